"""How an event behaves over time, as far as its law tells.

A law gives a probability at one time. The first failure, the mean time and the order of failures need more:
that the law follows the mission's clock, and whether a failure can end.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ftpmc.chains import Chain
from ftpmc.errors import InputError
from ftpmc.model.evaluation import Evaluator, evaluate, pace_of, probability, values_of
from ftpmc.model.expression import Expression, Value, moves, unwrapped, walk
from ftpmc.model.laws.record import Law, PhaseType
from ftpmc.model.nodes import Event
from ftpmc.model.operators import LAWS, form_of
from ftpmc.model.tree import FaultTree

_TRIALS = 200


def is_timed(event: Event) -> bool:
    """Return whether an event's probability moves with the mission's clock."""
    return event.law is not None and event.law.timed and event.risk_time is None


def has_rates(tree: FaultTree) -> bool:
    """Return whether time has a part in any law, of an event or of a common-cause group."""
    return any(map(speaks_of_time, values_of(tree)))


def speaks_of_time(value: Value | None) -> bool:
    """Return whether a value holds a failure law or the time."""
    return any(part.operator in LAWS or part.operator == "time" for part in walk([value]))


def _laws_in(event: Event) -> Iterator[tuple[Law, list[float]]]:
    """Yield the laws in an event's, with their arguments. One that moves with time counts as above 0."""
    for part in walk([event.law]):
        if part.operator in LAWS and (law := form_of(part).law):
            yield law, [1.0 if moves(x) else evaluate(x) for x in part.arguments]


def recovers(event: Event) -> bool:
    """Return whether an event's law has it repaired or renewed, on whichever clock."""
    return any(law.recovers(*values) for law, values in _laws_in(event))


def is_revealed(event: Event) -> bool | None:
    """Return whether an event's failures are noticed at once and repaired, or ``None`` if only some are."""
    found = {bool(law.is_revealed(*values[:-1])) for law, values in _laws_in(event)}
    return None if len(found) > 1 else True in found


def fails_at_tests(event: Event) -> bool:
    """Return whether the start of a test can cause the event."""
    return is_timed(event) and any(law.fails_at_tests(*values[:-1]) for law, values in _laws_in(event))


def has_outages(event: Event) -> bool:
    """Return whether a test takes the event's component out of service."""
    return is_timed(event) and any(law.has_outages(*values[:-1]) for law, values in _laws_in(event))


def is_repaired(event: Event) -> bool:
    """Return whether an event can work again, during the mission, after it has failed."""
    return is_timed(event) and recovers(event)


def has_law(event: Event, operator: str) -> bool:
    """Return whether a kind of law is part of an event's."""
    return any(part.operator == operator for part in walk([event.law]))


def is_periodic(event: Event) -> bool:
    """Return whether an event is tested in the course of the mission."""
    return is_timed(event) and any(
        part.operator == "periodic_test" and part.timed for part in walk([event.law])
    )


def shares_of_law(value: Value) -> tuple[list[Value], Expression] | None:
    """Return fixed factors and a law on the mission's clock, if a value is their product, as a common cause is."""
    value = unwrapped(value)
    if not isinstance(value, Expression) or not value.timed:
        return None
    if value.operator in LAWS:
        return ([], value) if pace_of(value) > 0 else None
    timed = list(filter(moves, value.arguments))
    if value.operator != "mul" or len(timed) > 1 or (inner := shares_of_law(timed[0])) is None:
        return None
    return [*(x for x in value.arguments if x is not timed[0]), *inner[0]], inner[1]


def describe(event: Event) -> str:
    """Return the name of an event's law for a message, such as "weibull, with a risk time"."""
    law = unwrapped(event.law or 0.0)
    if not isinstance(law, Expression) or law.operator not in LAWS:
        return "a formula"
    name = "glm, a rate with repair" if law.operator == "glm" else law.operator
    if event.risk_time is not None:
        return f"{name}, with a risk time"
    return name if law.timed else f"{name}, which does not follow the mission time"


def phase_type(event: Event, *, in_steps: bool = False) -> PhaseType | None:
    """Return the event as a part of its tree's Markov chain, or ``None`` if it cannot be one.

    A law with a time of its own, such as a risk time, does not follow the chain's clock. Periodic tests need a
    chain ``in_steps``.
    """
    if event.law is None and event.probability is None and event.house is None:
        return None
    if not speaks_of_time(event.law):
        return PhaseType(probability=probability(event, None))
    law = unwrapped(event.law or 0.0)
    assert isinstance(law, Expression)
    if not is_timed(event) or law.operator not in LAWS or not (pace := pace_of(law)) >= 0:
        return None
    probability(event, 0.0)  # for its range checks
    return phase_type_at(law, list(map(evaluate, law.arguments[:-1])), pace, in_steps)


def phase_type_at(
    law: Expression, arguments: Sequence[float], pace: float, in_steps: bool
) -> PhaseType | None:
    """Return the phase type of a law that has these arguments, and whose clock runs at a pace."""
    if (record := form_of(law).law) is None:
        return None
    found = record.phase_type(*arguments) or (record.tested_type(*arguments) if in_steps and pace else None)
    if found is None:
        return None
    tests = found.tests and (found.tests[0] / pace, found.tests[1] / pace)
    return found._replace(rate=pace * found.rate, repair_rate=pace * found.repair_rate, tests=tests)


def own_chain(event: Event, time: float | None) -> Chain | None:
    """Return the chain that gives an event's probability at a mission time, if its law is Markovian."""
    law = unwrapped(event.law or 0.0)
    if not isinstance(law, Expression) or law.operator not in LAWS or (record := form_of(law).law) is None:
        return None
    return record.chain(*map(Evaluator(time).clock_of(event).value, law.arguments))


def require_lifetime(event: Event, time: float) -> None:
    """Raise ``InputError`` unless the event's probability at a time is also that of having failed by then.

    A formula is tried at evenly and at geometrically spaced times, and around each number that it holds.
    """
    if recovers(event):
        raise InputError(
            f'event "{event.name}" has a law ({describe(event)}) that gives its state at one time, and not its '
            "first failure. Ask for -p unavailability, or give it a constant rate and repair rate.",
            event.location,
        )
    if not is_timed(event) or _only_rises(event.law or 0.0):
        return
    numbers = {x for part in walk([event.law]) for x in part.arguments if not isinstance(x, Expression)}
    times = {x * side for x in numbers for side in (0.999999, 1, 1.000001) if 0 < x * side < time}
    times |= {time * share for step in range(_TRIALS + 1) for share in (step / _TRIALS, 0.9**step)}
    values = [(t, probability(event, t)) for t in sorted(times - {0.0})]
    for (early, high), (late, low) in pairwise(values):
        if low < high * (1 - 1e-9) - 1e-15:
            raise InputError(
                f'the formula of event "{event.name}" is no lifetime law: it falls between the times {early:.6g} '
                f"and {late:.6g}, so it does not tell the first failure. Ask for -p unavailability.",
                event.location,
            )


def _only_rises(value: Value) -> bool:
    """Return whether a value without repair is plainly a lifetime law, or a fixed share of one."""
    value = unwrapped(value)
    if not isinstance(value, Expression) or not value.timed:
        return evaluate(value) >= 0
    if value.operator in LAWS:
        return pace_of(value) >= 0
    return value.operator == "mul" and all(map(_only_rises, value.arguments))
