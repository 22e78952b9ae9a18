"""Storm's rational functions, read from their text without evaluating it as code."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

Ratio = tuple[Any, Any]
"""A numerator and a denominator in one of sympy's polynomial rings."""

_TOKEN = re.compile(r"\^\d+|\w+|\S", re.ASCII)
_BINDING = {"(": 0, "+": 1, "-": 1, "*": 2, "/": 2}


def parse(text: str, ring: Any, constants: Mapping[str, Any]) -> Ratio:
    """Return the function of a text such as ``(3*p^2+(-1))/(4*(q+1))``. ``constants`` has each name's value.

    Raises:
        ValueError: the text is no such function.
    """
    values: list[Ratio] = []
    operators: list[str] = []
    expects_value = True

    def reduce(binding: int) -> None:
        while operators and _BINDING[operators[-1]] >= binding:
            second = values.pop()
            values.append(_apply(operators.pop(), values.pop(), second))

    for token in _TOKEN.findall(text):
        if expects_value and token == "(":
            operators.append(token)
        elif expects_value and token == "-":
            values.append((-ring.one, ring.one))
            operators.append("*")
        elif expects_value and (token in constants or (token.isascii() and token.isdigit())):
            values.append((constants[token] if token in constants else ring(int(token)), ring.one))
            expects_value = False
        elif not expects_value and token[0] == "^" and token[1:]:
            numerator, denominator = values.pop()
            values.append((numerator ** int(token[1:]), denominator ** int(token[1:])))
        elif not expects_value and token == ")" and "(" in operators:
            reduce(1)
            operators.pop()
        elif not expects_value and _BINDING.get(token):
            reduce(_BINDING[token])
            operators.append(token)
            expects_value = True
        else:
            raise ValueError(f"unexpected {token[:40]!r}")
    if expects_value or "(" in operators:
        raise ValueError("it ends early")
    reduce(1)
    return values[0]


def _apply(operator: str, first: Ratio, second: Ratio) -> Ratio:
    (a, b), (c, d) = first, second[::-1] if operator == "/" else second
    if not d:
        raise ValueError("it divides by 0")
    if d.is_ground:
        c, d = c.quo_ground(d.LC), d.ring.one
    if operator in "*/":
        return a * c, b * d
    c = -c if operator == "-" else c
    return (a + c, b) if b == d else (a * d + c * b, b * d)
