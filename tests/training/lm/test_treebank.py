import pytest

from capd.errors import CapdError
from capd.training.lm.treebank import read_treebank

TWO = """# text = Přišel, aby spal.
1 Přišel přijít VERB _ Tense=Past 0 root _ _
2 , , PUNCT _ _ 5 punct _ _
3-4 aby _ _ _ _ _ _ _ _
3 aby aby SCONJ _ _ 5 mark _ _
4 by být AUX _ Mood=Cnd 5 aux _ _
4.1 on on PRON _ _ _ _ _ _
5 spal _ _ Vp _ 1 advcl _ _

1 Ano ano PART _ _ 0 root _ _""".replace(" ", "\t")


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("cp1250", "\t\r\n")])
def test_only_spoken_words_are_read_however_the_file_was_saved(tmp_path, encoding, line_end):
    (file := tmp_path / "cs.conllu").write_bytes(TWO.replace("\n", line_end).encode(encoding))
    assert read_treebank(file, "cs") == [
        [
            ("přišel", "přijít", "VERB|Tense=Past", "VERB"),
            ("aby", "aby", "SCONJ|_", "SCONJ"),
            ("spal", "spal", "Vp|_", "Vp"),
        ],
        [("ano", "ano", "PART|_", "PART")],
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [("# a comment\n", "no words"), ("\nplain text\n", "line 2: not CoNLL-U"), ("1\tano" + "\t_" * 8, "run a tagger")],
)
def test_what_is_no_treebank_is_refused(tmp_path, content, cause):
    (file := tmp_path / "cs.conllu").write_text(content)
    with pytest.raises(CapdError, match=cause):
        read_treebank(file)
