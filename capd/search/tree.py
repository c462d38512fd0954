"""The lexicon as a tree, in which words that begin alike share their first units."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from capd.arrays import Floats, Ints

ROOT = 0
PAUSE = -1  # in place of a word: silence or noise, which the language model does not see


class LexicalTree(NamedTuple):
    """Nodes are numbered breadth first, so a node's children are a range. The root has no unit."""

    unit: Ints
    first_child: Ints  # the children of node n are first_child[n] up to first_child[n + 1]
    first_word: Ints  # likewise the range of `word` that ends at a node; homophones share one
    word: Ints
    look_ahead: Floats  # the best unigram log probability among the words at or below a node


def build_tree(pronunciations: Iterable[tuple[Sequence[int], int]], unigram: Floats) -> LexicalTree:
    """Take (units, word) pairs. A word may have several."""
    entries = sorted({(tuple(units), word) for units, word in pronunciations})
    words: list[int] = []
    unit, first_child, first_word, look_ahead = [0], [], [], []
    waiting = deque([(0, entries)])
    while waiting:
        depth, below = waiting.popleft()
        first_child.append(len(unit))
        first_word.append(len(words))
        look_ahead.append(max(0.0 if word == PAUSE else float(unigram[word]) for _, word in below))
        branches: dict[int, list[tuple[tuple[int, ...], int]]] = {}
        for units, word in below:
            if len(units) == depth:
                words.append(word)
            else:
                branches.setdefault(units[depth], []).append((units, word))
        unit += branches
        waiting += ((depth + 1, branch) for branch in branches.values())
    look_ahead[ROOT] = 0.0
    return LexicalTree(
        np.array(unit, np.int32),
        np.array([*first_child, len(unit)], np.int32),
        np.array([*first_word, len(words)], np.int32),
        np.array(words, np.int32),
        np.array(look_ahead, np.float32),
    )
