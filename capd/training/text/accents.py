"""Giving words in capitals the accents that the rest of the text writes on them, as Greek headlines need."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator

LONGEST_ACRONYM = 5  # letters
SHORTEST_HEADLINE = 3  # words in capitals in a row, unless they are the whole sentence
MOST_WAITING = 100_000  # sentences


class Accents:
    def __init__(self, lacks_accent: Callable[[str], bool]) -> None:
        self._lacks_accent = lacks_accent
        self._counts = Counter[str]()
        """Of the words outside headlines."""
        self._forms: dict[str, list[str]] = defaultdict(list)
        """Those words, by how they are written in capitals."""

    def restored(self, sentences: Iterable[list[str]]) -> Iterator[list[str]]:
        """A headline with a word that has not been seen yet comes last, when the most is known."""
        waiting: list[list[str]] = []
        for words in sentences:
            self._learn(words)
            if self.are_missing(respelled := self._respelled(words)) and len(waiting) < MOST_WAITING:
                waiting.append(words)
            else:
                yield respelled
        yield from map(self._respelled, waiting)

    def are_missing(self, words: list[str]) -> bool:
        """Whether any word in capitals lacks its accent and cannot pass for an acronym."""
        headline = _headline(words)
        return any(self._lacks_accent(words[at]) and words[at] not in self._counts for at in headline)

    def _learn(self, words: list[str]) -> None:
        headline = _headline(words)
        for at, word in enumerate(words):
            if at not in headline and (at or len(word) > 1):
                if word not in self._counts:
                    self._forms[_in_capitals(word)].append(word)
                self._counts[word] += 1

    def _respelled(self, words: list[str]) -> list[str]:
        """A headline is left as it is unless every word of it can be spelled."""
        headline = _headline(words)
        usual = [
            self._usual(word) if at in headline or (word.isupper() and len(word) > LONGEST_ACRONYM) else word
            for at, word in enumerate(words)
        ]
        return usual if all(usual) else words

    def _usual(self, word: str) -> str:
        if forms := self._forms.get(_in_capitals(word)):
            return max(forms, key=self._counts.__getitem__)
        return "" if self._lacks_accent(word) else word.lower()


def _headline(words: list[str]) -> set[int]:
    """The places of the words that are in capitals for show."""
    capitals = [word.isupper() for word in words]
    length = min(SHORTEST_HEADLINE, len(words))
    starts = (start for start in range(len(words) - length + 1) if all(capitals[start : start + length]))
    return {start + offset for start in starts for offset in range(length)}


def _in_capitals(word: str) -> str:
    return "".join(filter(str.isalpha, unicodedata.normalize("NFD", word.upper())))
