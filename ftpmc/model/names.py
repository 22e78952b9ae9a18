"""Names for what ftpmc adds to a model, which must differ from the author's."""

from __future__ import annotations


def claim(name: str, taken: set[str], mark: str = "'") -> str:
    """Return the name with as many marks after it as make it new, and add that to ``taken``.

    >>> taken = {"Pump"}
    >>> claim("Valve", taken), claim("Pump", taken), claim("Pump", taken)
    ('Valve', "Pump'", "Pump''")
    """
    while name in taken:
        name += mark
    taken.add(name)
    return name
