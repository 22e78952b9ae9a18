"""The mean time to failure as the integral of the reliability, for systems too large for one chain."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

_PRECISION = 1e-8
_FIRST_STEP = 0.5
_HALVINGS = 4
_NOISE = 1e-14
"""Below this, a reliability that was found as 1 - unreliability says nothing."""


def integrate(survival: Callable[[float], float], fastest: float, longest: float) -> float | None:
    """Return the integral of ``survival`` over all time, or ``None`` if it cannot be had to eight digits.

    No state is left at a higher rate than ``fastest``, and none has a longer mean time to go than ``longest``.
    With t = exp(u - exp(-u)) / fastest the integrand dies out doubly exponentially at both ends, so the
    trapezoid rule gains digits fast (Takahasi and Mori's transformation). ``survival`` may answer NaN.
    """
    if math.isnan(never := survival(math.inf)):
        return None
    if never or not fastest:
        return math.inf if never else 0.0

    @cache
    def point(u: float) -> tuple[float, float]:
        time = math.exp(u - math.exp(-u)) / fastest
        alive = survival(time)
        return alive, alive * time * (1 + math.exp(-u))

    previous = math.nan
    for step in (_FIRST_STEP / 2**halving for halving in range(_HALVINGS + 1)):
        total, u, alive = 0.0, -3.0, 1.0
        while alive * longest > _PRECISION * total:
            if alive < _NOISE:
                return None
            alive, height = point(u)
            total, u = total + step * height, u + step
        if math.isnan(total) or _NOISE * longest > 100 * _PRECISION * total > 0:
            return None
        if math.isclose(total, previous, rel_tol=10 * _PRECISION):
            return total
        previous = total
    return None
