"""One frame of Viterbi beam search, in four steps: `expand`, `recombine`, `prune` and `end_words`.

A token is the best path so far that has reached one state of one node of the lexical tree with one language model
history. A word's own probability is known only at its end, so until then a token carries the node's look-ahead
in its place. When a word ends, its token goes back to a root, and the word is written in the traceback.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from capd.arrays import Array, Floats
from capd.compiling import kernel, leaf_kernel
from capd.language.classes import NO_CLASSES, ClassModel, mixed_in
from capd.language.ngram import ROOT, NgramModel, look_up
from capd.search.topology import Topology
from capd.search.traceback import ENTRY
from capd.search.tree import NO_UNIT, PAUSE, LexicalTree

TOKEN = np.dtype(
    [
        ("score", np.float64),
        ("node", np.int32),
        ("state", np.int32),  # of the node's unit
        ("history", np.int32),  # the language model's state
        ("class_history", np.int32),  # the class model's, if there is one
        ("trail", np.uint32),  # a byte for each of the last words, if paths are kept apart for N-best lists
        ("previous", np.int32),  # the traceback entry of the word before this one
        ("word", np.int32),  # set when the word ends
        ("fit", np.float32),  # the acoustic part of the score, since the word began
        ("start", np.int64),  # the frame in which the word began
    ],
    align=True,
)
Token: TypeAlias = Any  # one element of an array of TOKEN


class SearchSpace(NamedTuple):
    tree: LexicalTree
    topology: Topology
    language: NgramModel
    listed: Floats = np.empty(0, np.float32)  # log probabilities of the words that are numbered after the n-grams'
    classes: ClassModel = NO_CLASSES
    words_apart: int = 0  # paths are not recombined until so many of their last words agree


class Knobs(NamedTuple):
    """The first four are those of Nejedlová 2006, §3.2. Scores are in nats."""

    lm_factor: float
    insertion_penalty: float
    beam: float
    word_ends: int
    max_active: int

    def narrowed(self) -> "Knobs":
        return self._replace(beam=0.7 * self.beam, word_ends=-(-self.word_ends // 2), max_active=self.max_active // 3)


@kernel
def expand(tokens: Array, scores: Floats, space: SearchSpace, knobs: Knobs) -> Array:
    """Move each token on by one frame in every way that it can: within its unit, or into a child's."""
    tree, hmm = space.tree, space.topology
    states = hmm.column.shape[1]
    most = 0
    for token in tokens:
        most += states + tree.first_child[token.node + 1] - tree.first_child[token.node]
    moved, count, floor = np.empty(most, TOKEN), 0, _surely_reached(tokens, scores, space) - knobs.beam

    for token in tokens:
        unit = tree.unit[token.node]
        at_root = unit == NO_UNIT
        for state in range(0 if at_root else states):
            fit = scores[hmm.column[unit, state]]
            score = token.score + hmm.move[unit, token.state, state] + fit
            if score > floor:
                _place(moved, count, token, token.node, state, score, fit)
                count, floor = count + 1, max(floor, score - knobs.beam)

        left = token.score if at_root else token.score + hmm.leave[unit, token.state]
        if left == -np.inf:
            continue
        for arc in range(tree.first_child[token.node], tree.first_child[token.node + 1]):
            child = tree.child[arc]
            fit = scores[hmm.column[tree.unit[child], 0]]
            score = left + knobs.lm_factor * (tree.look_ahead[child] - tree.look_ahead[token.node]) + fit
            if score > floor:
                _place(moved, count, token, child, 0, score, fit)
                count, floor = count + 1, max(floor, score - knobs.beam)
    return moved[:count]


@leaf_kernel
def _surely_reached(tokens: Array, scores: Floats, space: SearchSpace) -> float:
    """The best score of a token that stays where it is. Knowing it saves making tokens that `prune` would drop."""
    best, units, column, move = -np.inf, space.tree.unit, space.topology.column, space.topology.move
    for token in tokens:
        unit, state = units[token.node], token.state
        if unit != NO_UNIT:
            best = max(best, token.score + move[unit, state, state] + scores[column[unit, state]])
    return best


@leaf_kernel
def _place(tokens: Array, at: int, token: Token, node: int, state: int, score: float, fit: float) -> None:
    tokens[at] = token
    tokens[at].node, tokens[at].state, tokens[at].score = node, state, score
    tokens[at].fit += fit


@kernel
def recombine(tokens: Array) -> Array:
    """Of the tokens that have the same future, keep the best. This is the Viterbi step. It works in place."""
    size = 16
    while size < 2 * len(tokens):
        size *= 2
    table, count = np.full(size, -1, np.int32), 0  # a hash table of the kept tokens, with linear probing
    for token in tokens:
        slot = (token.node * 40_503 + token.history * 2_654_435_761 + token.state * 97 + token.trail) & (size - 1)
        while table[slot] >= 0 and not _same_future(token, tokens[table[slot]]):
            slot = (slot + 1) & (size - 1)
        if table[slot] < 0:
            table[slot], tokens[count] = count, token
            count += 1
        elif token.score > tokens[table[slot]].score:
            tokens[table[slot]] = token
    return tokens[:count]


@leaf_kernel
def _same_future(a: Token, b: Token) -> bool:
    same_place = a.node == b.node and a.state == b.state
    return bool(same_place and a.history == b.history and a.class_history == b.class_history and a.trail == b.trail)


@kernel
def prune(tokens: Array, floor: float, most: int) -> Array:
    """Keep the tokens that reach `floor`, and of those the best `most`. It works in place."""
    if len(tokens) > most:
        floor = max(floor, np.partition(tokens["score"], len(tokens) - most)[len(tokens) - most])
    ties, count = most - np.sum(tokens["score"] > floor), 0  # the room for tokens that are exactly at the floor
    for token in tokens:
        if token.score == floor:
            ties -= 1
        if token.score > floor or (token.score == floor and ties >= 0):
            tokens[count] = token
            count += 1
    return tokens[:count]


@kernel
def end_words(tokens: Array, space: SearchSpace, knobs: Knobs) -> Array:
    """Return a token at a root for each word that can end here, with its true probability for the look-ahead."""
    tree = space.tree
    most = 0
    for token in tokens:
        most += tree.first_word[token.node + 1] - tree.first_word[token.node]
    ends, count = np.empty(most, TOKEN), 0

    for token in tokens:
        left = token.score + space.topology.leave[tree.unit[token.node], token.state]
        if left == -np.inf:
            continue
        for at in range(tree.first_word[token.node], tree.first_word[token.node + 1]):
            _place(ends, count, token, tree.next_root[at], 0, left - knobs.lm_factor * tree.look_ahead[token.node], 0)
            end = ends[count]
            end.word = tree.word[at]
            if end.word != PAUSE:
                end.score += knobs.lm_factor * _add_word(end, end.word, space) - knobs.insertion_penalty
            count += 1
    return ends[:count]


@leaf_kernel
def _add_word(token: Token, word: int, space: SearchSpace) -> float:
    """Put the word into the token's history, and return its log probability."""
    token.trail = ((token.trail << 8) + word % 251) % (1 << 8 * space.words_apart)
    known = space.language.first_child[ROOT + 1] - space.language.first_child[ROOT]
    if word >= known:  # a listed word is as likely anywhere, and tells nothing about the next
        token.history = token.class_history = ROOT
        return float(space.listed[word - known])
    log_prob, token.history = look_up(space.language, token.history, word)
    if space.classes.weight:
        log_prob, token.class_history = mixed_in(space.classes, token.class_history, word, log_prob)
    return log_prob


@kernel
def add_word(tokens: Array, word: int, space: SearchSpace) -> Floats:
    """The same for many tokens, and a word that was not searched for, such as the end of a sentence."""
    return np.array([_add_word(token, word, space) for token in tokens])


@leaf_kernel
def write_words(ends: Array, frame: int, entries: Array, written: int) -> int:
    """Enter each ended word in the traceback, start its token on the next word, and return the new count."""
    for end in ends:
        if end.word != PAUSE:
            entry = entries[written]
            entry.word, entry.previous, entry.start, entry.end = end.word, end.previous, end.start, frame + 1
            entry.fit, entry.share = end.fit, _share(end, ends)
            end.previous = written
            written += 1
    for end in ends:
        end.start, end.fit = frame + 1, 0
    return written


@leaf_kernel
def _share(end: Token, ends: Array) -> float:
    """The part of the probability of all words ending in this frame that is this word's."""
    same = every = 0.0
    for other in ends:
        if other.word != PAUSE:
            weight = np.exp(min(other.score - end.score, 50))
            every += weight
            same += weight * (other.word == end.word)
    return same / every


@kernel
def advance(
    tokens: Array, traceback: Array, first_frame: int, scores: Floats, space: SearchSpace, knobs: Knobs
) -> tuple[Array, Array]:
    """Search frames × columns of scores, and return the new tokens and traceback."""
    entries, written = np.empty(len(traceback) + len(scores) * knobs.word_ends, ENTRY), len(traceback)
    entries[:written] = traceback
    for frame in range(len(scores)):
        tokens = recombine(expand(tokens, scores[frame], space, knobs))
        floor = tokens["score"].max() - knobs.beam
        tokens = prune(tokens, floor, knobs.max_active)
        ends = prune(recombine(end_words(tokens, space, knobs)), floor, knobs.word_ends)
        written = write_words(ends, first_frame + frame, entries, written)
        tokens = np.concatenate((ends, tokens))
    return tokens, entries[:written]
