"""Formulas for people: factored where that is cheap, as text and as LaTeX."""

from __future__ import annotations

import keyword
import re
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from ftpmc.semantics.symbolic.parsing import Ratio

_FACTORED_TERMS, _FACTORED_SYMBOLS, _FACTORED_DEGREE = 100, 6, 30
_LONG = 10**15
_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}


def expression(ratio: Ratio) -> Any:
    """Return a ratio in lowest terms. Factors are written 1 - x rather than x - 1."""
    numerator, denominator = ratio if ratio[1].is_ground else ratio[0].cancel(ratio[1])
    if not numerator:
        return sympy.Integer(0)
    scale, factors = sympy.Integer(1), []
    for polynomial, sign in ((numerator, 1), (denominator, -1)):
        content, parts = _factors(polynomial)
        scale *= content**sign
        factors += [part ** (power * sign) for part, power in parts]
    return sympy.Mul(scale, *factors)


def _factors(polynomial: Any) -> tuple[Any, list[tuple[Any, int]]]:
    degrees = polynomial.degrees()
    if (
        len(polynomial) > _FACTORED_TERMS
        or sum(map(bool, degrees)) > _FACTORED_SYMBOLS
        or sum(degrees) > _FACTORED_DEGREE
        or len(degrees) > _FACTORED_TERMS
    ):
        return sympy.Integer(1), [(polynomial.as_expr(), 1)]
    content, parts = polynomial.factor_list()
    found = []
    for part, power in parts:
        lowest = part[min(part, key=lambda monomial: (sum(monomial), monomial))]
        # Long whole numbers are scaled to fractions, so that they can be shown rounded.
        divisor = lowest if abs(lowest) >= _LONG else lowest / abs(lowest)
        content *= divisor**power
        found.append((part.quo_ground(divisor).as_expr(), power))
    return polynomial.ring.domain.to_sympy(content), found


class _Text(StrPrinter):  # type: ignore[misc]
    def _print_Symbol(self, symbol: Any) -> str:
        name: str = symbol.name
        return name if name.isidentifier() and not keyword.iskeyword(name) else f"Symbol({name!r})"


def text(formula: Any) -> str:
    """Return a formula in Python's syntax. A name that is no identifier is written ``Symbol('Pump A')``."""
    return str(_Text({"full_prec": False}).doprint(formula))


def rounded(formula: Any) -> str | None:
    """Return the text with ten-digit decimals for its long fractions; ``None`` if it has none."""
    long = {x: sympy.Float(x, 10) for x in formula.atoms(sympy.Rational) if max(abs(x.p), x.q) >= _LONG}
    return text(formula.xreplace(long)) if long else None


def latex(formula: Any) -> str:
    """Return a formula in LaTeX, in which a name is never a command."""
    return str(sympy.latex(formula, symbol_names={x: _latex_name(x.name) for x in formula.free_symbols}))


def _latex_name(name: str) -> str:
    if found := re.fullmatch(r"([A-Za-z])([0-9]*)", name):
        return f"{found[1]}_{{{found[2]}}}" if found[2] else name
    if re.fullmatch(r"[A-Za-z0-9]+", name):
        return rf"\mathrm{{{name}}}"
    line = "".join(character if character.isprintable() else " " for character in name)
    escaped = re.sub(r"[\\^~{}$&#%_]", lambda found: _ESCAPES.get(found[0], "\\" + found[0]), line)
    return rf"\text{{{escaped}}}"
