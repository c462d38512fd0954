"""Finding the joints of a word's form from those of its lemma."""

import pytest

from capd.training.text.joints import jointed_sentences


@pytest.mark.parametrize(
    ("form", "lemma", "parts"),
    [
        ("Raudteejaamas", "raud_tee_jaam", "raud <CC> tee <CC> jaamas"),
        ("kahekümnele", "kaks_kümmend", "kahe <CC> kümnele"),
        ("Lääne-Virumaal", "Lääne-Viru_maa", "lääne viru <CC> maal"),
        ("läbimõeldud", "läbi_mõel=dud", "läbi <CC> mõeldud"),
        ("majas", "_", "majas"),
    ],
)
def test_a_form_is_cut_where_its_lemma_is(tmp_path, form, lemma, parts):
    rest = "\tNOUN" + "\t_" * 6
    (file := tmp_path / "a.conllu").write_text(f"1\t{form}\t{lemma}{rest}\n2\t.\t.{rest}\n", "utf-8")
    assert list(jointed_sentences(file, "et")) == [parts.split()]
