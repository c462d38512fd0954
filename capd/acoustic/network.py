"""The small causal convolution networks that we train, run as a stream in numpy.

One strided convolution, residual blocks of `x + narrow(relu(wide(normalise(x))))`, and a linear output.
The file is safetensors with torch's names and shapes; its metadata holds the format version and a description.
"""

import json
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from safetensors import SafetensorError, safe_open

from capd.arrays import Floats, are_weights
from capd.errors import CapdError

FORMAT_VERSION = 1


def normalise(x: Floats) -> Floats:
    centred = x - x.mean(axis=-1, keepdims=True)
    return np.asarray(centred / np.sqrt((centred**2).mean(axis=-1, keepdims=True) + np.float32(1e-5)))


@dataclass(frozen=True)
class Network:
    weights: dict[str, Floats]
    description: dict[str, Any]

    @classmethod
    def load(cls, path: Path) -> "Network":
        try:
            with safe_open(path, "numpy") as file:
                description = json.loads(file.metadata()["capd"])
                if (version := description["version"]) > FORMAT_VERSION:
                    raise CapdError(f"{path} was written by a later capd (format {version}); upgrade capd")
                network = cls({name: file.get_tensor(name).astype(np.float32) for name in file.keys()}, description)  # noqa: SIM118
            network._check()
            trial = np.zeros((description["stride"], network.weights["first.weight"].shape[1]), np.float32)
            if not np.isfinite(NetworkStream(network).push(trial)).all():
                raise ValueError("it holds numbers that are not finite")
        except (OSError, SafetensorError, LookupError, TypeError, ValueError) as error:
            raise CapdError(f"{path} is missing or damaged ({error}); copy or train the model again") from None
        return network

    def _check(self) -> None:
        if not are_weights(self.weights.values()):
            raise ValueError("it holds numbers that are out of range")
        for name, weight in self.weights.items():
            layer, _, part = name.rpartition(".")
            if part == "weight" and (weight.ndim != 3 or self.weights[f"{layer}.bias"].shape != weight.shape[:1]):
                raise ValueError("a layer has the wrong shape")
        if not 1 <= self.description["stride"] <= self.weights["first.weight"].shape[2]:
            raise ValueError("its stride does not fit its first layer")

    @property
    def outputs(self) -> int:
        return len(self.weights["last.bias"])


class _Convolution:
    def __init__(self, network: Network, name: str, stride: int = 1) -> None:
        weight, self._bias = network.weights[f"{name}.weight"], network.weights[f"{name}.bias"]
        outputs, inputs, self._taps = weight.shape
        self._matrix, self._stride = weight.reshape(outputs, -1), stride
        self._past = np.zeros((self._taps - stride, inputs), np.float32)

    def push(self, x: Floats) -> Floats:
        x = np.concatenate([self._past, x], dtype=np.float32)
        if len(x) < self._taps:
            self._past = x
            return np.empty((0, len(self._bias)), np.float32)
        windows = sliding_window_view(x, self._taps, axis=0)[:: self._stride]
        self._past = x[len(windows) * self._stride :]
        return np.asarray(windows.reshape(len(windows), -1) @ self._matrix.T + self._bias)


class NetworkStream:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._first = _Convolution(network, "first", network.description["stride"])
        self._blocks = [
            (_Convolution(network, f"wide.{i}"), _Convolution(network, f"narrow.{i}"))
            for i in range(network.description["blocks"])
        ]
        self._last = _Convolution(network, "last")

    def push(self, frames: Floats) -> Floats:
        """Take frames × inputs, and return one row of outputs for every `stride` frames."""
        x = self._first.push(frames)
        for wide, narrow in self._blocks:
            x = x + narrow.push(np.maximum(wide.push(normalise(x)), 0))
        return self._last.push(normalise(x))

    def continued_by(self, network: Network) -> "NetworkStream":
        """A stream of another network of the same shape, which remembers the frames that this one does."""
        stream = NetworkStream(network)
        for new, old in zip(stream._convolutions(), self._convolutions(), strict=True):
            new._past = old._past
        return stream

    def _convolutions(self) -> list[_Convolution]:
        return [self._first, *(convolution for block in self._blocks for convolution in block), self._last]

    def peek(self, frames: Floats) -> Floats:
        """What `push` would return, leaving the stream as it is."""
        twin = copy(self)
        twin._first, twin._last = copy(self._first), copy(self._last)
        twin._blocks = [(copy(wide), copy(narrow)) for wide, narrow in self._blocks]
        return twin.push(frames)
