"""Text to speech: Piper."""

import io
import json
import threading
import wave
from pathlib import Path

from piper import PiperConfig, PiperVoice

from thinking import session


class Mouth:
    """Speaks with whichever voices are in a folder, each loaded when first used."""

    def __init__(self, folder: Path, threads: int) -> None:
        self.folder, self.threads = folder, threads
        self.voices: dict[str, PiperVoice] = {}
        self.busy = threading.Lock()

    def speak(self, text: str, name: str) -> bytes:
        """Returns a WAV file."""
        file = io.BytesIO()
        with self.busy, wave.open(file, "wb") as out:
            voice = self.voice(name)
            out.setparams((1, 2, voice.config.sample_rate, 0, "NONE", ""))
            for chunk in voice.synthesize(text):
                out.writeframes(chunk.audio_int16_bytes)
        return file.getvalue()

    def voice(self, name: str) -> PiperVoice:
        if name not in self.voices:
            path = {path.stem: path for path in self.folder.glob("*.onnx")}[name]
            config = PiperConfig.from_dict(json.loads(Path(f"{path}.json").read_text(encoding="utf-8")))
            self.voices[name] = PiperVoice(session=session(path, self.threads), config=config)
        return self.voices[name]
