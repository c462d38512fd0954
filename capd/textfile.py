"""Reading a text file as people really save it."""

import codecs
from pathlib import Path

from capd.errors import CapdError

UNREADABLE = "\ufffd"


def read_text(file: Path, limit_mib: int) -> str:
    """Take UTF-8 or UTF-16, with any line ends.

    A legacy code page cannot be known, so its letters become `UNREADABLE`, for the caller to refuse where they matter.
    """
    try:
        with file.open("rb") as opened:
            content = opened.read((limit_mib << 20) + 1)
    except OSError as error:
        raise CapdError(f"cannot read {file}: {error.strerror}; check the name") from None
    if len(content) > limit_mib << 20:
        raise CapdError(f"{file} is over the limit of {limit_mib} MiB; is it the right file?")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    return content.decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n")
