"""Reads a safetensors file one tensor at a time, with no framework."""

import json
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]


class Weights:
    """A model's tensors by name, as 32-bit floats."""

    def __init__(self, folder: Path) -> None:
        file = np.memmap(folder / "model.safetensors", dtype=np.uint8, mode="r")
        start = 8 + int.from_bytes(file[:8].tobytes(), "little")
        self.index = json.loads(file[8:start].tobytes())
        self.data = file[start:]

    def __contains__(self, name: str) -> bool:
        return name in self.index

    def __getitem__(self, name: str) -> Floats:
        entry = self.index[name]
        raw = self.data[slice(*entry["data_offsets"])]
        if entry["dtype"] == "BF16":
            values = (raw.view(np.uint16).astype(np.uint32) << 16).view(np.float32)
        else:
            values = raw.view({"F16": np.float16, "F32": np.float32}[entry["dtype"]])
        return np.array(values, dtype=np.float32).reshape(entry["shape"])
