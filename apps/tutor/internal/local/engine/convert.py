"""Turns a publisher's weights into what the engines run: convert.py KIND FROM TO."""

import json
import shutil
import sys
from pathlib import Path
from typing import Any

import ctranslate2
import numpy as np
from onnx import TensorProto, helper, numpy_helper, save_model

from abilities import EIGHT_BITS
from weights import Floats, Weights

CONTEXT = 2048
BLOCK = 32


def whisper(source: Path, target: Path) -> None:
    """Writes Whisper for CTranslate2, with 8-bit weights."""
    config = json.loads((source / "config.json").read_text())
    generation = json.loads((source / "generation_config.json").read_text())
    weights = Weights(source)
    spec = ctranslate2.specs.WhisperSpec(
        config["encoder_layers"],
        config["encoder_attention_heads"],
        config["decoder_layers"],
        config["decoder_attention_heads"],
    )

    def affine(layer: Any, *names: str) -> None:
        parts = [weights[name + ".weight"] for name in names]
        layer.weight = np.concatenate(parts)
        layer.bias = np.concatenate(
            [
                weights[name + ".bias"] if name + ".bias" in weights else np.zeros(len(part), np.float32)
                for name, part in zip(names, parts)
            ]
        )

    def norm(layer: Any, name: str) -> None:
        layer.gamma, layer.beta = weights[name + ".weight"], weights[name + ".bias"]

    def attention(layer: Any, name: str, *fused: str) -> None:
        for linear, letters in zip(layer.linear, fused):
            affine(linear, *[f"{name}.{letter}_proj" for letter in letters])
        affine(layer.linear[-1], name + ".out_proj")
        norm(layer.layer_norm, name + "_layer_norm")

    for stack, prefix in ((spec.encoder, "model.encoder"), (spec.decoder, "model.decoder")):
        stack.position_encodings.encodings = weights[prefix + ".embed_positions.weight"]
        norm(stack.layer_norm, prefix + ".layer_norm")
        for i, layer in enumerate(stack.layer):
            name = f"{prefix}.layers.{i}"
            attention(layer.self_attention, name + ".self_attn", "qkv")
            if stack is spec.decoder:
                attention(layer.attention, name + ".encoder_attn", "q", "kv")
            affine(layer.ffn.linear_0, name + ".fc1")
            affine(layer.ffn.linear_1, name + ".fc2")
            norm(layer.ffn.layer_norm, name + ".final_layer_norm")
    affine(spec.encoder.conv1, "model.encoder.conv1")
    affine(spec.encoder.conv2, "model.encoder.conv2")
    spec.decoder.embeddings.weight = weights["model.decoder.embed_tokens.weight"]
    spec.decoder.projection.weight = weights["model.decoder.embed_tokens.weight"]

    tokenizer = json.loads((source / "tokenizer.json").read_text(encoding="utf-8"))
    tokens = {i: token for token, i in tokenizer["model"]["vocab"].items()}
    tokens |= {added["id"]: added["content"] for added in tokenizer["added_tokens"]}
    spec.register_vocabulary([tokens.get(i, f"<|unused{i}|>") for i in range(config["vocab_size"])])
    spec.config.suppress_ids = generation["suppress_tokens"]
    spec.config.suppress_ids_begin = generation["begin_suppress_tokens"]
    spec.config.lang_ids = sorted(generation["lang_to_id"].values())
    spec.validate()
    spec.optimize(quantization="int8")
    spec.save(str(target))


class Graph:
    """An ONNX graph as it is being built."""

    def __init__(self, target: Path) -> None:
        self.nodes: list[Any] = []
        self.constants: list[Any] = []
        # Weights go straight to their file, so that a large model is never in memory whole.
        self.file = (target / "weights.bin").open("wb")

    def constant(self, value: Any) -> str:
        tensor = numpy_helper.from_array(np.ascontiguousarray(value), f"c{len(self.constants)}")
        if value.nbytes > 4096:
            offset = self.file.seek(-self.file.tell() % 4096, 1)
            length = self.file.write(tensor.raw_data)
            for key, place in (("location", "weights.bin"), ("offset", offset), ("length", length)):
                tensor.external_data.add(key=key, value=str(place))
            stub = TensorProto(name=tensor.name, dims=tensor.dims, data_type=tensor.data_type)
            stub.external_data.extend(tensor.external_data)
            stub.data_location = TensorProto.EXTERNAL
            tensor = stub
        self.constants.append(tensor)
        return str(tensor.name)

    def op(self, kind: str, *inputs: str, more: tuple[str, ...] = (), **attributes: Any) -> str:
        output = f"n{len(self.nodes)}"
        self.nodes.append(helper.make_node(kind, inputs, [output, *more], **attributes))
        return output

    def linear(self, x: str, weight: Floats) -> str:
        """Multiplies by a matrix that is kept in blocks of 8-bit numbers."""
        rows, columns = weight.shape
        blocks = weight.reshape(rows, columns // BLOCK, BLOCK)
        scales = np.maximum(np.abs(blocks).max(axis=2), 1e-12) / (127 if EIGHT_BITS else 119)
        numbers = np.rint(blocks / scales[:, :, None])

        def product(packed: Any, bits: int, factor: int) -> str:
            inputs = x, self.constant(packed.astype(np.uint8)), self.constant((factor * scales).astype(np.float32))
            shape = {"K": columns, "N": rows, "bits": bits, "block_size": BLOCK, "accuracy_level": 4}
            return self.op("MatMulNBits", *inputs, more=(), domain="com.microsoft", **shape)

        if EIGHT_BITS:
            return product(numbers + 128, 8, 1)
        # Each number is 16 * high + low. Both are from -8 to 7, and are stored from 0, two to a byte.
        high, low = (half[..., ::2] + 16 * half[..., 1::2] for half in np.divmod(numbers + 136, 16))
        return self.op("Add", product(high, 4, 16), product(low, 4, 1))


def llama(source: Path, target: Path) -> None:
    """Writes a model of the Llama family, or a Granite, for ONNX Runtime. It scores the last position only."""
    config = json.loads((source / "config.json").read_text())
    weights, graph = Weights(source), Graph(target)
    heads, shared = config["num_attention_heads"], config["num_key_value_heads"]
    size = config["hidden_size"] // heads
    angles = np.outer(np.arange(CONTEXT), config["rope_theta"] ** (-np.arange(0, size, 2) / size))
    rotation = [graph.constant(turn(angles).astype(np.float32)) for turn in (np.cos, np.sin)]

    def norm(x: str, name: str) -> str:
        scale = graph.constant(weights[name + ".weight"])
        return graph.op("SimplifiedLayerNormalization", x, scale, axis=-1, epsilon=config["rms_norm_eps"])

    def feed_forward(name: str) -> list[Floats]:
        if name + ".mlp.up_proj.weight" in weights:
            return [weights[f"{name}.mlp.{part}_proj.weight"] for part in ("gate", "up", "down")]
        first, second = (weights[f"{name}.shared_mlp.{part}_linear.weight"] for part in ("input", "output"))
        return [*np.split(first, 2), second]

    # Granite differs by constant factors, which go into the weights.
    residual, spread = config.get("residual_multiplier", 1), config.get("logits_scaling", 1)
    embeddings = weights["model.embed_tokens.weight"]
    table = graph.constant((embeddings * config.get("embedding_multiplier", 1)).astype(np.float16))
    x = graph.op("Gather", table, "tokens")
    x = graph.op("Cast", x, to=TensorProto.FLOAT)
    caches = []
    for i in range(config["num_hidden_layers"]):
        name = f"model.layers.{i}"
        caches += [f"key{i}", f"value{i}"]
        fused = np.concatenate([weights[f"{name}.self_attn.{letter}_proj.weight"] for letter in "qkv"])
        attended = graph.op(
            "GroupQueryAttention",
            graph.linear(norm(x, name + ".input_layernorm"), fused),
            *("", "", f"past_key{i}", f"past_value{i}", "last", "total", *rotation),
            more=(f"key{i}", f"value{i}"),
            domain="com.microsoft",
            num_heads=heads,
            kv_num_heads=shared,
            do_rotary=1,
            scale=config.get("attention_multiplier", size**-0.5),
        )
        x = graph.op("Add", x, graph.linear(attended, residual * weights[name + ".self_attn.o_proj.weight"]))
        inner = norm(x, name + ".post_attention_layernorm")
        gating, up, down = feed_forward(name)
        gate = graph.linear(inner, gating)
        inner = graph.op("Mul", graph.op("Mul", gate, graph.op("Sigmoid", gate)), graph.linear(inner, up))
        x = graph.op("Add", x, graph.linear(inner, residual * down))
    x = norm(graph.op("Gather", x, graph.constant(np.array([-1])), axis=1), "model.norm")
    logits = graph.linear(x, (embeddings if config["tie_word_embeddings"] else weights["lm_head.weight"]) / spread)
    graph.file.close()

    value, cache = helper.make_tensor_value_info, [1, shared, CONTEXT, size]
    inputs = [value("tokens", TensorProto.INT64, [1, "new"])]
    inputs += [value(name, TensorProto.INT32, [1]) for name in ("last", "total")]
    inputs += [value("past_" + name, TensorProto.FLOAT, cache) for name in caches]
    outputs = [value(name, TensorProto.FLOAT, None) for name in (logits, *caches)]
    versions = [helper.make_opsetid("", 17), helper.make_opsetid("com.microsoft", 1)]
    whole = helper.make_graph(graph.nodes, "chat", inputs, outputs, graph.constants)
    save_model(helper.make_model(whole, opset_imports=versions, ir_version=9), str(target / "model.onnx"))


if __name__ == "__main__":
    kind, origin, result = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    {"whisper": whisper, "llama": llama}[kind](origin, result)
    shutil.copy(origin / "tokenizer.json", result)
