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


@pytest.mark.parametrize("sound", ["hiss", "tone"])
def test_a_steady_sound_stops_passing(sound):
    time, gate = np.arange(3 * RATE) / RATE, VoiceGate(VadSettings())
    samples = 1e-4 * np.random.default_rng(0).normal(size=len(time)) if sound == "hiss" else 0.1 * np.sin(6283 * time)
    passed = [gate.push(frame) for frame in samples.astype(np.float32).reshape(-1, FRAME)]
    assert not gate.speaking and not any(passed[len(passed) // 2 :])
