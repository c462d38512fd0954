"""The demo clip, which is the speech that tests use, and ways to compare with it."""

import re
import shutil
import subprocess
from pathlib import Path

import jiwer
import numpy as np
import pytest
from hypothesis import strategies

import capd

RATE = 16_000
CLIP = Path(capd.__file__).parent / "demo" / "clip.ogg"
TEXT = CLIP.with_suffix(".txt").read_text()
TURNS_S = (11.86, 24.08)  # where the second and third lines begin
OPENING, OPENING_S = "Good evening, and welcome to the news.", 3.2


def plain(text):
    return " ".join(re.findall(r"[\w']+", text.lower()))


def wer(said, heard):
    return jiwer.wer(plain(said), plain(heard))


def seconds(samples, end, start=0):
    return samples[int(start * RATE) : int(end * RATE)]


def pcm(samples):
    return (np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes()


def cuts(length):
    """A strategy for the places at which to cut a stream into blocks, some of them empty."""
    return strategies.lists(strategies.integers(0, length), max_size=40).map(sorted)


def needs(program, package):
    if not shutil.which(program):
        pytest.skip(f"needs the system package {package}")


def ffmpeg(*arguments):
    needs("ffmpeg", "ffmpeg")
    subprocess.run(["ffmpeg", "-v", "error", "-y", *map(str, arguments)], check=True, stdin=subprocess.DEVNULL)
