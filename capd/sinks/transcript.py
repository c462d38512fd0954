"""Finals as the text of a file. Each format turns one final into the text to append."""

import re
from collections.abc import Callable

from capd.protocol import Message, encode


def _jsonl(final: Message, _: str) -> str:
    return encode(final) + "\n"


class _Lines:
    """An utterance a line."""

    def __init__(self) -> None:
        self._gap = ""

    def __call__(self, final: Message, _: str) -> str:
        text = self._gap + final["text"] if final["text"] else ""
        self._gap = "" if final["end_of_utterance"] else " "
        return text + "\n" * bool(final["end_of_utterance"])


def _ctm(final: Message, recording: str) -> str:
    name = re.sub(r"^;|[\s\x00-\x1f\ud800-\udfff]", "_", recording)  # fields are split at spaces; ";;" is a comment
    return "".join(
        f"{name} 1 {word['start']:.2f} {word['end'] - word['start']:.2f} {part} {word['confidence']:.2f}\n"
        for word in final["words"]
        for part in word["word"].split()
    )


FORMATS: dict[str, Callable[[], Callable[[Message, str], str]]] = {
    "txt": _Lines,
    "jsonl": lambda: _jsonl,
    "ctm": lambda: _ctm,
}
