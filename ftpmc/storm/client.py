"""Storm as the rest of ftpmc sees it: a model and queries go to a worker process, and values come back."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from ftpmc.errors import InputError
from ftpmc.limits import Limits, progress
from ftpmc.runtime.worker import Worker

Arithmetic = Literal["float", "exact", "parametric"]

Value = float | Fraction | bool | str | None
"""A number, a truth value, a rational function as text, or ``None`` where it is undefined."""


@dataclass(frozen=True)
class Job:
    """A PRISM model, and queries on it in Storm's syntax. Undefined constants need ``parametric``."""

    text: str
    queries: tuple[str, ...]
    arithmetic: Arithmetic = "float"


@dataclass(frozen=True)
class Answer:
    """Each query's value in the initial state, and the size of the model."""

    values: tuple[Value, ...]
    states: int


class QueryRejected(InputError):
    """Storm does not take the ``query``, for the reason in the message."""

    query = ""


class QueryUnread(QueryRejected):
    """It is Storm's parser that does not take it."""


class Storm(Worker):
    """A worker that starts to load Storm at once. ``start`` and ``answer`` let the caller work meanwhile."""

    def __init__(self, limits: Limits) -> None:
        super().__init__("Storm", limits, preload="ftpmc.storm.solver")

    def start(self, job: Job) -> None:
        """Queue a job."""
        self.submit("ftpmc.storm.solver:solve", job)

    def answer(self) -> Answer:
        """Wait for the oldest unanswered job.

        Raises:
            InputError: Storm rejects a query or the model.
            LimitError: time or memory ran out.
            WorkerCrash: Storm crashed.
        """
        progress("Storm is checking the model")
        answer: Answer = self.result()
        return answer

    def solve(self, job: Job) -> Answer:
        """Run one job."""
        self.start(job)
        return self.answer()
