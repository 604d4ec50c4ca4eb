"""Serves the three stages on loopback, in the shape of OpenAI's API.

It reads one line of JSON settings, prints its port, and ends when its input does.
"""

import hmac
import io
import json
import sys
import threading
import wave
from contextlib import closing, suppress
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import numpy as np

from hearing import Ears
from speaking import Mouth
from thinking import Mind


class Server(ThreadingHTTPServer):
    """The loaded models."""

    def __init__(self, settings: dict[str, Any]) -> None:
        threads = settings["threads"]
        self.key = "Bearer " + settings["key"]
        self.ears = Ears(Path(settings["hearing"]), threads)
        self.mouth = Mouth(Path(settings["voices"]), threads)
        self.mind = Mind(Path(settings["thinking"]), threads) if settings["thinking"] else None
        for voice in settings["warm"]:
            self.mouth.speak("Ready.", voice)
        super().__init__(("127.0.0.1", 0), Handler)


class Handler(BaseHTTPRequestHandler):
    """One request. Nothing of it is logged or written to disk."""

    server: Server
    disable_nagle_algorithm = True

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def do_POST(self) -> None:
        routes = {"/v1/audio/transcriptions": self.hear, "/v1/audio/speech": self.speak}
        route = (routes | {"/v1/chat/completions": self.chat}).get(self.path)
        if not route or not hmac.compare_digest(self.headers.get("Authorization", ""), self.server.key):
            self.send_error(404)
            return
        with suppress(ConnectionError):  # the learner has interrupted
            route(self.rfile.read(int(self.headers["Content-Length"])))

    def answer(self, content_type: str, body: bytes) -> None:
        self.send_response(200)
        self.send_header("Content-Type", content_type)
        self.end_headers()
        self.wfile.write(body)

    def hear(self, body: bytes) -> None:
        head = f"Content-Type: {self.headers['Content-Type']}\r\n\r\n".encode()
        form: dict[Any, Any] = {
            part.get_param("name", header="content-disposition"): part.get_payload(decode=True)
            for part in message_from_bytes(head + body, policy=policy.HTTP).iter_parts()
        }
        with wave.open(io.BytesIO(form["file"])) as clip:
            samples = np.frombuffer(clip.readframes(clip.getnframes()), "<i2").astype(np.float32)
        text = self.server.ears.transcribe(samples / np.float32(32768), form.get("language", b"en").decode())
        self.answer("application/json", json.dumps({"text": text}).encode())

    def speak(self, body: bytes) -> None:
        asked = json.loads(body)
        self.answer("audio/wav", self.server.mouth.speak(asked["input"], asked["voice"]))

    def chat(self, body: bytes) -> None:
        if not self.server.mind:
            self.send_error(404)
            return
        asked = json.loads(body)
        self.answer("text/event-stream", b"")
        reply = self.server.mind.reply(asked["messages"], asked.get("max_tokens", 256), asked.get("temperature", 0.4))
        with closing(reply):
            for text in reply:
                self.event({"delta": {"content": text}})
        self.event({"delta": {}, "finish_reason": "stop"})
        self.wfile.write(b"data: [DONE]\n\n")

    def event(self, choice: dict[str, Any]) -> None:
        self.wfile.write(f"data: {json.dumps({'choices': [choice]})}\n\n".encode())


if __name__ == "__main__":
    server = Server(json.loads(sys.stdin.readline()))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    print(server.server_port, flush=True)
    sys.stdin.read()
