import numpy as np
import pytest
from hypothesis import given

from capd import CapdError
from capd.frontend.conditioner import Conditioner, as_floats
from tests.speech import RATE, cuts, seconds


def condition(samples, rate=RATE, pick=None, at=()):
    conditioner = Conditioner(rate, samples.shape[1], pick)
    return np.concatenate([*map(conditioner.push, np.split(samples, at)), conditioner.flush()])


@pytest.mark.parametrize("gains", [(1, 1), (1, -1), (-0.9, 1), (0, 1), (0, 0, 1, 0, 0, 0)])
def test_the_downmix_keeps_speech_wherever_it_is(clip, gains):
    speech = seconds(clip, 3)
    mono = condition(np.outer(speech, gains))
    assert abs(np.corrcoef(mono, speech)[0, 1]) > 0.99
    assert mono.std() > 0.9 * speech.std() / len(gains)


@given(at=cuts(44_100))
def test_blocks_of_any_size_give_the_same_samples(at):
    samples = np.random.default_rng(0).normal(0, 0.1, (44_100, 2))
    mono = condition(samples, 44_100, at=at)
    assert len(mono) == RATE
    np.testing.assert_array_equal(mono, condition(samples, 44_100))


def test_one_channel_can_be_picked():
    assert condition(np.array([[0.25, 0.5]]), pick=2).tolist() == [0.5]
    with pytest.raises(CapdError, match="2 audio channel"):
        Conditioner(RATE, 2, pick=3)


@pytest.mark.parametrize(
    "samples",
    [np.uint8([0, 128, 192]), np.int16([-32768, 0, 16384]), np.int32([-(2**31), 0, 2**30]), np.float16([-1, 0, 0.5])],
)
def test_every_sample_format_has_one_scale(samples):
    assert as_floats(samples).tolist() == [-1, 0, 0.5]


def test_impossible_values_become_silence():
    assert as_floats(np.array([np.nan, np.inf, -1e300, 0.5])).tolist() == [0, 0, 0, 0.5]


@pytest.mark.parametrize(("rate", "channels"), [(1, 1), (10**7, 1), (RATE, 0), (RATE, 1000)])
def test_audio_outside_the_limits_is_refused(rate, channels):
    with pytest.raises(CapdError, match="outside the limits"):
        Conditioner(rate, channels)
