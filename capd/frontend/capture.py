"""Which input a name means."""

import os
import re
import sys
from pathlib import Path

from capd.config import Settings
from capd.errors import CapdError
from capd.frontend.device import Device, find_device
from capd.frontend.media import Url, open_file
from capd.frontend.pipe import Pipe
from capd.frontend.source import Source


def open_recording(name: str, settings: Settings) -> Source:
    """Standard input, a URL or a file."""
    if name == "-":
        if sys.stdin is None:
            raise CapdError("standard input is closed; pipe audio into capd")
        return Pipe(0, settings)
    if _is_url(name):
        return Url(name, settings.track, settings.audio_channel)
    return open_file(Path(name), settings.track, settings.audio_channel)


def open_input(settings: Settings) -> Source:
    """A recording, or a sound device."""
    name = settings.input
    if not name:
        raise CapdError("there is no input; give --input a file, a URL, a name from `capd devices`, or - for a pipe")
    if name == "-" or _is_url(name) or os.path.exists(name) or re.search(r"^[./~]|\.[A-Za-z]\w{1,3}$", name):
        return open_recording(name, settings)
    try:
        device = find_device(name)
    except CapdError as error:
        raise CapdError(f"there is no file {name!r}, and {error}") from None
    if device is None:
        raise CapdError(f"there is no file or sound device {name!r}; `capd devices` lists the devices")
    return Device(device, settings)


def _is_url(name: str) -> bool:
    return bool(re.match(r"[A-Za-z][A-Za-z0-9+]+://", name))
