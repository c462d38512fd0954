"""`capd vocab inflect`."""

import pytest

from capd.cli.lm import lm
from capd.cli.vocab import vocab
from capd.errors import CapdError
from capd.training.text.vocabulary import read_vocabulary

TABLE = "# version 1\nžena: ~a ~y ~ou\nžena: ~ami\nnový: (ne)~ý nej~ější\n"


@pytest.fixture
def inflect(tmp_path):
    def run(*options, words=None, **files):
        for name, text in {"words": words, **files}.items():
            if text is not None:
                (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
                options += (f"--{name}", tmp_path / name)[name == "words" :]
        vocab.main(["inflect", *map(str, options), "-o", str(tmp_path / "out")], standalone_mode=False)
        return read_vocabulary(tmp_path / "out", None)

    return run


def test_listed_words_get_every_form_and_names_keep_their_capitals(inflect):
    found = inflect(paradigms=TABLE, stems="McRyba\tžena\nslabý\tNový\n")
    assert list(found) == ["McRyba", "McRyby", "McRybou", "McRybami", "slabý", "neslabý", "nejslabější"]


def test_a_word_in_capitals_keeps_them(inflect):
    assert list(inflect(paradigms=TABLE, stems="RYBA žena")) == ["RYBA", "RYBY", "RYBOU", "RYBAMI"]


def test_a_stem_needs_evidence_and_old_words_keep_their_counts(inflect):
    words = "ryba\t5\nRyby\t2\nkoza\t1\n"
    assert inflect(words=words, paradigms=TABLE) == {"ryba": 5, "Ryby": 2, "koza": 1, "rybou": 0, "rybami": 0}
    assert "kozou" in inflect("--evidence", 1, words=words, paradigms=TABLE)


def test_the_form_that_other_stems_have_comes_first(inflect):
    words = "ryba 9\nryby 1\nkoza 8\nkozy 1\nkozami 1\n"
    assert list(inflect("--size", 6, words=words, paradigms=TABLE))[5:] == ["rybami"]


def test_czech_stems_take_the_paradigm_that_explains_most_of_their_forms(inflect):
    words = "hrad hradu hradem hrady hradě branka branky brankou branek pracovat pracuje pracoval Praha Prahy Prahou"
    found = inflect("--language", "cs", words="\n".join(words.split()))
    assert {"hradech", "brance", "brankami", "nepracujeme", "pracovala", "Praze"} <= set(found)
    assert not {"hradou", "hradovi", "brankě", "Prahě"} & set(found)


def test_a_language_model_can_say_a_form_that_its_text_lacks(inflect, tmp_path):
    inflect(words="ryba\nryby\n", paradigms=TABLE)
    (tmp_path / "text").write_text("ryba ryby\nryby ryba ryba\n")
    files = [str(tmp_path / name) for name in ("text", "out", "lm")]
    lm.main(["train", files[0], "--vocabulary", files[1], "-o", files[2]], standalone_mode=False)
    (entry,) = (line for line in (tmp_path / "lm").read_text().splitlines() if "rybou" in line)
    assert -5 < float(entry.split()[0]) < 0


@pytest.mark.parametrize("encoding", ["utf-16", "cp1250", "utf-8-sig"])
def test_a_table_from_a_spreadsheet_reads_like_a_typed_one(inflect, encoding):
    saved = 'Paradigm;Forms;;\r\n"Žena";~a;"~y, ~ou";~ami\r\n;;;\r\nnový;(ne)~ý;nej~ější;\r\n'.encode(encoding)
    stems = "ryba\tžena\nslabý\tnový\n"
    assert inflect("--language", "cs", paradigms=saved, stems=stems) == inflect(paradigms=TABLE, stems=stems)


@pytest.mark.parametrize(
    ("options", "files", "cause"),
    [
        (["--language", "xx"], {}, "no paradigms for xx"),
        ([], {"paradigms": "# version 2\nžena: ~a"}, "later capd"),
        ([], {"paradigms": "# nothing"}, "holds no paradigms"),
        ([], {"paradigms": "žena: ~a\nkost: ~ -i"}, "line 2: '-i' is not a form"),
        ([], {"paradigms": "~a ~y"}, "line 1: expected a name"),
        ([], {"paradigms": TABLE, "stems": "ryba\tkost"}, "no paradigm 'kost'"),
        ([], {"paradigms": TABLE, "stems": "ryby\tžena"}, "must have the form ~a"),
        ([], {"paradigms": TABLE, "stems": "ryba"}, "line 1: expected a word"),
        (["--size", 2], {"paradigms": TABLE}, "leaves no room"),
    ],
)
def test_bad_input_is_refused_with_its_cause(inflect, options, files, cause):
    with pytest.raises(CapdError, match=cause):
        inflect(*options, words="ryba\nryby\n", **files)
