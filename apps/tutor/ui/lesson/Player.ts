const rate = 24000;
/** A little is held back at the start, so that a late chunk leaves no gap. */
const lead = 0.04;

/** Plays one reply at a time, and knows how much of it has been heard. */
export class Player {
  private context = new AudioContext({ sampleRate: rate });
  private queued: { source: AudioBufferSourceNode; at: number; samples: number }[] = [];
  private finished = 0;
  private endsAt = 0;

  constructor(private onChange: () => void) {}

  get playing() {
    return this.queued.length > 0 && this.context.state === "running";
  }

  get played() {
    const now = this.context.currentTime;
    const heard = this.queued.map(({ at, samples }) => Math.max(0, Math.min(samples, Math.round((now - at) * rate))));
    return heard.reduce((a, b) => a + b, this.finished);
  }

  add(pcm: ArrayBuffer) {
    const samples = Float32Array.from(new Int16Array(pcm), (value) => value / 32768);
    const buffer = new AudioBuffer({ length: samples.length, sampleRate: rate });
    buffer.copyToChannel(samples, 0);
    const source = new AudioBufferSourceNode(this.context, { buffer });
    const now = this.context.currentTime;
    const at = this.endsAt > now ? this.endsAt : Math.round((now + lead) * rate) / rate;
    const chunk = { source, at, samples: samples.length };
    source.onended = () => {
      this.queued = this.queued.filter((other) => other !== chunk);
      this.finished += chunk.samples;
      if (this.queued.length === 0) this.onChange();
    };
    source.connect(this.context.destination);
    source.start(at);
    this.endsAt = at + buffer.duration;
    if (this.queued.push(chunk) === 1) this.onChange();
  }

  /** Silences and forgets the reply. */
  clear() {
    for (const { source } of this.queued.splice(0)) {
      source.onended = null;
      source.stop();
    }
    this.finished = this.endsAt = 0;
  }

  hold(held: boolean) {
    if (this.context.state === "closed") return;
    (held ? this.context.suspend() : this.context.resume()).then(this.onChange, () => undefined);
  }

  close() {
    this.clear();
    void this.context.close();
  }
}
