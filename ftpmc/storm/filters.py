"""PRISM's ``filter(operation, formula, states)``, which reduces a value per state to one."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ftpmc.errors import InputError
from ftpmc.storm.client import Value


def _only(values: Sequence[Any]) -> Any:
    if len(values) != 1:
        raise InputError(
            f'the filter "state" needs exactly one state, but {len(values):,} meet its condition.'
        )
    return values[0]


_OPERATIONS: dict[str, Callable[[Sequence[Any]], Value]] = {
    "min": lambda values: min(values, default=None),
    "max": lambda values: max(values, default=None),
    "sum": sum,
    "avg": lambda values: sum(values) / len(values) if values else None,
    "count": lambda values: sum(map(bool, values)),
    "first": lambda values: values[0] if values else None,
    "state": _only,
    "forall": all,
    "exists": any,
}


@dataclass(frozen=True)
class Filter:
    """A filter taken apart."""

    operation: str
    formula: str
    states: str

    def apply(self, values: Sequence[Value]) -> Value:
        """Return the operation over the values of the chosen states."""
        return _OPERATIONS[self.operation](values)


def split_filter(query: str) -> Filter | None:
    """Return the parts of a query that is a filter, or ``None`` for any other."""
    found = re.fullmatch(r"\s*filter\s*\(\s*(\w+)\s*,(.*)\)\s*", query, re.DOTALL)
    if found is None:
        return None
    operation, rest = found.groups()
    if operation not in _OPERATIONS:
        raise InputError(
            f'the filter "{operation}" gives no single value. Use one of: {", ".join(_OPERATIONS)}.'
        )
    depth = 0
    for index, character in enumerate(rest):
        depth += (character in "([") - (character in ")]")
        if character == "," and depth == 0:
            return Filter(operation, rest[:index], rest[index + 1 :])
    return Filter(operation, rest, "true")
