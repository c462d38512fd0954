from capd.captions import Turn, Word
from capd.refine.finals import FinalCutter


def words(*starts):
    return [Word(f"w{start}", start, start + 0.5, 1.0) for start in starts]


def outline(finals):
    return [(final.text, final.turn, final.speaker, final.end_of_utterance) for final in finals]


def test_a_final_never_spans_two_turns():
    cutter = FinalCutter()
    cutter.expect([Turn(0, "S1"), Turn(3, "S2")])
    assert outline(cutter.cut(words(1, 2, 3), 5, False)) == [("w1 w2", 0, "S1", True), ("w3", 1, "S2", False)]


def test_a_turn_that_is_noticed_late_is_marked_on_the_next_final():
    cutter = FinalCutter()
    cutter.expect([Turn(0, "S1")])
    cutter.cut(words(1, 2), 4, False)
    cutter.expect([Turn(2, "S2")])
    assert outline(cutter.cut(words(3), 5, False)) == [("", 0, "S1", True), ("w3", 1, "S2", False)]


def test_the_end_of_an_utterance_is_said_once_and_only_after_words():
    cutter = FinalCutter()
    cutter.expect([Turn(0, "S1")])
    assert cutter.cut([], 1, True) == ()
    cutter.cut(words(1), 3, False)
    assert outline(cutter.cut([], 4, True) + cutter.cut([], 5, True)) == [("", 0, "S1", True)]
