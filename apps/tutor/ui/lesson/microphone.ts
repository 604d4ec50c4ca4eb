import captureUrl from "./capture.ts?worker&url";
import type { Frame } from "./detector";

/** Returns the function that lets the microphone go. */
export async function openMicrophone(onFrame: (frame: Frame) => void, onLost: () => void) {
  const audio = { channelCount: 1, echoCancellation: true, noiseSuppression: true, autoGainControl: true };
  const stream = await navigator.mediaDevices.getUserMedia({ audio });
  const context = new AudioContext();
  function close() {
    for (const track of stream.getTracks()) track.stop();
    void context.close();
  }
  try {
    await context.audioWorklet.addModule(captureUrl);
    const capture = new AudioWorkletNode(context, "capture");
    capture.port.onmessage = ({ data }: MessageEvent<Frame>) => onFrame(data);
    // Some browsers run only what leads to the speakers. Its output is silent.
    context.createMediaStreamSource(stream).connect(capture).connect(context.destination);
    for (const track of stream.getTracks()) track.onended = onLost;
  } catch (error) {
    close();
    throw error;
  }
  return close;
}

export function microphoneProblem(error: unknown) {
  if (!isSecureContext) return "insecure";
  return error instanceof DOMException && error.name === "NotAllowedError" ? "denied" : "no_microphone";
}
