"""The laws that Open-PSA lacks, written in its arithmetic without losing small probabilities."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from ftpmc.errors import InputError
from ftpmc.model.evaluation import evaluate
from ftpmc.model.expression import Expression, Value, unwrapped

MOST_TERMS = 100
"""The most phases or units that are written out."""


def _op(operator: str, *arguments: Value) -> Value:
    return arguments[0] if operator == "add" and len(arguments) == 1 else Expression(operator, arguments)


def _count(value: Value) -> int:
    if (count := int(evaluate(value))) > MOST_TERMS:
        raise InputError(
            f"a law with over {MOST_TERMS} phases, units or spares is not written out. Use --freeze."
        )
    return count


def _gamma_tail(mean: Value, needed: int) -> Value:
    def masses(counts: range, x: Value) -> Value:
        # x^k e^-x / k! through logarithms, which cannot overflow.
        logarithm = _op("log", _op("max", x, 1e-300))
        powers = (_op("sub", _op("mul", float(k), logarithm), x, math.lgamma(k + 1)) for k in counts)
        return _op("add", *(_op("exp", power) for power in powers))

    if needed == 1:
        return _op("exponential", mean, 1.0)
    small = _op("min", 1.0, masses(range(needed, needed + 15 + 9 * math.isqrt(needed + 3)), mean))
    large = _op("max", 0.0, _op("sub", 1.0, masses(range(needed), mean)))
    return _op("switch", _op("lt", mean, float(needed)), small, large)


def glm(on_demand: Value, rate: Value, repair_rate: Value, time: Value) -> Value:
    """Return the repairable law. SCRAM's takes no failure rate of 0."""
    if unwrapped(rate) == 0:
        return _op("mul", on_demand, _op("exp", _op("neg", _op("mul", repair_rate, time))))
    return _op("glm", on_demand, rate, repair_rate, time)


def _binomial(rate: Value, repair_rate: Value, units: Value, failures: Value, time: Value) -> Value:
    total, down = _count(units), glm(0.0, rate, repair_rate, time)
    up = _op("sub", 1.0, down)
    terms = (
        _op(
            "mul",
            float(math.comb(total, k)),
            *[_op("pow", x, float(n)) for x, n in ((down, k), (up, total - k)) if n],
        )
        for k in range(_count(failures), total + 1)
    )
    return _op("min", 1.0, _op("add", *terms))


def _dormant(rate: Value, mttr: Value, interval: Value) -> Value:
    x = _op("max", _op("mul", rate, interval), 1e-300)
    series = [
        _op("div", _op("pow", x, float(n)), (-1.0) ** (n + 1) * math.factorial(n + 1)) for n in range(1, 10)
    ]
    direct = _op("sub", 1.0, _op("div", _op("sub", 1.0, _op("exp", _op("neg", x))), x))
    # SCRAM checks the range of every part, in both branches.
    waiting = _op("min", 1.0, _op("switch", _op("lt", x, 0.1), _op("add", *series), direct))
    repairing = _op("mul", rate, mttr, _op("sub", 1.0, waiting))
    return _op(
        "max", 0.0, _op("min", 1.0, _op("div", _op("add", waiting, repairing), _op("add", 1.0, repairing)))
    )


def _bathtub(*arguments: Value) -> Value:
    shape1, scale1, end1, shape2, end2, shape3, scale3, time = arguments

    def worn(age: Value, scale: Value, shape: Value) -> Value:
        return _op("pow", _op("div", age, scale), shape)

    early = worn(_op("min", time, end1), scale1, shape1)
    stretch = _op("sub", worn(_op("max", end1, _op("min", time, end2)), end1, shape2), 1.0)
    middle = _op("mul", worn(end1, scale1, shape1), _op("div", shape1, shape2), stretch)
    late = _op("sub", worn(_op("max", time, end2), scale3, shape3), worn(end2, scale3, shape3))
    return _op("exponential", 1.0, _op("max", 0.0, _op("add", early, middle, late)))


EXPANSIONS: Mapping[str, Callable[..., Value]] = {
    "erlang": lambda rate, phases, time: _gamma_tail(_op("mul", rate, time), _count(phases)),
    "poisson": lambda rate, units, spares, time: _gamma_tail(
        _op("mul", rate, units, time), _count(spares) + 1
    ),
    "binomial": _binomial,
    "dormant": _dormant,
    "bathtub": _bathtub,
}
