"""What every executor does, and the one that does it in this process."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

from ftpmc.limits import Limits
from ftpmc.runtime.failure import Failure
from ftpmc.runtime.watchdog import enforced

T = TypeVar("T")

ACTIVITY = "the run"


@dataclass(frozen=True)
class Work(Generic[T]):
    """``function(shared, item, limits)``, a module's own function, to be called for each of many items.

    Each call gets ``limits.timeout`` from its own start, unless the calls are ``together`` under ``limits``.
    """

    function: Callable[[Any, Any, Limits], T]
    shared: object
    limits: Limits
    together: bool = False

    def seconds(self) -> float:
        """Return how long a call that starts now may take. Only the process that made the work may ask."""
        return self.limits.remaining if self.together else self.limits.timeout

    def is_over(self) -> bool:
        """Return whether no call can start or finish any more."""
        return self.seconds() <= 0

    def timed_out(self) -> Failure:
        """Return the failure of an item that the time did not suffice for."""
        return Failure(limit=str(self.limits.out_of_time(ACTIVITY)))

    def attempt(self, item: object, seconds: float) -> T | Failure:
        """Return the function's value for an item, or why there is none."""
        limits = Limits(self.limits.timeout, self.limits.memory)
        if math.isfinite(seconds):
            limits = Limits(limits.timeout, limits.memory, limits.started - (limits.timeout - seconds))
        try:
            with enforced(limits, ACTIVITY):
                return self.function(self.shared, item, limits)
        except Exception as error:  # a fault of ours must not cost the other items either
            return Failure.of(error)


class Executor(ABC):
    """Runs work on items. Use it in a ``with`` block, which leaves no process or connection behind."""

    shares_files = True
    """Whether a path means the same file to the calls as to the caller."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:  # noqa: B027
        """Stop whatever still runs."""

    @abstractmethod
    def run(self, work: Work[T], items: Sequence[object]) -> Generator[tuple[int, T | Failure], None, None]:
        """Yield each item's index exactly once, with its value or its failure, in the order of finishing."""


class Inline(Executor):
    """One item after the other, in this process."""

    def run(self, work: Work[T], items: Sequence[object]) -> Generator[tuple[int, T | Failure], None, None]:
        """Yield each item's index with its value or its failure."""
        for index, item in enumerate(items):
            yield index, work.timed_out() if work.is_over() else work.attempt(item, work.seconds())
