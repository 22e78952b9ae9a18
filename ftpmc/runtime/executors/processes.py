"""Items shared out among local worker processes."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ftpmc.errors import LimitError
from ftpmc.limits import Limits
from ftpmc.runtime.executors.base import Executor, Work
from ftpmc.runtime.failure import Failure
from ftpmc.runtime.worker import Worker, WorkerCrash

T = TypeVar("T")

_POLL = 0.005
_GRACE = 3.0
"""Seconds that a call may overrun, so that it can say itself what ran out of time, before it is killed."""

_held: list[Work[Any]] = []
"""In a worker process, the work that it serves."""


@dataclass
class _Slot:
    worker: Worker
    work: Work[Any] | None = None
    index: int = -1
    deadline: float = math.inf


class Processes(Executor):
    """Up to ``jobs`` processes. An item whose process dies is tried once more, in a new one."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._idle: list[_Slot] = []
        self._busy: list[_Slot] = []

    def close(self) -> None:
        """Kill the processes."""
        _kill(self._busy)
        _kill(self._idle)

    def run(self, work: Work[T], items: Sequence[object]) -> Generator[tuple[int, T | Failure], None, None]:
        """Yield each item's index with its value or its failure."""
        waiting, retried = deque(range(len(items))), set()
        try:
            while waiting or self._busy:
                while waiting and work.is_over():
                    yield waiting.popleft(), work.timed_out()
                while waiting and len(self._busy) < self._jobs:
                    index = waiting.popleft()
                    self._start(work, index, items[index])
                ended = [s for s in self._busy if s.worker.ready or time.monotonic() > s.deadline]
                for slot in ended:
                    try:
                        outcome = self._finish(slot, work)
                    except (LimitError, WorkerCrash) as error:
                        if slot.index not in retried:
                            retried.add(slot.index)
                            waiting.append(slot.index)
                            continue
                        outcome = Failure.of(error)
                    yield slot.index, outcome
                if not ended:
                    time.sleep(_POLL)
        finally:
            _kill(self._busy)

    def _start(self, work: Work[T], index: int, item: object) -> None:
        limits = Limits(math.inf, work.limits.memory)
        slot = self._idle.pop() if self._idle else _Slot(Worker("the worker process", limits))
        self._busy.append(slot)
        seconds = work.seconds()
        slot.worker.submit(f"{__name__}:serve", None if slot.work is work else work, item, seconds)
        slot.work, slot.index, slot.deadline = work, index, time.monotonic() + seconds + _GRACE

    def _finish(self, slot: _Slot, work: Work[T]) -> T | Failure:
        """Return what a call gave, and keep its process only if it answered."""
        answered = False
        try:
            if not slot.worker.ready:
                return work.timed_out()
            outcome: T | Failure = slot.worker.result()
            answered = True
            return outcome
        finally:
            if answered:
                self._idle.append(slot)
            else:
                slot.worker.close()
            self._busy.remove(slot)


def serve(work: Work[Any] | None, item: object, seconds: float) -> object:
    """Return the outcome of one item. The work is only sent with a process's first item."""
    if work is not None:
        _held[:] = [work]
    return _held[0].attempt(item, seconds)


def _kill(slots: list[_Slot]) -> None:
    while slots:
        slots.pop().worker.close()
