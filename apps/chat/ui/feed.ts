import type { ChatEvent, Message } from "./data";

interface PageQuery {
  after_seq?: number;
  before_seq?: number;
  sort: "seq" | "-seq";
  limit: number;
}

/** Where a feed reads its room from. */
export interface Source {
  page: (query: PageQuery) => Promise<{ items: Message[]; next_cursor?: string; head_seq: number }>;
  events: (after: number) => Promise<{ items: ChatEvent[]; head_seq: number }>;
  message: (id: string) => Promise<Message>;
}

export interface FeedState {
  /** In order, with none missing between the first and the last. */
  messages: Message[];
  /** The message that a thread replies to. */
  root?: Message;
  hasOlder: boolean;
  hasNewer: boolean;
  /** Every event up to this one has been applied. */
  seq: number;
  /** Rises when the messages are replaced. Zero until the first are in. */
  edition: number;
  /** The place that they were loaded around, if it was not the end. */
  around?: number;
  /** The last message that arrived as an event. */
  arrived?: Message;
  error?: unknown;
}

const pageSize = 50;
/** The most messages held, and so drawn, however long the room. */
const capacity = 200;
/** Past this many missed events, it is quicker to start again. */
const maxCatchUp = 1000;

/**
 * A window on a room or on one thread. Events may come twice, out of order or never; it applies
 * each once and in order, and fetches those that it lacks.
 */
export class Feed {
  state: FeedState = { messages: [], hasOlder: false, hasNewer: false, seq: 0, edition: 0 };
  private following = true;
  private readonly listeners = new Set<() => void>();
  /** Events that cannot be applied yet. */
  private readonly waiting = new Map<number, ChatEvent>();
  /** Fetches take turns, and no event is applied during one. */
  private queue = Promise.resolve();
  private readonly queued = new Map<string, Promise<void>>();
  private busy = 0;
  private wanted: number | undefined;

  constructor(
    private readonly source: Source,
    private readonly thread?: string,
  ) {}

  subscribe = (listener: () => void) => {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  };

  /** Says whether the reader is at the end, where old messages may make room for new ones. */
  follow(following: boolean) {
    this.following = following;
  }

  /** Loads the messages around a place, or else the last ones. */
  open(around?: number) {
    this.wanted = around;
    return this.run("open", () => this.load(this.wanted));
  }

  older() {
    return this.run("older", async () => {
      if (!this.state.hasOlder) return;
      const page = await this.source.page({ before_seq: this.state.messages[0]?.seq, sort: "-seq", limit: pageSize });
      const messages = [...page.items.toReversed(), ...this.state.messages];
      const hasNewer = this.state.hasNewer || messages.length > capacity;
      this.set({ messages: messages.slice(0, capacity), hasOlder: Boolean(page.next_cursor), hasNewer });
    });
  }

  newer() {
    return this.run("newer", async () => {
      if (!this.state.hasNewer) return;
      const page = await this.source.page({ after_seq: this.state.messages.at(-1)?.seq, sort: "seq", limit: pageSize });
      const messages = [...this.state.messages, ...page.items];
      const hasOlder = this.state.hasOlder || messages.length > capacity;
      this.set({ messages: messages.slice(-capacity), hasOlder, hasNewer: Boolean(page.next_cursor) });
    });
  }

  receive(event: ChatEvent) {
    if (event.seq > this.state.seq) this.waiting.set(event.seq, event);
    if (this.busy === 0) this.drain(true);
  }

  /** Fetches whatever has happened since. Only this finds a lost event that was the last. */
  sync() {
    return this.run("sync", async () => {
      if (this.state.edition === 0) return this.load(this.wanted);
      for (let behind = true; behind;) {
        const { items, head_seq: head } = await this.source.events(this.state.seq);
        // A head below ours is a room that has been restored from a backup.
        const lost = head < this.state.seq || head - this.state.seq > maxCatchUp;
        if (lost || items.some((event) => event.type === "reset")) {
          const middle = this.state.messages[this.state.messages.length >> 1];
          return this.load(this.following ? undefined : middle?.seq);
        }
        if (items.length > 0) this.set(items.reduce((state, event) => this.apply(state, event), this.state));
        behind = items.length > 0 && this.state.seq < head;
      }
    });
  }

  /** For after a change of one's own, whose event does not come to those who have not joined. */
  syncSoon = () => void this.sync();

  private async load(around?: number) {
    const before = await this.source.page({
      before_seq: around === undefined ? undefined : around + 1,
      sort: "-seq",
      limit: pageSize,
    });
    const older = before.items.toReversed();
    const after =
      around === undefined ? undefined : await this.source.page({ after_seq: around, sort: "seq", limit: pageSize });
    this.set({
      root: this.thread ? await this.source.message(this.thread) : undefined,
      messages: [...older, ...(after?.items ?? [])],
      hasOlder: Boolean(before.next_cursor),
      hasNewer: Boolean(after?.next_cursor),
      seq: before.head_seq,
      edition: this.state.edition + 1,
      around,
    });
  }

  /** A fetch that is already waiting for its turn serves a second call too. */
  private run(name: string, work: () => Promise<void>) {
    const paging = name === "older" || name === "newer";
    const waiting = this.queued.get(name);
    if (waiting) return waiting;
    this.busy++;
    this.queue = this.queue.then(async () => {
      // One that has begun may be too early for a later call, unless it is only for the next page.
      if (!paging) this.queued.delete(name);
      let error: unknown;
      await work().catch((thrown: unknown) => (error = thrown));
      if (paging) this.queued.delete(name);
      if (paging || error !== this.state.error) this.set({ error });
      if (--this.busy === 0) this.drain(!error);
    });
    this.queued.set(name, this.queue);
    return this.queue;
  }

  private drain(mayFetch: boolean) {
    let state = this.state;
    for (let next; state.edition > 0 && (next = this.waiting.get(state.seq + 1)) && next.type !== "reset";)
      state = this.apply(state, next);
    for (const seq of this.waiting.keys()) if (seq <= state.seq) this.waiting.delete(seq);
    if (state !== this.state) this.set(state);
    if (this.waiting.size === 0) return;
    // The fetch brings them all again.
    this.waiting.clear();
    if (mayFetch) void this.sync();
  }

  private apply(before: FeedState, { type, message_seq, thread_size = 0, ...fields }: ChatEvent): FeedState {
    const [state, message] = [
      { ...before, seq: fields.seq },
      { ...fields, seq: message_seq },
    ];
    if (type === "expired") return state;
    const update = (old: Message): Message => {
      if (old.id === message.id) return message;
      if (old.id !== message.thread_id) return old;
      return {
        ...old,
        reply_count: thread_size,
        last_reply_at: type === "message" ? message.created_at : old.last_reply_at,
      };
    };
    [state.messages, state.root] = [state.messages.map(update), state.root && update(state.root)];

    const last = state.messages.at(-1)?.seq ?? 0;
    if (type !== "message" || message.thread_id !== this.thread || message.seq <= last) return state;
    state.arrived = message;
    state.hasNewer ||= !this.following && state.messages.length >= capacity;
    if (state.hasNewer) return state;
    const messages = [...state.messages, message];
    return { ...state, messages: messages.slice(-capacity), hasOlder: state.hasOlder || messages.length > capacity };
  }

  private set(changes: Partial<FeedState>) {
    this.state = { ...this.state, ...changes };
    this.listeners.forEach((listener) => listener());
  }
}
