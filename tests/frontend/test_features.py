import kaldi_native_fbank as kaldi
import numpy as np
import pytest
import soxr
from hypothesis import given
from scipy.signal import savgol_filter
from transformers import WhisperFeatureExtractor

from capd.frontend.logmel import PEAK_BEL, LevelledLogMel, LogMel, scale_to_peak
from capd.frontend.mfcc import Cepstra, Mfcc
from tests.speech import RATE, cuts, seconds

MEAN = np.zeros(13)


@pytest.fixture(scope="module")
def speech(clip):
    return seconds(clip, 3) + np.random.default_rng(0).normal(0, 1e-3, 3 * RATE).astype("f4")


@pytest.mark.parametrize("bands", [80, 128])
def test_log_mel_is_whispers(speech, bands):
    theirs = WhisperFeatureExtractor(bands)(speech, sampling_rate=RATE).input_features[0].T
    mel = LogMel(bands).push(speech)
    ours = scale_to_peak(mel, mel.max()) + (mel.max() - PEAK_BEL) / 4
    np.testing.assert_allclose(ours[2:], theirs[2 : len(ours)], atol=2e-3)  # Whisper mirrors the start


@pytest.mark.parametrize("rate", [16_000, 8_000])
def test_cepstra_are_kaldis_with_the_settings_of_the_thesis(speech, rate):
    samples = soxr.resample(speech, RATE, rate) * 32768
    options = kaldi.MfccOptions()
    options.frame_opts.samp_freq, options.frame_opts.dither, options.frame_opts.window_type = rate, 0, "hamming"
    options.mel_opts.num_bins, options.mel_opts.low_freq = 26, 0
    theirs = kaldi.OnlineMfcc(options)
    theirs.accept_waveform(rate, [0.0] * (rate // 80) + samples.tolist())
    expected = [theirs.get_frame(i) for i in range(theirs.num_frames_ready)]
    np.testing.assert_allclose(Cepstra(rate).push(samples), expected, atol=0.02)


def test_deltas_and_accelerations_are_least_squares_slopes(speech):
    features = Mfcc(MEAN).push(speech, last=True)
    assert features.shape == (299, 39)
    slopes = savgol_filter(features[:, :26], 5, 1, deriv=1, axis=0, mode="nearest")
    np.testing.assert_allclose(features[:, 13:], slopes, atol=1e-3)


def test_the_mean_starts_as_the_training_mean_and_then_follows_the_channel(speech):
    static = Cepstra().push(speech)
    mean = static.mean(axis=0)
    np.testing.assert_allclose(Mfcc(mean).push(speech)[0, :13], static[0] - mean, rtol=0.01)
    loud, quiet = (Mfcc(mean).push(np.tile(speech, 12) * gain) for gain in (1, 0.01))
    assert abs(loud[0, 0] - quiet[0, 0]) > 9
    np.testing.assert_allclose(loud[-100:], quiet[-100:], atol=0.1)


@pytest.mark.parametrize("make", [lambda: Mfcc(MEAN), LevelledLogMel])
@given(at=cuts(3 * RATE))
def test_blocks_of_any_size_give_the_same_features(speech, make, at):
    stream = make()
    pieces = [stream.push(block, False) for block in np.split(speech, at)] + [stream.push(speech[:0], True)]
    np.testing.assert_allclose(np.concatenate(pieces), make().push(speech, True), atol=1e-3)


def test_levelled_log_mel_ignores_the_level(speech):
    loud, quiet = (LevelledLogMel().push(speech * gain, True)[100:] for gain in (1, 0.01))
    np.testing.assert_allclose(loud, quiet, atol=1e-3)


@pytest.mark.parametrize("make", [lambda: Mfcc(MEAN), LevelledLogMel])
def test_digital_silence_gives_finite_features(make):
    assert np.isfinite(make().push(np.zeros(RATE, "f4"), True)).all()
