"""Speech to text: Whisper on CTranslate2."""

import threading
from pathlib import Path

import ctranslate2
import numpy as np
from tokenizers import Tokenizer

from weights import Floats

RATE, WINDOW, HOP, MELS = 16000, 400, 160, 80
FULL_SECONDS = 30


def mel_filters() -> Floats:
    """Slaney's scale and area norm, as Whisper was trained with."""
    step = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(8) / step, MELS + 2)
    edges = np.where(mels < 15, mels * 200 / 3, 1000 * np.exp((mels - 15) * step))[:, None]
    bins = np.linspace(0, RATE / 2, WINDOW // 2 + 1)
    low, peak, high = edges[:-2], edges[1:-1], edges[2:]
    triangles = np.maximum(0, np.minimum((bins - low) / (peak - low), (high - bins) / (high - peak)))
    return np.asarray(triangles * 2 / (high - low), dtype=np.float32)


class Ears:
    """Transcribes one clip at a time."""

    def __init__(self, folder: Path, threads: int) -> None:
        self.model = ctranslate2.models.Whisper(str(folder), compute_type="int8", intra_threads=threads)
        self.tokenizer = Tokenizer.from_file(str(folder / "tokenizer.json"))
        self.filters = mel_filters()
        # The smallest model repeats itself in a window that the others manage.
        self.shortest = 15 if "tiny" in folder.name else 8
        self.busy = threading.Lock()

    def transcribe(self, samples: Floats, language: str) -> str:
        piece = FULL_SECONDS * RATE
        with self.busy:
            texts = [self.clip(samples[at : at + piece], language) for at in range(0, len(samples), piece)]
        return " ".join(texts).strip()

    def clip(self, samples: Floats, language: str) -> str:
        seconds = len(samples) / RATE
        most = 16 + int(seconds * 12)
        prompt = ["<|startoftranscript|>", f"<|{language}|>", "<|transcribe|>", "<|notimestamps|>"]
        # A short window is several times faster, but sometimes loops or guesses. The full one then decides.
        for window in sorted({min(FULL_SECONDS, max(self.shortest, int(seconds) + 4)), FULL_SECONDS}):
            (result,) = self.model.generate(
                ctranslate2.StorageView.from_array(self.features(samples, window)),
                [prompt],
                beam_size=1,
                max_length=min(448, 2 * most),
                return_scores=True,
                return_no_speech_prob=True,
            )
            tokens, score = result.sequences_ids[0], result.scores[0]
            looped = len(tokens) >= most - len(prompt) or len(set(tokens)) * 2 <= len(tokens) > 5
            if not looped and score > -1:
                break
        if looped or (result.no_speech_prob > 0.6 and score < -0.8):
            return ""
        return str(self.tokenizer.decode(tokens)).strip()

    def features(self, samples: Floats, seconds: int) -> Floats:
        padded = np.pad(np.pad(samples, (0, seconds * RATE - len(samples))), WINDOW // 2, mode="reflect")
        frames = np.lib.stride_tricks.sliding_window_view(padded, WINDOW)[::HOP][:-1]
        power = np.abs(np.fft.rfft(frames * np.hanning(WINDOW + 1)[:-1].astype(np.float32))) ** 2
        levels = np.log10(np.maximum(self.filters @ power.T, 1e-10))
        return np.ascontiguousarray((np.maximum(levels, levels.max() - 8)[None] + 4) / 4, dtype=np.float32)
