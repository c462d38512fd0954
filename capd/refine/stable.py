"""Finals from the first pass alone."""

from capd.captions import Draft, Verdict, Word
from capd.config import Settings
from capd.refine.finals import FinalCutter


class StableWords:
    """Stable words wait `delay_s` after their end, which is the time that a change of voice takes to notice."""

    def __init__(self, settings: Settings) -> None:
        self._delay_s = settings.delay_s
        self._cutter = FinalCutter()
        self._waiting: list[Word] = []

    def push(self, draft: Draft) -> Verdict:
        self._cutter.expect(draft.turns)
        self._waiting += draft.stable
        due = [word for word in self._waiting if draft.ends_utterance or word.end <= draft.audio_time - self._delay_s]
        del self._waiting[: len(due)]
        return Verdict(self._cutter.cut(due, draft.audio_time, draft.ends_utterance), due[-1].end if due else 0.0)
