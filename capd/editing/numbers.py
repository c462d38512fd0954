"""English numbers, from the words that were spoken to the digits that are read."""

import re
from collections.abc import Sequence

from capd.captions import Word

_SMALL = (  # noqa: SIM905
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen "
    "seventeen eighteen nineteen"
).split()
_TENS = ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"]
_VALUES = {word: n for n, word in enumerate(_SMALL)} | {word: 20 + 10 * n for n, word in enumerate(_TENS)}
_ODD_ORDINALS = {"one": "first", "two": "second", "three": "third", "five": "fifth", "eight": "eighth"}
_ODD_ORDINALS |= {"nine": "ninth", "twelve": "twelfth"}
_ORDINALS = {_ODD_ORDINALS.get(word, re.sub("y$", "ie", word) + "th"): word for word in _VALUES}
_DECADES = {f"{word[:-1]}ies": word for word in _TENS}
_SCALES = ("million", "billion", "trillion")
_UNITS = {"dollar": "${}", "dollars": "${}", "euro": "€{}", "euros": "€{}", "percent": "{}%", "per cent": "{}%"}
_UNITS_OF_MILLIONS = {"pounds": "£{}"}  # a few pounds may be a weight
_STARTS = {"a", *_VALUES}
_PARTS = {*_STARTS, *_SCALES, "hundred", "thousand", "and", "point", "oh", "per"}
LONGEST_GAP_S = 0.6  # a longer pause parts two numbers
MOST_WORDS = 14


def _one_of(words: Sequence[str]) -> str:
    return f"(?:{'|'.join(words)}) "


# The grammar reads words that each end with a space.
_DIGIT, _TEEN, _TEN = _one_of(_SMALL[1:10]), _one_of(_SMALL[10:]), _one_of(_TENS)
_TWO_DIGITS = f"(?:{_TEN}(?:{_DIGIT})?|{_TEEN})"
_BELOW_100 = f"(?:{_TWO_DIGITS}|{_DIGIT})"
_HUNDREDS = f"(?:(?:{_BELOW_100}|a )hundred (?:(?:and )?{_BELOW_100}(?!hundred ))?|{_BELOW_100})"
_THOUSANDS = f"(?:(?:{_HUNDREDS}|a )thousand (?:(?:and )?{_HUNDREDS}(?!thousand ))?|{_HUNDREDS})"
_SCALE = _one_of(_SCALES)
_UNIT = _one_of([*_UNITS, *_UNITS_OF_MILLIONS])
_YEAR = re.compile(
    f"(?P<century>{_one_of([*_SMALL[13:], 'twenty'])})(?P<rest>{_TWO_DIGITS}|oh {_DIGIT})"
    f"(?!hundred |thousand |point |{_SCALE}|{_UNIT})"
)
_AMOUNT = re.compile(
    f"(?P<whole>{_THOUSANDS}|zero |a (?={_SCALE}{_UNIT}))(?:point (?P<fraction>(?:{_DIGIT}|zero |oh )+))?"
    f"(?:(?P<scale>{_SCALE})(?P<rest>{_HUNDREDS}thousand (?:(?:and )?{_HUNDREDS})?)?)?(?P<unit>{_UNIT})?"
)


def _value(words: str) -> int:
    total = group = 0
    for word in words.split():
        if word == "thousand":
            total, group = group * 1000, 0
        else:
            group = group * 100 if word == "hundred" else group + _VALUES.get(word, word == "a")
    return total + group


def _read(words: Sequence[str]) -> tuple[int, str] | None:
    """How many of the words a number takes, and how it is written."""
    text = "".join(f"{_DECADES.get(word) or _ORDINALS.get(word, word)} " for word in words)
    match = _YEAR.match(text) or _AMOUNT.match(text)
    if match is None:
        return None
    count = match.group().count(" ")
    if any(word in _ORDINALS or word in _DECADES for word in words[: count - 1]):  # such a word ends a number
        return _read(words[: count - 1])
    last = words[count - 1]
    if last == "second" and "of" not in words[count : count + 1] and count > 1:  # "a thirty second clip"
        return _read(words[: count - 1])
    ending = last[-2:] if last in _ORDINALS else "s" if last in _DECADES else ""
    if match.re is _YEAR:
        if last in _ORDINALS:
            return _read(words[: count - 1])
        return count, f"{_value(match['century'])}{_value(match['rest']):02}{ending}"
    return _amount(match, count, ending)


def _amount(match: re.Match[str], count: int, ending: str) -> tuple[int, str] | None:
    whole, scale, unit = _value(match["whole"]), (match["scale"] or "").strip(), (match["unit"] or "").strip()
    if match["rest"] and not match["fraction"]:
        whole, scale = whole * 1000 ** (2 + _SCALES.index(scale)) + _value(match["rest"]), ""
    elif match["rest"]:
        count, unit = match.string[: match.end("scale")].count(" "), ""
    form = (_UNITS | _UNITS_OF_MILLIONS if scale else _UNITS).get(unit)
    if unit and not form:
        count -= 1
    if whole < 10 and not (match["fraction"] or scale or form):
        return None
    text = f"{whole:,}" if whole >= 10_000 or form else str(whole)
    if match["fraction"]:
        text += "." + "".join(str(_VALUES.get(digit, 0)) for digit in match["fraction"].split())
    return count, (form or "{}").format(f"{text}{ending} {scale}".strip())


def _run_from(words: Sequence[Word], at: int) -> list[str]:
    run = [words[at].word]
    for before, word in zip(words[at:], words[at + 1 : at + MOST_WORDS], strict=False):
        if word.start - before.end > LONGEST_GAP_S:
            break
        run.append(word.word)
    return run


def with_digits(words: Sequence[Word]) -> list[Word]:
    """Write numbers from ten up, and every amount, in digits. The result spans all the words that it replaces."""
    written, at = [], 0
    while at < len(words):
        number = _read(_run_from(words, at)) if words[at].word in _STARTS or words[at].word in _ORDINALS else None
        count, text = number or (1, words[at].word)
        spoken = words[at : at + count]
        written.append(Word(text, spoken[0].start, spoken[-1].end, min(word.confidence for word in spoken)))
        at += count
    return written


def before_open_number(words: Sequence[Word], end: int) -> int:
    """Move a cut at `end` back to the start of a number that the words after the cut may still extend."""
    following = words[end].word if end < len(words) else "hundred"
    if not any(following in kind for kind in (_PARTS, _ORDINALS, _DECADES, _UNITS, _UNITS_OF_MILLIONS, ["cent", "of"])):
        return end
    start = end
    while start and (words[start - 1].word in _PARTS or words[start - 1].word == "second") and end - start < MOST_WORDS:
        start -= 1
    while start < end and words[start].word not in _STARTS:
        start += 1
    return end if end - start >= MOST_WORDS else start
