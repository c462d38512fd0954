"""Whisper's layers, written from a checkpoint's weights as graphs for the engine."""

from pathlib import Path

import ml_dtypes  # noqa: F401  (teaches numpy the bfloat16 that tuned models are often saved in)
import numpy as np

from capd.acoustic.checkpoint import Checkpoint
from capd.acoustic.graph import Graph
from capd.arrays import Floats


class WhisperGraph(Graph):
    def __init__(self, checkpoint: Checkpoint, half: str) -> None:
        super().__init__()
        self._checkpoint = checkpoint
        self.width, self.heads = checkpoint.size("d_model"), checkpoint.size(f"{half}_attention_heads")
        self.layers = [f"{half}.layers.{i}" for i in range(checkpoint.size(f"{half}_layers"))]

    def weight(self, name: str) -> Floats:
        return self._checkpoint[f"model.{name}"]

    def bias(self, layer: str) -> Floats:
        absent = f"model.{layer}.bias" not in self._checkpoint  # keys have none
        return np.zeros(self.width, np.float32) if absent else self.weight(f"{layer}.bias")

    def dense(self, x: str, *layers: str) -> list[str]:
        """Apply several linear layers to x in one multiplication."""
        weight = np.concatenate([self.weight(f"{layer}.weight") for layer in layers])
        y = self.linear(x, weight, np.concatenate([self.bias(layer) for layer in layers]))
        return self.ops("Split", len(layers), y, axis=-1) if len(layers) > 1 else [y]

    def norm(self, x: str, layer: str) -> str:
        return self.op("LayerNormalization", x, self.weight(f"{layer}.weight"), self.bias(layer))

    def project(self, x: str, layer: str) -> list[str]:
        """The queries, keys and values of a layer's self-attention."""
        return self.dense(
            self.norm(x, f"{layer}.self_attn_layer_norm"), *(f"{layer}.self_attn.{p}_proj" for p in "qkv")
        )

    def attend(self, x: str, attention: str, *inputs: str) -> str:
        mixed = self.op("MultiHeadAttention", *inputs, num_heads=self.heads)
        return self.op("Add", x, *self.dense(mixed, f"{attention}.out_proj"))

    def feed_forward(self, x: str, layer: str) -> str:
        (hidden,) = self.dense(self.norm(x, f"{layer}.final_layer_norm"), f"{layer}.fc1")
        hidden = self.op("Gelu", hidden)
        # A few frames hold values hundreds of times the usual, and would take all of int8's range from the others.
        peaks = self.op("Max", self.op("ReduceMax", hidden, axes=[-1]), np.ones(1, np.float32))
        y = self.linear(self.op("Div", hidden, peaks), self.weight(f"{layer}.fc2.weight"), np.zeros(self.width, "f4"))
        return self.op("Add", x, self.op("Add", self.op("Mul", y, peaks), self.bias(f"{layer}.fc2")))

    def subsample(self) -> str:
        """The encoder's two convolutions, from the input `mel` (1 × frames × bands) to half as many frames."""
        x = self.op("Transpose", self.input("mel", [1, "mels", self._checkpoint.size("num_mel_bins")]), perm=[0, 2, 1])
        for layer, stride in (("encoder.conv1", 1), ("encoder.conv2", 2)):
            x = self.op("Conv", x, self.weight(f"{layer}.weight"), self.bias(layer), pads=[1, 1], strides=[stride])
            x = self.op("Gelu", x)
        return self.op("Transpose", x, perm=[0, 2, 1])

    def add_positions(self, x: str, half: str) -> str:
        table = self.weight(f"{half}.embed_positions.weight")
        return self.op("Add", x, self.op("Gather", table, self.input("positions", ["frames"], np.int64)))


def write_streaming_encoder(checkpoint: Checkpoint, path: Path) -> None:
    """The encoder on new frames, which also attend to the keys and values of earlier ones.

    The first frame is dropped: it is there to give the convolutions their left context.
    Outputs: each layer's hidden state, then each layer's new keys and values.
    """
    graph = WhisperGraph(checkpoint, "encoder")
    x = graph.add_positions(graph.rows_from(graph.subsample(), np.array([1])), "encoder")
    hidden: list[str] = []
    memory: list[str] = []
    for layer in graph.layers:
        queries, *new = graph.project(x, layer)
        past = [graph.input(f"past_{len(memory) + i}", [1, "past", graph.width]) for i in range(2)]
        keys, values = (graph.op("Concat", *pair, axis=1) for pair in zip(past, new, strict=True))
        x = graph.feed_forward(graph.attend(x, f"{layer}.self_attn", queries, keys, values), layer)
        hidden.append(x)
        memory += new
    graph.save(path, hidden + memory)


PARTS = {"streaming_encoder": write_streaming_encoder}
