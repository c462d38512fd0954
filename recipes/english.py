"""Train the two networks that ship in capd/models. recipes/README.md gives the data and the command."""

import argparse
import multiprocessing
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers already fill the cores

import numpy as np
from rich.progress import track

from capd.acoustic.checkpoint import released
from capd.acoustic.neural import BLANK, marked
from capd.arrays import Array
from capd.captions import RATE
from capd.language.sphinx import english_files, read_dictionary
from capd.training.augment import Augmenter
from capd.training.corpora import Utterance, read_corpus
from capd.training.recordings import decoded
from capd.training.scenes import Labelled, SceneMaker, read_shards, spell

DICTIONARY = read_dictionary(english_files()[0])
PHONES = sorted({phone for variants in DICTIONARY.values() for phones in variants for phone in phones})
UNITS = [BLANK, *(unit for phone in PHONES for unit in marked([phone, phone]))]
ACCENTED_SHARE = 0.12  # of the utterances that the head hears


@dataclass(frozen=True)
class Material:
    args: argparse.Namespace

    def _speech(self, name: str) -> list[tuple[Utterance, Array]]:
        utterances = [utterance for corpus in getattr(self.args, name) for utterance in read_corpus(corpus)]
        return list(
            zip(utterances, decoded([u.audio for u in utterances], self.args.work / f"{name}.f16"), strict=True)
        )

    def _sounds(self, name: str) -> list[Array]:
        found = (file for folder in getattr(self.args, name) for file in sorted(folder.rglob("*")))
        files = [file for file in found if file.suffix in {".wav", ".flac", ".ogg"} and not file.is_symlink()]
        return [sound for sound in decoded(files, self.args.work / f"{name}.f16") if len(sound) > RATE // 2]

    @cached_property
    def speech(self) -> list[tuple[Utterance, Array]]:
        return self._speech("speech")

    @cached_property
    def accented(self) -> list[tuple[Utterance, Array]]:
        return self._speech("accented")

    def augmenter(self, random: np.random.Generator) -> Augmenter:
        return Augmenter(self._sounds("music"), self._sounds("noise"), random)

    def labelled(self, shard: int) -> Iterator[Labelled]:
        """An endless shuffle. Each shard starts at its own place, so that together they cover the speech evenly."""
        random = np.random.default_rng(shard)
        order = np.random.default_rng(0).permutation(len(self.speech))
        at = int(shard * (5**0.5 - 1) / 2 * len(order))
        while True:
            if self.accented and random.random() < ACCENTED_SHARE:
                utterance, samples = self.accented[random.integers(len(self.accented))]
            else:
                utterance, samples = self.speech[order[(at := at + 1) % len(order)]]
            if units := spell(utterance.text, DICTIONARY, UNITS):
                yield Labelled(samples, units)


def encode_shard(job: tuple[argparse.Namespace, int]) -> None:
    args, shard = job
    if not (path := args.work / "scenes" / f"{shard:04}.npz").exists():
        material, random = Material(args), np.random.default_rng([1, shard])
        SceneMaker(material.augmenter(random), released("base"), random).write_shard(material.labelled(shard), path)


def head(args: argparse.Namespace) -> None:
    (args.work / "scenes").mkdir(exist_ok=True)
    with multiprocessing.get_context("spawn").Pool(args.jobs) as pool:
        for _ in track(
            pool.imap_unordered(encode_shard, [(args, i) for i in range(args.shards)]), "scenes", args.shards
        ):
            pass
    from capd.training.phone_head import train_head  # the workers need no torch

    train_head(read_shards(args.work / "scenes"), UNITS, args.epochs, args.work, args.output / "en-head.safetensors")


def voices(args: argparse.Namespace) -> None:
    from capd.training.voices import record_voices, train_voices

    material, random, speakers = Material(args), np.random.default_rng(0), defaultdict(list)
    for utterance, samples in material.speech + material.accented:
        speakers[utterance.speaker].append(samples)
    recorded = record_voices(list(speakers.values()), material.augmenter(random), random)
    train_voices(recorded, args.steps, args.work, args.output / "voices.safetensors")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", choices=["head", "voices"])
    parser.add_argument("--speech", type=Path, nargs="+", required=True, help="corpora")
    parser.add_argument("--accented", type=Path, nargs="+", required=True, help="corpora of learners, heard less often")
    parser.add_argument("--music", type=Path, nargs="+", required=True, help="folders of music")
    parser.add_argument("--noise", type=Path, nargs="+", required=True, help="folders of other sounds")
    parser.add_argument("--work", type=Path, required=True, help="keeps the progress, so that a run can resume")
    parser.add_argument("--output", type=Path, default=Path("capd/models"))
    parser.add_argument("--shards", type=int, default=52, help="of about 17 minutes of scenes each")
    parser.add_argument("--epochs", type=int, default=8, help="of the head")
    parser.add_argument("--steps", type=int, default=8000, help="of the voice network")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args()
    material = Material(args)
    _ = material.speech, material.accented, material.augmenter(np.random.default_rng())  # decoded before workers start
    {"head": head, "voices": voices}[args.network](args)


if __name__ == "__main__":
    main()
