"""Keeping glibc from holding memory that is free. With another C library, these do nothing."""

import ctypes
import sys

_M_ARENA_MAX = -8  # malloc.h


def share_between_threads() -> None:
    """Otherwise each thread keeps a heap as large as its own peak. Call it before any thread starts."""
    _call("mallopt", _M_ARENA_MAX, 1)


def give_back() -> None:
    _call("malloc_trim", 0)


def _call(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
