"""When Whisper reads, which window it reads, and which of its words are safe to publish."""

import math
from collections.abc import Sequence

from capd.captions import Draft, Word
from capd.editing.numbers import with_digits
from capd.refine.digits import recounted
from capd.refine.guard import ALIKE, Piece, is_isolated, is_speech, join, without_echoes
from capd.refine.names import Names
from capd.refine.tape import Tape
from capd.refine.transcriber import Guess, Transcriber
from capd.refine.window import LONGEST_S, Window

MORE_WORDS = 2  # that are read beyond those that could go out
READING_S = 0.85  # what the wait for a step and the reading itself add to the delay
SURE = 0.9
DOUBT_S = 0.3  # a word that is less sure, or unlike what the first pass heard, waits longer for more context
ALONE_S = 1.0  # and so does one that has no word after it yet, since that decides its punctuation
SURE_STOP = 0.6
LONG_PAUSE_S = 2.0


class SecondPass:
    """Every step it reads a short window, with the words that are already published as a forced prefix."""

    leads = False
    """Whether the first pass's words are too poor to show."""
    pending: tuple[Word, ...] = ()
    """If so, its own words that have not gone out."""

    def __init__(self, transcriber: Transcriber, step_s: float, delay_s: float, language: str) -> None:
        self.step_s, self.interrupt = step_s, transcriber.interrupt
        self._transcriber, self._language = transcriber, language
        self._hold_s = max(0.0, delay_s - READING_S)
        self.names = Names()
        self._tape, self._last_read = Tape(), 0.0
        self._read_at_pause = False
        self._window = Window(-math.inf)

    def is_usually_small(self, word: str) -> bool:
        return word not in self.names.ways and self._transcriber.is_usually_small(word)

    def record(self, draft: Draft) -> None:
        self._tape.record(draft.samples, draft.audio_time)
        if draft.ends_utterance:
            self._read_at_pause = False

    def is_due(self, draft: Draft, heard: Sequence[Word], pausing: bool) -> bool:
        """`heard` are the first pass's words that no final has dealt with. Without any, Whisper is not asked.

        `pausing` says that the last of them ends an utterance.
        """
        if not heard:
            return False
        if pausing:
            return not self._read_at_pause or self._is_over(draft, heard)
        return draft.audio_time - self._last_read >= self.step_s and heard[0].end <= draft.audio_time - self._hold_s

    def settle(self, draft: Draft, heard: Sequence[Word], published: Sequence[Word], pausing: bool) -> list[Piece]:
        """Read a window, and return the pieces that may go out, which stand for the first words of `heard`."""
        self._last_read, self._read_at_pause = draft.audio_time, pausing
        horizon = draft.audio_time - (0 if pausing else self._hold_s)
        pieces = self._read(heard, published, horizon, pausing)
        if not pausing:
            return _safe(pieces, horizon, draft.same_voice_until)
        # Whisper puts a full stop wherever its audio ends. Unless it is sure, see first whether the sentence goes on.
        last = max((at for at, piece in enumerate(pieces) if piece.words and piece.heard), default=None)
        wait = last is not None and pieces[last].full_stop < SURE_STOP and not self._is_over(draft, heard)
        return pieces[:last] if wait else pieces

    def _is_over(self, draft: Draft, heard: Sequence[Word]) -> bool:
        return draft.ends_input or draft.audio_time - heard[-1].end >= LONG_PAUSE_S

    def _read(self, heard: Sequence[Word], published: Sequence[Word], horizon: float, complete: bool) -> list[Piece]:
        """A phrase that Whisper skips is read again at the start of a window of its own, and failing that filled in."""

        def read(window: Window, before: Sequence[Word], rest: Sequence[Word]) -> list[Piece]:
            due = math.inf if complete or is_isolated(rest, before) else sum(word.end <= horizon for word in rest)
            guesses = self._guesses(window, before, rest, due + MORE_WORDS)
            return join(guesses, rest, (before[-1].end if before else 0.0, horizon), complete, self._language)

        pieces = read(self._window_for(published, heard), published, heard)
        skip = next((at for at, piece in enumerate(pieces) if piece.skipped), None)
        if skip is not None:
            before = [*published, *(word for piece in pieces[:skip] for word in piece.words)]
            rest = [word for piece in pieces[skip:] for word in piece.heard]
            pieces[skip:] = read(Window.between(before[-1] if before else None, rest[0]), before, rest)
        pieces = [part for piece in pieces for part in ([piece] if piece.words else self._word_by_word(piece))]
        return pieces if is_speech(pieces, published) else [Piece((), piece.heard) for piece in pieces if piece.heard]

    def _window_for(self, published: Sequence[Word], heard: Sequence[Word]) -> Window:
        if self._last_read - self._window.start > LONGEST_S:
            self._window = Window.reaching(self._last_read, published, heard[0])
        return self._window

    def _guesses(
        self, window: Window, before: Sequence[Word], heard: Sequence[Word], most_words: float = math.inf
    ) -> list[Guess]:
        texts, spellings = [word.word for word in before], [word.word for word in heard]
        samples = self._tape.since(window.start)
        guesses = self._transcriber.read(samples, texts, window.count(before), spellings, window.memory, most_words)
        guesses = recounted(without_echoes(guesses, texts, heard, self._language), heard, self._language)
        return self.names.applied(guesses, heard, self._language)

    def _word_by_word(self, left_out: Piece) -> list[Piece]:
        """Fill a clear skip with the first pass's words, and let the rest go. Each word is a piece of its own."""
        if not (left_out.skipped and left_out.is_clear):
            return [Piece((), (word,)) for word in left_out.heard]
        words = with_digits(left_out.heard) if self._language == "en" else left_out.heard
        return [Piece((word,), (word,), likeness=1.0) for word in words]


def _safe(pieces: list[Piece], horizon: float, same_voice_until: float) -> list[Piece]:
    """The pieces that are far enough from the window's edge. The last must be heard, so that its end is known."""
    count = 0
    for at, piece in enumerate(pieces):
        doubtful = piece.likeness < ALIKE or min(word.confidence for word in piece.words) < SURE
        if piece.end > min(horizon - DOUBT_S * doubtful, same_voice_until):
            break
        if piece.heard and (piece.end < horizon - ALONE_S or any(later.words for later in pieces[at + 1 :])):
            count = at + 1
    return pieces[:count]
