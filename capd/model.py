"""A model: what the first pass needs to know about one language and one scorer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol

import numpy as np

from capd.acoustic import neural
from capd.acoustic.checkpoint import released
from capd.acoustic.network import Network
from capd.arrays import Array, Floats
from capd.cache import cached, fingerprint
from capd.config import Settings
from capd.errors import CapdError
from capd.frontend.logmel import LevelledLogMel
from capd.language import sphinx
from capd.language.ngram import NgramModel, build_model
from capd.search.kernels import Knobs, SearchSpace
from capd.search.topology import phone_and_blank
from capd.search.tree import PAUSE, LexicalTree, build_tree

SHIPPED = Path(__file__).parent / "models"
COMPILED_VERSION = 1  # raise it when the arrays change, so that caches are built again
ENGLISH_KNOBS = Knobs(lm_factor=0.8, insertion_penalty=0.5, beam=16.0, word_ends=20, max_active=2000)


class Features(Protocol):
    def push(self, samples: Floats, last: bool) -> Floats:
        """Turn samples into frames of features. `last` ends an utterance."""


class Scorer(Protocol):
    def score(self, features: Floats, last: bool) -> Floats:
        """Turn features into frames × columns of log scores. It may hold frames back until `last`."""

    def preview(self) -> Floats:
        """Provisional scores for some of the frames that it holds back, if it has any."""


@dataclass(frozen=True)
class Model:
    """It holds a scorer's state, so it serves one stream."""

    language: str
    features: Features
    scorer: Scorer
    frame_s: float
    space: SearchSpace
    words: Sequence[str]
    knobs: Knobs

    @cached_property
    def sentence_marks(self) -> tuple[int, int]:
        return self.words.index("<s>"), self.words.index("</s>")


def load_model(settings: Settings) -> Model:
    if settings.model != "en":
        raise CapdError(f"there is no model {settings.model!r} in this version of capd; use --model en")
    head = Network.load(SHIPPED / "en-head.safetensors")
    units = head.description["units"]
    scorer = neural.NeuralScorer(released("base", settings.encoder), head, settings.threads)
    columns = {unit: column for column, unit in enumerate(units)}
    words, tree, language = _english("en", columns, neural.marked, neural.BLANK)
    topology = phone_and_blank([neural.is_inside_word(unit) for unit in units], columns[neural.BLANK])
    knobs = ENGLISH_KNOBS._replace(**settings.search.model_dump(exclude_none=True))
    return Model("en", LevelledLogMel(), scorer, neural.FRAME_S, SearchSpace(tree, topology, language), words, knobs)


def _english(
    name: str, units: Mapping[str, int], to_units: Callable[[Sequence[str]], list[str]], pause: str
) -> tuple[list[str], LexicalTree, NgramModel]:
    """CMU's words, compiled once into arrays that all channels map from disk."""
    dictionary_file, trigram_file = sphinx.english_files()

    def build(folder: Path) -> None:
        words, orders = sphinx.read_trigram(trigram_file)
        dictionary = sphinx.read_dictionary(dictionary_file)
        pronunciations = [
            ([units[unit] for unit in to_units(phones)], number)
            for number, word in enumerate(words)
            for phones in dictionary.get(word, ())
        ]
        tree = build_tree([*pronunciations, ([units[pause]], PAUSE)], orders[0].log_prob)
        (folder / "words.txt").write_text("\n".join(words), "utf-8")
        for part, arrays in (("tree", tree), ("ngram", build_model(orders))):
            for field, array in arrays._asdict().items():
                np.save(folder / f"{part}.{field}.npy", array)

    folder = cached(f"{name}-{fingerprint([dictionary_file, trigram_file], units, COMPILED_VERSION)}", build)

    def mapped(part: str, fields: Sequence[str]) -> list[Array]:
        return [np.asarray(np.load(folder / f"{part}.{field}.npy", mmap_mode="r")) for field in fields]

    words = (folder / "words.txt").read_text("utf-8").split("\n")
    return words, LexicalTree(*mapped("tree", LexicalTree._fields)), NgramModel(*mapped("ngram", NgramModel._fields))
