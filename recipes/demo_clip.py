"""Speak capd/demo/clip.txt, its lines in two voices by turns. It needs `pip install piper-tts soundfile`."""

from itertools import cycle
from pathlib import Path

import numpy as np
import soundfile
import soxr
from huggingface_hub import hf_hub_download
from piper import PiperVoice

DEMO = Path(__file__).parents[1] / "capd" / "demo"
RATE = 16_000
SENTENCE_GAP_S, TURN_GAP_S = 0.25, 0.5


def voice(name: str) -> PiperVoice:
    model = f"en/en_US/{name}/medium/en_US-{name}-medium.onnx"
    weights, config = (hf_hub_download("rhasspy/piper-voices", file) for file in (model, f"{model}.json"))
    return PiperVoice.load(weights, config)


def main() -> None:
    parts = []
    for line, speaker in zip((DEMO / "clip.txt").read_text().splitlines(), cycle([voice("ljspeech"), voice("john")])):
        parts.append(np.zeros(int(TURN_GAP_S * RATE)))
        print(f"a turn begins at {sum(map(len, parts)) / RATE:.2f} s")
        for sentence in speaker.synthesize(line):
            parts.append(soxr.resample(sentence.audio_float_array, sentence.sample_rate, RATE))
            parts.append(np.zeros(int(SENTENCE_GAP_S * RATE)))
    soundfile.write(DEMO / "clip.ogg", 0.7 * np.concatenate(parts), RATE, subtype="OPUS")


if __name__ == "__main__":
    main()
