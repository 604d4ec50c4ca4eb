"""The language model, on ONNX Runtime. It keeps what it has read, so a turn costs only its new words."""

import threading
from collections.abc import Generator
from pathlib import Path

import numpy as np
import onnxruntime
from tokenizers import Tokenizer

from abilities import READS_ON
from weights import Floats

SLOTS = 3
READ_AT_ONCE = 64
TOP_K, REPEAT_PENALTY = 20, 1.15
# What comes before a turn's role, before its words, and after them: in Granite's form, and in ChatML.
GRANITE = "<|start_of_role|>", "<|end_of_role|>", "<|end_of_text|>"
CHATML = "<|im_start|>", "\n", "<|im_end|>"


def session(path: Path, threads: int) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.log_severity_level = 3
    # The stages run side by side, and a thread that spins takes a core from another.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    return onnxruntime.InferenceSession(str(path), options, providers=["CPUExecutionProvider"])


class Slot:
    """The attention cache of one conversation."""

    def __init__(self, model: onnxruntime.InferenceSession) -> None:
        self.model = model
        self.tokens: list[int] = []
        self.busy = threading.Lock()
        self.caches = {
            cache.name: onnxruntime.OrtValue.ortvalue_from_numpy(np.zeros(cache.shape, np.float32))
            for cache in model.get_inputs()[3:]
        }

    def shares(self, tokens: list[int]) -> int:
        pairs = enumerate(zip(self.tokens, tokens))
        return next((i for i, (a, b) in pairs if a != b), min(len(self.tokens), len(tokens)))

    def read(self, tokens: list[int]) -> Floats:
        total, binding = len(self.tokens) + len(tokens), self.model.io_binding()
        binding.bind_cpu_input("tokens", np.array([tokens], np.int64))
        binding.bind_cpu_input("last", np.array([total - 1], np.int32))
        binding.bind_cpu_input("total", np.array([total], np.int32))
        binding.bind_output(self.model.get_outputs()[0].name)
        for name, cache in self.caches.items():
            binding.bind_ortvalue_input(name, cache)
            binding.bind_ortvalue_output(name.removeprefix("past_"), cache)
        self.model.run_with_iobinding(binding)
        self.tokens += tokens
        return np.array(binding.get_outputs()[0].numpy(), np.float32).ravel()


class Mind:
    """Answers conversations, side by side, so that a recap holds no lesson up."""

    def __init__(self, folder: Path, threads: int) -> None:
        model = session(folder / "model.onnx", threads)
        self.context = int(model.get_inputs()[3].shape[2])
        self.tokenizer = Tokenizer.from_file(str(folder / "tokenizer.json"))
        self.slots = [Slot(model) for _ in range(SLOTS)]
        start, self.colon, end = GRANITE if self.tokenizer.token_to_id(GRANITE[0]) else CHATML
        self.start, self.end = self.encode(start + end)
        self.random = np.random.default_rng()
        self.choosing = threading.Lock()

    def encode(self, text: str) -> list[int]:
        return list(self.tokenizer.encode(text, add_special_tokens=False).ids)

    def prompt(self, messages: list[dict[str, str]], room: int) -> list[int]:
        turns = []
        for message in messages:
            words = self.encode(f"{message['role']}{self.colon}{message['content'].replace('<|', '< |')}")
            turns.append([self.start, *words[: room // 2 - 8], self.end, *self.encode("\n")])
        # Several turns go at once, so that the next prompts start the same way.
        while len(turns) > 2 and sum(map(len, turns)) > room - 8:
            del turns[1 : min(7, len(turns) - 1)]
        return [*(token for turn in turns for token in turn), self.start, *self.encode("assistant" + self.colon)]

    def reply(self, messages: list[dict[str, str]], most: int, temperature: float) -> Generator[str, None, None]:
        """Yields text, and "" while it reads, so that the caller can stop it."""
        most = min(most, self.context // 4)
        prompt = self.prompt(messages, self.context - most)
        with self.choosing:
            slot = max(self.slots, key=lambda each: each.shares(prompt))
            if slot.shares(prompt) * 2 < len(slot.tokens):
                slot = self.slots[0]
            self.slots.remove(slot)
            self.slots.append(slot)
        with slot.busy:
            del slot.tokens[min(slot.shares(prompt), len(prompt) - 1) :]
            while unread := prompt[len(slot.tokens) :]:
                yield ""
                logits = slot.read(unread[: READ_AT_ONCE if READS_ON else 1 if slot.tokens else None])
            said: list[int] = []
            sent = 0
            while (token := self.choose(logits, said, temperature)) != self.end:
                said.append(token)
                text = self.tokenizer.decode(said)
                if not text.endswith("\ufffd"):  # else a character is not whole yet
                    yield text[sent:]
                    sent = len(text)
                if len(said) >= most:
                    return
                logits = slot.read([token])

    def choose(self, logits: Floats, said: list[int], temperature: float) -> int:
        seen = logits[said]
        logits[said] = np.where(seen > 0, seen / REPEAT_PENALTY, seen * REPEAT_PENALTY)
        best = np.argpartition(logits, -TOP_K)[-TOP_K:]
        odds = np.exp((logits[best] - logits[best].max()).astype(np.float64) / max(temperature, 0.01))
        return int(self.random.choice(best, p=odds / odds.sum()))
