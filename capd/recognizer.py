"""Samples in, captions out. It is scheduled by audio time alone, so the same audio always gives the same words."""

from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from capd.captions import RATE, Draft, Final, Partial
from capd.config import Settings
from capd.errors import CapdError
from capd.first_pass import FirstPass, Timer
from capd.frontend.conditioner import Conditioner
from capd.model import load_model
from capd.refine.partials import Partials
from capd.refine.stable import StableWords


@dataclass(frozen=True)
class Stages:
    """`Recognizer` calls them in turn. The daemon gives each pass a worker."""

    first_pass: FirstPass
    finaliser: StableWords
    partials: Partials

    @classmethod
    def load(cls, settings: Settings, timer: Timer = nullcontext) -> "Stages":
        if settings.second_pass not in (None, "off"):
            raise CapdError("this version of capd has no second pass; use --second-pass off")
        return cls(FirstPass(load_model(settings), settings, timer), StableWords(settings), Partials())


class Recognizer:
    """Captions one stream of audio.

    Making one loads the models, which on first use are downloaded and compiled. After that it does no I/O.
    """

    def __init__(self, settings: Settings | None = None, *, rate: int = RATE, channels: int = 1) -> None:
        self._rate, self._channels = rate, channels
        self._conditioner = Conditioner(rate, channels)
        self._stages = Stages.load(settings or Settings())

    def push(self, samples: ArrayLike) -> list[Partial | Final]:
        """Take any number of samples, or samples × channels: floats within ±1, or integers of 8, 16 or 32 bits."""
        block = np.asarray(samples)
        block = block[:, None] if block.ndim == 1 else block
        if block.shape[1:] != (self._channels,) or not (block.dtype.kind == "f" or block.dtype.name in _INTEGERS):
            raise CapdError(
                f"samples must be an array of n × {self._channels} floats or integers of 8 to 32 bits, "
                f"not of shape {block.shape} and type {block.dtype}"
            )
        return self._captions(self._stages.first_pass.push(self._conditioner.push(block)))

    def flush(self) -> list[Partial | Final]:
        """End the utterance and return its last words. More audio may follow, and its times go on."""
        first_pass, rest = self._stages.first_pass, self._conditioner.flush()
        self._conditioner = Conditioner(self._rate, self._channels)
        return self._captions(first_pass.push(rest) + first_pass.flush())

    def _captions(self, drafts: list[Draft]) -> list[Partial | Final]:
        captions: list[Partial | Final] = []
        for draft in drafts:
            captions += self._stages.partials.after_draft(draft)
            captions += self._stages.partials.after_verdict(self._stages.finaliser.push(draft))
        return captions


_INTEGERS = {"int8", "uint8", "int16", "int32"}
