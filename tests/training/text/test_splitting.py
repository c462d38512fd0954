"""Cutting words into a fixed list of units."""

import math
import random
from itertools import combinations, pairwise, product

from hypothesis import given, settings
from hypothesis import strategies as st

from capd.training.text.joints import rejoined
from capd.training.text.morphs import learn_units
from capd.training.text.splitting import Splitter

COUNTS = {"ab": 40, "aba": 3, "ba": 9, "+ab": 20, "+ba": 7, "+bab": 2, "+aa": 11, "bb": 5, "+bb": 1}
STEMS = ["kala", "maja", "linna", "metsa", "kooli", "laeva", "raamatu", "sõbra", "jõe", "põllu", "tänava", "akna"]
ENDINGS = ["", "le", "st", "ga", "ks", "ni", "ta", "sse"]


def test_the_cut_is_the_likeliest_of_all():
    splitter, total = Splitter(COUNTS), sum(COUNTS.values()) + len(COUNTS)

    def likelihood(units):
        return math.prod((COUNTS.get(unit, -1) + 1) / total for unit in units)

    for word in map("".join, product("ab", repeat=7)):
        cuts = (pairwise([0, *edges, 7]) for n in range(7) for edges in combinations(range(1, 7), n))
        best = max(likelihood("+" * bool(start) + word[start:end] for start, end in cut) for cut in cuts)
        assert math.isclose(likelihood(splitter.split([word])), best)


def test_capitals_stay_and_unknown_letters_stay_together():
    assert Splitter(COUNTS).split(["AbBA", "ab2020ab", "<unk>"]) == ["Ab", "+BA", "ab", "+2020", "+ab", "<unk>"]


@settings(max_examples=50, deadline=None)
@given(st.lists(st.text("abAİß,+", min_size=1).filter(lambda word: word[0] != "+")))
def test_joining_undoes_splitting(words):
    assert rejoined(Splitter(COUNTS).split(words), None) == words


def test_an_unseen_form_is_a_stem_and_an_ending_and_any_word_has_known_units():
    text = [[stem + ending for ending in ENDINGS if stem + ending != "aknasse"] for stem in STEMS]
    state = random.getstate()
    units, _ = learn_units(text, 90, "morfessor")
    assert random.getstate() == state and learn_units(text, 90, "morfessor")[0] == units
    assert Splitter(units).split(["aknasse"]) == ["akna", "+sse"]
    few, _ = learn_units(text, 50, "morfessor")
    assert len(few) == 50 and set(Splitter(few).split(["aknasse", "põrgulik", "sõjavägi"])) <= set(few)
