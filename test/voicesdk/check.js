// Drives the stand-ins with each provider's official SDK, and prints what the SDKs made of them.
import { DeepgramClient } from "@deepgram/sdk";
import { ElevenLabsClient } from "@elevenlabs/elevenlabs-js";
import { VapiClient } from "@vapi-ai/server-sdk";
import OpenAI, { toFile } from "openai";

const [url, key, call] = process.argv.slice(2);
const seen = {};
const statusOf = (attempt) => attempt.then(String, (error) => String(error.status ?? error.statusCode));

const openai = new OpenAI({ baseURL: `${url}/v1`, apiKey: key, maxRetries: 0 });
const messages = [{ role: "user", content: "Hi" }];
const chat = openai.chat.completions.stream({ model: "m", messages, stream_options: { include_usage: true } });
const completion = await chat.finalChatCompletion();
seen.reply = completion.choices[0].message.content;
seen.tokens = String(completion.usage.total_tokens);
const file = await toFile(Buffer.from("RIFF".padEnd(2000)), "speech.wav");
seen.transcription = (await openai.audio.transcriptions.create({ model: "whisper-1", file })).text;
const speech = await openai.audio.speech.create({ model: "m", voice: "alloy", input: "a b", response_format: "pcm" });
seen.speech = String((await speech.arrayBuffer()).byteLength);
const stranger = openai.withOptions({ apiKey: "wrong" });
seen.openaiRefusal = await stranger.chat.completions.create({ model: "m", messages }).catch((error) => error.code);

const say = (apiKey) =>
  new ElevenLabsClient({ baseUrl: url, apiKey }).textToSpeech.stream("voice", {
    text: "a b",
    outputFormat: "pcm_24000",
  });
seen.elevenLabs = String((await new Response(await say(key)).arrayBuffer()).byteLength);
seen.elevenLabsRefusal = await statusOf(say("wrong"));

const socket = url.replace("http", "ws");
const deepgram = new DeepgramClient({ apiKey: key, environment: { base: url, production: socket, agent: socket } });
const options = { model: "nova-3", encoding: "linear16", sample_rate: 16000, interim_results: "true" };
const stream = await deepgram.listen.v1.connect(options);
const finals = [];
const closed = new Promise((resolve) =>
  stream.on("message", (message) => {
    if (message.type === "Results" && message.is_final) finals.push(message.channel.alternatives[0].transcript);
    if (message.type === "Metadata") resolve();
  }),
);
stream.connect();
await stream.waitForOpen();
stream.sendMedia(Buffer.alloc(3200));
stream.sendCloseStream({ type: "CloseStream" });
await closed;
stream.close();
seen.deepgram = finals.filter(Boolean).join(" ");

const vapi = (token) => new VapiClient({ baseUrl: url, token });
const ended = await vapi(key).calls.get({ id: call });
seen.vapi = `${ended.status}: ${ended.artifact.messages.at(-1).message}`;
seen.vapiCalls = String((await vapi(key).calls.list({ limit: 1 })).length);
seen.vapiRefusal = await statusOf(vapi("wrong").calls.get({ id: call }));

process.stdout.write(JSON.stringify(seen), () => process.exit());
