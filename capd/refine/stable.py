"""Finals from the first pass alone."""

from capd.captions import Draft, Verdict, Word
from capd.config import Settings
from capd.refine.finals import FinalCutter


class StableWords:
    """Stable words wait out the delay, which gives a change of voice the time to be noticed."""

    def __init__(self, settings: Settings) -> None:
        self._delay_s = settings.delay_s - 0.2  # the wait for the next draft
        self._cutter = FinalCutter()
        self._waiting: list[Word] = []

    def push(self, draft: Draft) -> Verdict:
        self._cutter.expect(draft.turns)
        self._waiting += draft.stable
        due = [word for word in self._waiting if draft.ends_utterance or word.end <= draft.audio_time - self._delay_s]
        del self._waiting[: len(due)]
        return Verdict(self._cutter.cut(due, draft.audio_time, draft.ends_utterance), due[-1].end if due else 0.0)
