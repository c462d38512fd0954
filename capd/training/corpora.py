"""Readers for the layouts that speech corpora come in."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from capd.errors import CapdError


@dataclass(frozen=True)
class Utterance:
    audio: Path
    speaker: str
    text: str


def read_corpus(path: Path) -> list[Utterance]:
    """Read a LibriSpeech folder, a Kaldi data folder, or a Common Voice table."""
    if path.is_file():
        utterances = list(_common_voice(path))
    elif (path / "wav.scp").exists():
        utterances = list(_kaldi(path))
    else:
        utterances = list(_librispeech(path))
    if not utterances:
        raise CapdError(f"{path} is not a LibriSpeech folder, a Kaldi data folder or a Common Voice table")
    return utterances


def _pairs(file: Path) -> dict[str, str]:
    rows = (line.split(maxsplit=1) for line in file.read_text("utf-8-sig").splitlines())
    return {row[0]: row[1].strip() for row in rows if len(row) == 2}


def _librispeech(folder: Path) -> Iterator[Utterance]:
    for transcript in sorted(folder.rglob("*.trans.txt")):
        for name, text in _pairs(transcript).items():
            yield Utterance(transcript.with_name(f"{name}.flac"), name.partition("-")[0], text)


def _kaldi(folder: Path) -> Iterator[Utterance]:
    audio, speakers = _pairs(folder / "wav.scp"), _pairs(folder / "utt2spk")
    for name, text in _pairs(folder / "text").items():
        yield Utterance(folder.parent / audio[name], speakers[name], text)


def _common_voice(table: Path) -> Iterator[Utterance]:
    """The first release's CSV names no speakers, so there each recording counts as a voice of its own."""
    with table.open(encoding="utf-8-sig", newline="") as file:
        if table.suffix == ".csv":
            for row in csv.DictReader(file):
                yield Utterance(table.parent / row["filename"], row["filename"], row["text"])
        else:
            for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE):
                yield Utterance(table.parent / "clips" / row["path"], row["client_id"], row["sentence"])
