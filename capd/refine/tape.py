"""The last seconds of audio, from which the second pass cuts its windows."""

import numpy as np

from capd.arrays import Floats
from capd.captions import RATE

KEPT_S = 20


class Tape:
    def __init__(self) -> None:
        self._samples: Floats = np.empty(0, np.float32)
        self._end = 0.0

    def record(self, samples: Floats, end: float) -> None:
        """Whatever was skipped since the last recording becomes silence."""
        skipped = np.zeros(np.clip(round((end - self._end) * RATE) - len(samples), 0, KEPT_S * RATE), np.float32)
        self._samples, self._end = np.concatenate([self._samples, skipped, samples])[-KEPT_S * RATE :], end

    def since(self, time: float) -> Floats:
        return self._samples[max(0, len(self._samples) - round((self._end - time) * RATE)) :]
