"""How numba compiles our loops. They release the interpreter's lock, and are kept on disk."""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    return cast(F, njit(cache=True, nogil=True)(function))


def leaf_kernel(function: F) -> F:
    """For one that makes no array. Counting references to all the arrays that it is given would cost more than it does."""
    return cast(F, njit(cache=True, nogil=True, forceinline=True, _nrt=False)(function))
