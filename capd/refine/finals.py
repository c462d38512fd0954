"""Cutting finished words into finals at speaker turns."""

from collections import deque
from collections.abc import Iterable, Sequence

from capd.captions import Final, Turn, Word


class FinalCutter:
    """A turn that is noticed after its first words have gone out begins with the next word."""

    def __init__(self) -> None:
        self._coming: deque[Turn] = deque()
        self._number, self._speaker = 0, ""
        self._in_utterance = False
        self._spoken = False

    def expect(self, turns: Iterable[Turn]) -> None:
        self._coming.extend(turns)

    def cut(self, words: Sequence[Word], audio_time: float, ends_utterance: bool) -> tuple[Final, ...]:
        finals: list[Final] = []
        group: list[Word] = []

        def close(end: bool) -> None:
            if group or (end and self._in_utterance):
                finals.append(Final(tuple(group), audio_time, self._number, self._speaker, end))
                self._in_utterance, self._spoken = not end, True
                group.clear()

        for word in words:
            if turn := self._turn_before(word):
                close(end=True)
                self._number, self._speaker = self._number + self._spoken, turn.speaker
            group.append(word)
        close(ends_utterance)
        return tuple(finals)

    def _turn_before(self, word: Word) -> Turn | None:
        turn = None
        while self._coming and self._coming[0].start <= word.middle:
            turn = self._coming.popleft()
        return turn
