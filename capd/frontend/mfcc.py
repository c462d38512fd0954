"""Mel-frequency cepstra as a stream, with the settings of the Greek thesis's §3.1 (which are HTK's)."""

import numpy as np

from capd.arrays import Floats
from capd.captions import RATE
from capd.frontend.spectrum import HOP_S, Framer, power_spectra, triangular_filters

PRE_EMPHASIS = 0.97
LIFTER = 22
DELTA_REACH = 2  # frames on each side
MEAN_MEMORY_S = 6.0
_FLOOR = 1e-14  # digital silence has no logarithm


class Cepstra:
    """Turns samples into frames of log energy followed by the cepstra c1, c2 and so on."""

    def __init__(self, rate: int = RATE, filters: int = 26, cepstra: int = 12, lifter: int = LIFTER) -> None:
        self._framer = Framer(rate)
        self._window = np.hamming(self._framer.length).astype(np.float32)
        self._size = 1 << (self._framer.length - 1).bit_length()
        mels = np.log1p(np.fft.rfftfreq(self._size, 1 / rate) / 700)
        self._filters = triangular_filters(np.linspace(0, mels[-1], filters + 2), mels)
        i, j = np.arange(1, cepstra + 1), np.arange(1, filters + 1)[:, None]
        cosines = np.sqrt(2 / filters) * np.cos(np.pi * i / filters * (j - 0.5))  # equation 3.3
        self._transform = (cosines * (1 + lifter / 2 * np.sin(np.pi * i / lifter) if lifter else 1)).astype(np.float32)

    def push(self, samples: Floats) -> Floats:
        frames = self._framer.push(samples)
        frames = frames - frames.mean(axis=1, keepdims=True)
        energy = np.maximum((frames**2).sum(axis=1, keepdims=True), _FLOOR)
        emphasised = frames - PRE_EMPHASIS * np.concatenate([frames[:, :1], frames[:, :-1]], axis=1)
        bands = power_spectra(emphasised * self._window, self._size) @ self._filters
        return np.concatenate([np.log(energy), np.log(np.maximum(bands, _FLOOR)) @ self._transform], axis=1)


class RunningMean:
    """Subtracts a mean that starts as the training mean, so that the first utterance is as good as the rest."""

    def __init__(self, training_mean: Floats) -> None:
        self._mean = training_mean.astype(np.float64)

    def push(self, frames: Floats) -> Floats:
        normalised = np.empty_like(frames)
        for at, frame in enumerate(frames):
            self._mean += (frame - self._mean) * (HOP_S / MEAN_MEMORY_S)
            normalised[at] = frame - self._mean
        return normalised


class Deltas:
    """Appends the slope of each frame's last `width` values. The ends of the stream are repeated to fit."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._held: Floats | None = None

    def push(self, frames: Floats, last: bool) -> Floats:
        held = np.repeat(frames[:1], DELTA_REACH, axis=0) if self._held is None else self._held
        frames = np.concatenate([held, frames])
        if last:
            frames = np.concatenate([frames, np.repeat(frames[-1:], DELTA_REACH, axis=0)])
        count = max(0, len(frames) - 2 * DELTA_REACH)
        self._held = frames[count:] if len(frames) and not last else None
        offsets = range(-DELTA_REACH, DELTA_REACH + 1)
        slopes = sum(k * frames[DELTA_REACH + k :][:count, -self._width :] for k in offsets) / sum(
            k * k for k in offsets
        )
        return np.column_stack([frames[DELTA_REACH:][:count], slopes])


class Mfcc:
    """39 values a frame: log energy and 12 cepstra less their running mean, their deltas, and their accelerations."""

    def __init__(self, training_mean: Floats, rate: int = RATE) -> None:
        self._cepstra, self._mean = Cepstra(rate), RunningMean(training_mean)
        self._deltas, self._accelerations = Deltas(len(training_mean)), Deltas(len(training_mean))

    def push(self, samples: Floats, last: bool = False) -> Floats:
        """Frames come four late, because deltas look ahead. `last` gives those too."""
        static = self._mean.push(self._cepstra.push(samples))
        return self._accelerations.push(self._deltas.push(static, last), last)
