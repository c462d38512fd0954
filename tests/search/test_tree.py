import numpy as np

from capd.search.tree import ROOT, build_tree


def test_words_share_their_first_units_and_look_ahead_is_the_best_word_below():
    tree = build_tree([([7, 8], 0), ([7, 9], 1), ([7], 2), ([7, 9], 3), ([7], 2)], np.array([-3, -2, -5, -4]))
    assert tree.unit[1:].tolist() == [7, 8, 9]
    assert tree.first_child[ROOT : ROOT + 3].tolist() == [1, 2, 4]
    assert [tree.word[a:b].tolist() for a, b in zip(tree.first_word, tree.first_word[1:], strict=False)] == [
        [],
        [2],
        [0],
        [1, 3],
    ]
    assert tree.look_ahead.tolist() == [0, -2, -3, -2]
