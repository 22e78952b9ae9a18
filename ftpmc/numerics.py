"""When NumPy pays. Loading it takes longer than the whole analysis of most trees, so those do without."""

from __future__ import annotations

import sys

_TO_LOAD, _PER_CALL = 50_000, 300
"""Microseconds of plain Python that are worth loading NumPy for, and that are worth using it once it is loaded."""


def numpy_pays(microseconds: float) -> bool:
    """Return whether to use NumPy for work that would take so long without. Both ways must give the same result."""
    return microseconds > (_PER_CALL if "numpy" in sys.modules else _TO_LOAD)
