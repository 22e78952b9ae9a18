"""The units that Open-PSA's parameters may declare. A law's arguments are converted to the unit of its time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ftpmc.model.expression import Expression
from ftpmc.model.operators import form_of

_DURATIONS = {"hours": 1.0, "years": 8760.0}
_RATES = {"hours-1": 1.0, "years-1": 8760.0, "fit": 1e9}
"""Each unit's span of time, in hours."""

_SPANS = ("scale", "shift", "interval", "first_test", "test_duration")

OTHER_THAN_HOURS = ("years", "years-1", "fit")


def converted(law: Expression, units: Sequence[str | None]) -> tuple[Expression, bool]:
    """Return a law in the unit of its time, and whether every rate and duration in it declares its unit."""
    if (clock := _DURATIONS.get(units[-1] or "")) is None:
        return law, False
    arguments, complete = list(law.arguments), True
    for index, (name, unit) in enumerate(zip(form_of(law).names, units, strict=True)):
        is_rate = name.endswith("rate")
        if not (is_rate or name in _SPANS):
            continue
        hours = (_RATES if is_rate else _DURATIONS).get(unit or "")
        if hours is None:
            complete &= arguments[index] == 0
        elif hours != clock:
            above, below = (clock, hours) if is_rate else (hours, clock)
            arguments[index] = Expression("div", (Expression("mul", (arguments[index], above)), below))
    return replace(law, arguments=tuple(arguments)), complete
