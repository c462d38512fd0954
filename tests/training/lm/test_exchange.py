import numpy as np
import pytest

from capd.training.lm.counting import count_sentences
from capd.training.lm.exchange import FIXED, exchanged


def log_likelihood(text, class_of):
    """Of a class bigram model, straight from its definition."""
    first, second = class_of[text.grams].T

    def total(same):
        return text.counts[same].sum()

    return sum(
        count * np.log(total((first == a) & (second == b)) / total(first == a))
        + count * np.log(total(text.grams[:, 1] == word) / total(second == b))
        for a, b, word, count in zip(first, second, text.grams[:, 1], text.counts, strict=True)
    )


@pytest.mark.parametrize(("seed", "times"), [(0, 1), (1, 1), (2, 1), (3, 20_000)])
def test_no_single_move_would_raise_the_likelihood(seed, times):
    random = np.random.default_rng(seed)
    sentences = [np.repeat(random.choice(list("abcdefgh"), 4), random.integers(1, 3, 4)).tolist() for _ in range(12)]
    text = count_sentences(sentences, 2)
    text.counts[:] *= times
    found = exchanged(text.grams, text.counts, len(text.words), 3)
    best = log_likelihood(text, found)
    assert found[:FIXED].tolist() == [0, 1, 2] and set(found[FIXED:]) == {3, 4, 5}
    for word in range(FIXED, len(found)):
        for other in (3, 4, 5):
            assert log_likelihood(text, np.where(np.arange(len(found)) == word, other, found)) <= best + 1e-4


def test_words_that_stand_in_different_places_get_different_classes():
    kinds = [["we", "you", "they"], ["see", "like"], ["tea", "rain", "maps", "owls"]]
    random = np.random.default_rng(0)
    text = count_sentences(([str(random.choice(kind)) for kind in kinds] for _ in range(100)), 2)
    found = exchanged(text.grams, text.counts, len(text.words), 5)  # with none to spare it may stop at a local maximum
    classes = [{found[text.words.index(word)] for word in kind} for kind in kinds]
    assert sum(map(len, classes)) == len(set().union(*classes))
