"""The whole of Whisper on a short window of audio: encoding it, and then scoring tokens a few at a time."""

import numpy as np

from capd.acoustic.checkpoint import Checkpoint
from capd.acoustic.encoder import MELS_PER_FRAME
from capd.acoustic.engine import Engine, compiled
from capd.arrays import Array, Floats, Ints

_UNSEEN = np.float32(-1e9)


class Whisper:
    def __init__(self, checkpoint: Checkpoint, threads: int) -> None:
        self.bands, self.width = checkpoint.size("num_mel_bins"), checkpoint.size("d_model")
        self.most_tokens = checkpoint.size("max_target_positions")
        self._layers = checkpoint.size("encoder_layers")
        self._engines = [
            Engine(compiled(checkpoint, part), threads) for part in ("streaming_encoder", "bridge", "decoder")
        ]
        self._encoder, self._bridge, self.decoder = self._engines

    def interrupt(self) -> None:
        """Make the work on the present window raise `Interrupted`. Any thread may call it."""
        for engine in self._engines:
            engine.interrupt(True)

    def listen(self, mel: Floats) -> "Listening":
        for engine in self._engines:
            engine.interrupt(False)
        frames = len(mel) // MELS_PER_FRAME
        outputs = self._encoder.run(
            mel=np.pad(mel[: frames * MELS_PER_FRAME], ((MELS_PER_FRAME, 0), (0, 0)))[None],
            positions=np.arange(frames, dtype=np.int64),
            **{f"past_{i}": np.empty((1, 0, self.width), np.float32) for i in range(2 * self._layers)},
        )
        return Listening(self, self._bridge.run(hidden=outputs[self._layers - 1]))


class Listening:
    """The decoder, on one window. It remembers every token that it is fed, in the order of feeding."""

    def __init__(self, whisper: Whisper, heard: list[Array]) -> None:
        self._decoder = whisper.decoder
        self._heard = {f"heard_{i}": part for i, part in enumerate(heard)}
        self._past = [np.empty((1, 0, whisper.width), np.float32)] * len(heard)

    def feed(self, tokens: Ints, sees: Array, wanted: int) -> Floats:
        """Return the logits after each of the last `wanted` tokens.

        `sees` has a row for each token and a column for each token fed, these included. A row marks the token itself
        and those before it in its own hypothesis.
        """
        logits, *new = self._decoder.run(
            tokens=np.asarray(tokens, np.int64)[None],
            positions=sees.sum(axis=1, dtype=np.int64) - 1,
            mask=np.where(sees, np.float32(0), _UNSEEN)[None, None],
            first_wanted=np.array([len(tokens) - wanted], np.int64),
            **self._heard,
            **{f"past_{i}": past for i, past in enumerate(self._past)},
        )
        self._past = [np.concatenate(pair, axis=1) for pair in zip(self._past, new, strict=True)]
        return np.asarray(logits[0])
