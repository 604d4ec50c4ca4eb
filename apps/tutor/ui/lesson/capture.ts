// An audio worklet: it turns the microphone into frames of 512 16-bit samples at 16 kHz.

declare const sampleRate: number;
declare const AudioWorkletProcessor: new () => { port: MessagePort };
declare function registerProcessor(name: string, processor: unknown): void;

class Capture extends AudioWorkletProcessor {
  private frame = new Int16Array(512);
  private filled = 0;
  // Each output is the mean of the inputs since the last, which keeps most aliasing out.
  private sum = 0;
  private count = 0;
  private due = 0;

  process(inputs: Float32Array[][]) {
    for (const sample of inputs[0]?.[0] ?? []) {
      this.sum += sample;
      this.count++;
      if ((this.due += 16000) < sampleRate) continue;
      for (; this.due >= sampleRate; this.due -= sampleRate) {
        this.frame[this.filled++] = Math.max(-1, Math.min(1, this.sum / this.count)) * 32767;
        if (this.filled < this.frame.length) continue;
        this.port.postMessage(this.frame);
        this.filled = 0;
      }
      this.sum = this.count = 0;
    }
    return true;
  }
}

registerProcessor("capture", Capture);

export {};
