import numpy as np
import pytest

from capd.config import VadSettings
from capd.frontend.vad import FRAME, VoiceGate
from tests.speech import OPENING_S, RATE, seconds


def gate(samples):
    vad = VoiceGate(VadSettings())
    frames = samples[: len(samples) // FRAME * FRAME].reshape(-1, FRAME)
    return [piece for piece in [*map(vad.push, frames), vad.flush()] if piece]


@pytest.mark.parametrize("gain", [1, 0.003])
def test_speech_passes_whole_with_the_audio_before_it_and_its_true_position(clip, gain):
    silence = np.zeros(2 * RATE, "f4")
    samples = np.concatenate([silence, seconds(clip, OPENING_S, 0.5) * gain, silence])
    pieces = gate(samples)
    assert pieces[0].first and pieces[-1].last
    assert 1.5 < pieces[0].start / RATE < 1.8
    assert 2 + OPENING_S - 0.6 < (pieces[-1].start + len(pieces[-1].samples)) / RATE < 2 + OPENING_S + 1
    for piece in pieces:
        np.testing.assert_array_equal(piece.samples, samples[piece.start :][: len(piece.samples)])


@pytest.mark.parametrize("level", [0, 0.25])
def test_silence_does_not_pass_even_with_an_offset(level):
    assert gate(np.full(3 * RATE, level, "f4")) == []
