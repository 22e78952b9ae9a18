"""All that ftpmc knows of one failure law."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ftpmc.chains import Chain, Step

State = tuple[float, float]
"""The unavailability and the unconditional failure intensity."""

Schedule = tuple[Any, Any]
"""The first of some instants, and the interval to each next one, which is infinite if there is none."""


class PhaseType(NamedTuple):
    """An event that is failed from the start with ``probability``, and else after ``phases`` exponential steps.

    With ``tests``, a failure waits for the next one, which starts its repair; or without a repair rate, renews it.
    """

    rate: float = 0.0
    repair_rate: float = 0.0
    phases: int = 1
    probability: float = 0.0
    tests: Schedule | None = None

    def chain(self, time: float) -> Chain:
        """Return the event's own chain up to a time. Its state is the number of phases that have passed."""
        rates = {(phase, phase + 1): self.rate for phase in range(self.phases)}
        steps: list[Step] = [time]
        if self.probability:
            steps.insert(0, {(0, 0): 1 - self.probability, (0, self.phases): self.probability})
        return Chain({**rates, (self.phases, 0): self.repair_rate}, [self.phases], [(steps, 1)])


class Law(NamedTuple):
    """A law's forms. Each takes the arguments of ``state``, whose names are those that users write.

    ``state`` never subtracts numbers that are nearly equal, so 1e-18 keeps its digits.
    """

    state: Callable[..., State]
    phase_type: Callable[..., PhaseType | None] = lambda *_: None
    """The law as an event of a tree's Markov chain, which has the clock: the time is left out."""
    tested_type: Callable[..., PhaseType | None] = lambda *_: None
    """The same for a law with periodic tests, which only a chain in time steps can hold."""
    own_chain: Callable[..., Chain] | None = None
    """For a Markovian law that is no phase type, the chain from which Storm confirms ``state``."""
    recovers: Callable[..., object] = lambda *_: False
    """Whether a failure can end."""
    on_arrays: Callable[..., Any] | None = None
    """The unavailability at many draws at once, given NumPy first. Without it, ``state`` is called for each."""
    formula: Callable[..., Any] | None = None
    """The unavailability in closed form, given sympy first."""
    over_time: Callable[..., tuple[Any, Any]] | None = None
    """``state`` on arrays, given NumPy first. Each row of the times rises, and has none of the ``instants`` inside
    it: at its ends, the values are the limits from within. Without it, ``state`` is called for each time."""
    instants: Callable[..., Sequence[Schedule]] = lambda *_: ()
    """When ``state`` jumps or bends. The time is left out."""
    is_revealed: Callable[..., object] = lambda *_: False
    """Whether a failure is noticed at once, and repaired. The time is left out."""
    fails_at_tests: Callable[..., object] = lambda *_: False
    """Whether the start of a test can cause a failure, which no intensity counts. The time is left out."""
    has_outages: Callable[..., object] = lambda *_: False
    """Whether the component is down while it is tested. The time is left out."""

    def chain(self, *arguments: float) -> Chain | None:
        """Return a chain that is down with the probability that ``state`` gives, if the law is Markovian."""
        if self.own_chain is not None:
            return self.own_chain(*arguments)
        phases = self.phase_type(*arguments[:-1])
        return None if phases is None else phases.chain(arguments[-1])


def middle(time: Any) -> Any:
    """Return a column with the middle of each row of times, which tells on which side of an instant the row is."""
    return (time[:, :1] + time[:, -1:]) / 2
