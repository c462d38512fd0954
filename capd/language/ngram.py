"""A back-off n-gram model of any order, as a trie in flat arrays. A state and a word give a score and a state."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from capd.arrays import Floats, Ints

ROOT = 0


class Ngrams(NamedTuple):
    """The n-grams of one order, in any sequence. Scores are natural logarithms."""

    words: Ints  # count × order
    log_prob: Floats
    back_off: Floats


class NgramModel(NamedTuple):
    """Each n-gram is a node. Node 0 is the empty history, and node `1 + w` is the word `w`."""

    word: Ints  # the n-gram's last word; a node's children are sorted by it
    log_prob: Floats
    next_state: Ints  # the longest tail of the n-gram that matters to the next word
    # Nodes below the highest order can be states, and have these as well:
    first_child: Ints
    back_off: Floats
    shorter: Ints  # the state without its oldest word


@njit(cache=True, nogil=True, inline="always")
def look_up(model: NgramModel, state: int, word: int) -> tuple[float, int]:
    """Return log P(word | state), and the state after the word."""
    backed_off = 0.0
    while state != ROOT:
        low, end = model.first_child[state], model.first_child[state + 1]
        high = end
        while low < high:
            middle = (low + high) // 2
            if model.word[middle] < word:
                low = middle + 1
            else:
                high = middle
        if low < end and model.word[low] == word:
            return backed_off + model.log_prob[low], model.next_state[low]
        backed_off += model.back_off[state]
        state = model.shorter[state]
    return backed_off + model.log_prob[1 + word], model.next_state[1 + word]


def build_model(orders: Sequence[Ngrams]) -> NgramModel:
    """Arrange unigrams, bigrams and so on as a trie. Every word must have a unigram, and every n-gram its history."""
    size = len(orders[0].words)
    keys = np.array([-1])  # parent × size + word for each node, which rises from one node to the next
    log_prob, back_off, shorter = [np.zeros(1, np.float32)], [np.zeros(1, np.float32)], [np.zeros(1, np.int32)]
    for ngrams in orders:
        parents = _find(keys, size, ngrams.words[:, :-1])
        if (parents < 0).any():
            raise ValueError("an n-gram's history is not in the model")
        shorter_here = _longest_tail(keys, size, ngrams.words)
        new_keys = parents * size + ngrams.words[:, -1]
        order = np.argsort(new_keys)
        states = len(keys)
        keys = np.concatenate([keys, new_keys[order]])
        log_prob.append(ngrams.log_prob[order].astype(np.float32))
        back_off.append(ngrams.back_off[order].astype(np.float32))
        shorter.append(shorter_here[order].astype(np.int32))

    first_child = np.searchsorted(keys, np.arange(states + 1) * size).astype(np.int32)
    back_offs, tails = np.concatenate(back_off)[:states], np.concatenate(shorter)
    matters = np.zeros(len(keys), bool)
    matters[:states] = (np.diff(first_child) > 0) | (back_offs != 0)
    next_state = np.arange(len(keys), dtype=np.int32)
    for _ in orders:
        next_state = np.where(matters[next_state], next_state, tails[next_state])
    word = (keys % size).astype(np.int32)
    return NgramModel(word, np.concatenate(log_prob), next_state, first_child, back_offs, tails[:states])


def _find(keys: Ints, size: int, sequences: Ints) -> Ints:
    """The node of each sequence of words, or -1."""
    nodes = np.full(len(sequences), ROOT, np.int64)
    for words in sequences.T:
        wanted = nodes * size + words
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        nodes = np.where((nodes >= 0) & (keys[at] == wanted), at, -1)
    return nodes


def _longest_tail(keys: Ints, size: int, sequences: Ints) -> Ints:
    tails = np.full(len(sequences), -1)
    for dropped in range(1, sequences.shape[1] + 1):
        missing = tails < 0
        tails[missing] = _find(keys, size, sequences[missing, dropped:])
    return tails
