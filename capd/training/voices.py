"""Fitting the network that tells voices apart from their cepstra."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from rich.progress import track
from torch import Tensor
from torch.nn import functional

from capd.arrays import Array, Floats
from capd.frontend.voiceprint import PRINT_SIZE, STRIDE, VoiceFeatures
from capd.training.augment import Augmenter, change_speed, trim_silence
from capd.training.network import CausalConvolution, ConvolutionNetwork, fit

SPEEDS = (0.88, 1.0, 1.12)  # each makes a new voice of every speaker
TAKES = 3
VOICES_A_BATCH = 96
SHORTEST_FRAMES = 160

Voice = list[Array]
"""The cepstra of several takes of one voice, each with its own background."""


def record_voices(
    speakers: Sequence[Sequence[Array]], augmenter: Augmenter, random: np.random.Generator
) -> list[Voice]:
    """Make voices from each speaker's recordings.

    Most keep one channel through all takes, as a voice does within a programme, where a change of channel is
    evidence of a turn. The rest do not, so that the channel is not all that is learned.
    """
    voices = []
    for recordings in track(speakers, "voices"):
        for _ in range(max(1, len(recordings) // 3)):
            speed = float(random.choice(SPEEDS))
            chosen = [recordings[i] for i in random.permutation(len(recordings))[:TAKES]]
            takes = [change_speed(trim_silence(take, 0.05)[:96_000], speed) for take in chosen]
            if random.random() < 0.75:
                takes = np.split(augmenter.channel(np.concatenate(takes)), np.cumsum([len(t) for t in takes])[:-1])
            else:
                takes = [augmenter.channel(take) for take in takes]
            cepstra = [VoiceFeatures().push(augmenter.with_background(take, 0.35)).astype(np.float16) for take in takes]
            voices.append([take for take in cepstra if len(take) >= SHORTEST_FRAMES])
    return [voice for voice in voices if voice]


def train_voices(voices: Sequence[Voice], steps: int, work: Path, output: Path) -> None:
    """Bring the mean outputs of two excerpts of a voice together, and away from the other voices in the batch."""
    torch.manual_seed(0)
    random = np.random.default_rng(0)
    first = CausalConvolution(voices[0][0].shape[1], 128, STRIDE + 2, STRIDE)
    network = ConvolutionNetwork(first, blocks=3, outputs=PRINT_SIZE, dropout=0)
    weights = np.array([len(voice) ** 2 for voice in voices], float)  # two excerpts of one take teach less

    def excerpt(take: Floats, frames: int, half: int | None) -> Floats:
        spare = len(take) - frames
        at = random.integers(spare + 1) if half is None else random.integers(spare // 4 + 1) + half * (spare * 3 // 4)
        return take[at : at + frames]

    def loss_at(_: int) -> Tensor:
        batch = [
            voices[i]
            for i in random.choice(len(voices), min(VOICES_A_BATCH, len(voices)), False, weights / weights.sum())
        ]
        takes = [random.permutation(len(voice)) for voice in batch]
        prints = []
        for side, frames in enumerate((random.integers(60, 120), random.integers(100, SHORTEST_FRAMES))):
            excerpts = [
                excerpt(voice[order[side % len(order)]], int(frames), side if len(order) == 1 else None)
                for voice, order in zip(batch, takes, strict=True)
            ]
            prints.append(functional.normalize(network(torch.from_numpy(np.stack(excerpts)).float()).mean(1)))
        logits = 12 * ((prints[0] @ prints[1].T).float() - 0.15 * torch.eye(len(batch)))
        own = torch.arange(len(batch))
        return functional.cross_entropy(logits, own) + functional.cross_entropy(logits.T, own)

    fit(network, loss_at, steps, 3e-3, work / "voices.checkpoint")
    network.save(output)
