import { createRequire } from "node:module";
import { expect, test } from "@playwright/test";
import type { ChatEvent, Message } from "../../apps/chat/ui/data";
import type * as feeds from "../../apps/chat/ui/feed";
import { distinctNames, withIds, withNames } from "../src/kit/mentions";
import { parseMarkdown, type MarkdownNode } from "../src/kit/parseMarkdown";

// Outside this folder, Node takes a source for CommonJS.
const { Feed } = createRequire(import.meta.url)("../../apps/chat/ui/feed.ts") as typeof feeds;
type Source = feeds.Source;

function seeded(seed: number) {
  return (below: number) => Math.floor(((seed = (seed * 48271) % 2147483647) / 2147483647) * below);
}

/** A room as the server keeps it. Its replies are read at once, and arrive when `answer` is called. */
class Room implements Source {
  messages: Message[] = [];
  log: { type: ChatEvent["type"]; id: string }[] = [];
  unanswered: ((fails: boolean) => void)[] = [];

  say() {
    const seq = this.log.length + 1;
    this.messages.push({
      id: `m${seq}`,
      room_id: "r",
      seq,
      kind: "message",
      author_id: "a",
      text: "0",
      created_at: "",
    });
    return this.eventAt(this.log.push({ type: "message", id: `m${seq}` }));
  }

  edit(index: number) {
    const edited = (this.messages[index] = { ...this.messages[index]!, text: String(this.log.length) });
    return this.eventAt(this.log.push({ type: "edited", id: edited.id }));
  }

  eventAt(seq: number): ChatEvent {
    const { type, id } = this.log[seq - 1]!;
    const message = this.messages.find((one) => one.id === id)!;
    return { ...message, type, seq, message_seq: message.seq };
  }

  later<T>(reply: T) {
    return new Promise<T>((resolve, reject) =>
      this.unanswered.push((fails) => (fails ? reject(new Error("offline")) : resolve(reply))),
    );
  }

  async answer(fails = false) {
    this.unanswered.shift()?.(fails);
    await new Promise((resolve) => setImmediate(resolve));
  }

  async settle() {
    do await this.answer();
    while (this.unanswered.length > 0);
  }

  page: Source["page"] = ({ after_seq = 0, before_seq = Infinity, sort, limit }) => {
    const all = this.messages.filter(({ seq }) => seq > after_seq && seq < before_seq);
    const items = (sort === "seq" ? all : all.toReversed()).slice(0, limit);
    return this.later({ items, next_cursor: all.length > limit ? "more" : undefined, head_seq: this.log.length });
  };
  events: Source["events"] = (after) => {
    const items = this.log.slice(after, after + 20).map((_, index) => this.eventAt(after + index + 1));
    return this.later({ items, head_seq: this.log.length });
  };
  message: Source["message"] = () => Promise.reject(new Error("there is no thread"));
}

test("one who missed message 2 and gets 3 shows 1, 2, 3", async () => {
  const room = new Room();
  const feed = new Feed(room);
  void feed.open();
  await room.settle();
  const [one, , three] = [room.say(), room.say(), room.say()];
  [one, three, three, one].forEach((event) => feed.receive(event));
  expect(feed.state.messages.map(({ seq }) => seq)).toEqual([1]);
  await room.settle();
  expect(feed.state.messages.map(({ seq }) => seq)).toEqual([1, 2, 3]);
});

test("whatever is lost, repeated, late or failing, a feed holds one true stretch of its room", async () => {
  for (let seed = 1; seed <= 40; seed++) {
    const [random, room] = [seeded(seed * 7919), new Room()];
    const feed = new Feed(room);
    for (let count = random(400) + 1; count > 0; count--) room.say();
    const stretch = () => {
      const first = room.messages.findIndex(({ id }) => id === feed.state.messages[0]?.id);
      return room.messages.slice(first, first + feed.state.messages.length);
    };
    void feed.open(random(2) ? undefined : random(room.log.length));
    const underWay: ChatEvent[] = [];
    for (let step = 0; step < 300; step++) {
      const acts: (() => unknown)[] = [
        () => underWay.push(room.say()),
        () => underWay.push(room.edit(room.messages.length - 1 - random(Math.min(room.messages.length, 120)))),
        () => underWay.splice(random(underWay.length), 1).forEach((event) => random(5) > 0 && feed.receive(event)),
        () => underWay.slice(0, 1).forEach((event) => feed.receive(event)),
        () => room.answer(random(8) === 0),
        () => random(3) === 0 && void (random(2) ? feed.older() : feed.newer()),
        () => feed.follow(random(2) === 0),
      ];
      await acts[random(acts.length)]!();
      if (stretch().some(({ id }, index) => id !== feed.state.messages[index]!.id))
        throw new Error(`seed ${seed}: a gap at step ${step}`);
    }
    void feed.sync();
    await room.settle();
    expect(feed.state.messages, `seed ${seed}`).toEqual(stretch());
    expect(feed.state.messages.length).toBeLessThanOrEqual(200);
    if (!feed.state.hasNewer) expect(feed.state.messages.at(-1), `seed ${seed}`).toEqual(room.messages.at(-1));
  }
});

const flat = (nodes: MarkdownNode[]): MarkdownNode[] => nodes.flatMap((node) => [node, ...flat(node.children)]);
const links = (text: string) =>
  flat(parseMarkdown(text)).flatMap(({ token }) => token.attrGet("href") ?? token.attrGet("src") ?? []);

test("Markdown links only to the web, to mail and to this site, and has no HTML", () => {
  const targets = [
    "javascript:alert(1)",
    "JaVaScRiPt&#58;alert(1)",
    "java&#9;script:x",
    "data:image/png;base64,AA",
    "vbscript:x",
    "//other.test",
    "file:///etc",
  ];
  expect(targets.flatMap((to) => links(`[a](${to}) ![b](${to}) [d]\n\n[d]: x:${to.length}`))).toEqual([]);
  expect(links("<javascript:alert(1)>")).toEqual([]);
  expect(links("See https://a.test/x_(1)_y, [b](/chat) or main.go")).toEqual(["https://a.test/x_(1)_y", "/chat"]);
  const types = flat(parseMarkdown("<script>x</script>\n\n<img src=x onerror=y>")).map(({ token }) => token.type);
  expect(new Set(types)).toEqual(new Set(["paragraph_open", "inline", "text"]));
});

test("mentions go from names to ids and back, namesakes too", () => {
  const people = ["Ann", "Ann Lee", "Ann", "Ірина (QA)"].map((name, index) => ({
    id: `00000000-0000-7000-8000-00000000000${index}`,
    name,
  }));
  const names = distinctNames(people);
  const stored = `${people.map(({ id }) => `<@${id}>`).join(", ")}, not @Anna or me@Ann`;
  const shown = withNames(stored, (id) => names.get(id) ?? "");
  expect(shown.replace("\u2060", "")).toBe("@Ann, @Ann Lee, @Ann, @Ірина (QA), not @Anna or me@Ann");
  expect(withIds(shown, names)).toBe(stored);
});
