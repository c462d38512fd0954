"""What every input has in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from capd.arrays import Floats


class Source(ABC):
    paced = True
    """Whether it delivers at its own pace. A file does not."""
    starts_at_once = True
    """Whether it is a fault that no audio has come yet."""
    clock_offset: float | None = None
    """Its own clock minus audio time, if it has a clock."""
    dropped_s = 0.0
    """Audio that was lost on the way, and replaced by silence so that times stay true."""

    @abstractmethod
    def __iter__(self) -> Iterator[Floats]:
        """Wait for audio, and yield it as blocks of mono samples at 16 kHz."""
