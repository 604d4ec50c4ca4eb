// These count frames of 32 ms.
const [preRoll, leastVoiced, endSilence] = [10, 3, 7];
const thinned = 128;

export type Frame = Int16Array<ArrayBuffer>;

/**
 * Finds where speech starts and ends. A voice is louder than the room and has a pitch; the
 * server's detector (internal/audio/detect.go) works the same way.
 */
export class Detector {
  speaking = false;
  private floor = 0;
  private previous = 0;
  private window = new Float64Array(2 * thinned);
  private recent: Frame[] = [];
  private voiced = 0;
  private quiet = 0;

  constructor(private send: (what: Frame | "speech_start" | "speech_end") => void) {}

  /** `held` is the state of push-to-talk, and undefined when that is off. */
  hear(frame: Frame, held?: boolean) {
    const { loud, voiced } = this.classify(frame);
    this.voiced = voiced ? this.voiced + 1 : 0;
    // A consonant counts as half a silence, so that noise cannot hold a turn open.
    this.quiet = voiced ? 0 : this.quiet + (loud ? 0.5 : 1);
    if (this.speaking) {
      this.send(frame);
      if (!(held ?? this.quiet < endSilence)) this.stop();
      return;
    }
    this.recent = [...this.recent.slice(-preRoll), frame];
    if (held ?? this.voiced >= leastVoiced) {
      this.speaking = true;
      this.send("speech_start");
      for (const earlier of this.recent.splice(0)) this.send(earlier);
    }
  }

  stop() {
    this.recent = [];
    if (!this.speaking) return;
    this.speaking = false;
    this.send("speech_end");
  }

  private classify(frame: Frame) {
    this.window.copyWithin(0, thinned);
    for (let i = 0; i < thinned; i++) {
      const sum = frame.subarray(4 * i, 4 * i + 4).reduce((a, b) => a + b, 0);
      this.window[thinned + i] = sum - this.previous;
      this.previous = sum;
    }
    const level = Math.sqrt(frame.reduce((sum, value) => sum + value * value, 0) / frame.length);
    const loud = level > Math.max(120, 2.5 * this.floor);
    this.floor = Math.min(level, this.floor + (level - this.floor) * 0.005);
    return { loud, voiced: loud && this.hasPitch() };
  }

  private hasPitch() {
    for (let lag = 10; lag <= 57; lag++) {
      let [shared, early, late] = [0, 0, 0];
      this.window.subarray(lag).forEach((b, i) => {
        const a = this.window[i] ?? 0;
        shared += a * b;
        early += a * a;
        late += b * b;
      });
      if (shared > 0.45 * Math.sqrt(early * late)) return true;
    }
    return false;
  }
}
