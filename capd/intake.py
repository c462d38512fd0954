"""The audio that waits for the first pass."""

import asyncio
import time
from collections import deque
from collections.abc import Callable

import numpy as np

from capd.arrays import Floats
from capd.captions import RATE
from capd.frontend.gaps import Gap, with_gaps
from capd.frontend.source import Source
from capd.monitor import NO_INPUT_S, Monitor
from capd.overload import Overload

QUEUED_BLOCKS = 500  # 10 s; when it is full the capture waits, so a pipe that runs ahead loses nothing
BLOCKS_AT_ONCE = 16
DAMAGE_SHOWN_S = 5.0


class Intake:
    """One thread calls `read`. All else runs on the event loop."""

    def __init__(self, source: Source, monitor: Monitor) -> None:
        self._source, self._monitor, self._overload = source, monitor, Overload()
        self._waiting: deque[Floats | Gap] = deque()
        self._room, self._arrived = asyncio.Event(), asyncio.Event()
        self._is_closed = False
        self._missed = self._dropped = 0  # samples: in the input's gaps, and for lack of CPU
        self._damage, self._damage_until = (0, 0.0), 0.0

    @property
    def has_ended(self) -> bool:
        return self._is_closed and not self._waiting

    @property
    def is_hurried(self) -> bool:
        return self._overload.is_narrowed(time.monotonic())

    @property
    def dropped_s(self) -> float:
        return self._source.dropped_s + (self._missed + self._dropped) / RATE

    @property
    def clock_offset(self) -> float | None:
        offset = self._source.clock_offset
        return None if offset is None else offset - self._missed / RATE

    def alarms(self) -> dict[str, str | None]:
        now, damage = time.monotonic(), (self._source.damaged_packets, self._source.dropped_s)
        if damage != self._damage:
            self._damage, self._damage_until = damage, now + DAMAGE_SHOWN_S
        damaged = {"damaged_input": "some of the audio is corrupt or missing" if now < self._damage_until else None}
        return self._source.alarms() | damaged | self._overload.alarms(now)

    def read(self, loop: asyncio.AbstractEventLoop, admit: Callable[[Floats], Floats]) -> None:
        """Until the input ends or `close` is called. `admit` says what the recogniser is to hear of a block."""
        for item in with_gaps(self._source):
            if not asyncio.run_coroutine_threadsafe(self._accept(item, admit), loop).result():
                return

    def close(self) -> None:
        self._is_closed = True
        self._arrived.set()

    async def take(self) -> Floats | Gap | None:
        """The next audio, or a gap in it; None if the input has stalled or ended."""
        if not self._waiting and not self._is_closed:
            self._arrived.clear()
            try:
                await asyncio.wait_for(self._arrived.wait(), NO_INPUT_S)
            except TimeoutError:
                return None
        self._room.set()
        if not self._waiting:
            return None
        if isinstance(self._waiting[0], Gap):
            return self._waiting.popleft()
        backlog_s = self._monitor.backlog(self._monitor.processed / RATE)
        if excess_s := self._overload.seconds_to_drop(backlog_s, time.monotonic()):
            gap = Gap(len(self._pop(int(excess_s * RATE), QUEUED_BLOCKS)))
            self._dropped += gap.length
            return gap
        return self._pop(RATE, BLOCKS_AT_ONCE)

    def _pop(self, most_samples: int, most_blocks: int) -> Floats:
        blocks: list[Floats] = []
        while self._waiting and most_samples > 0 and len(blocks) < most_blocks:
            if isinstance(block := self._waiting[0], Gap):
                break
            self._waiting.popleft()
            blocks.append(block)
            most_samples -= len(block)
        return np.concatenate(blocks)

    async def _accept(self, item: Floats | Gap, admit: Callable[[Floats], Floats]) -> bool:
        while len(self._waiting) >= QUEUED_BLOCKS:
            self._room.clear()
            await self._room.wait()
        if self._is_closed:
            return False
        if isinstance(item, Gap):
            self._missed += item.length
            self._monitor.miss(item.length)
        else:
            self._monitor.receive(item)
        self._waiting.append(item if isinstance(item, Gap) else admit(item))
        self._arrived.set()
        return True
