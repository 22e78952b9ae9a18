"""Boolean combinations of labels: what a reachability query asks of the final state."""

from __future__ import annotations

from collections.abc import Collection
from typing import Literal, NamedTuple

from ftpmc.logic.circuit import FALSE, TRUE
from ftpmc.logic.lowering import Lowering


class Label(NamedTuple):
    """A node by ``name``, or one of the labels that every model has."""

    kind: Literal["node", "top", "done", "masked"]
    name: str = ""


class Combination(NamedTuple):
    """An AND or OR of formulas, or the NOT of one. The AND of none is true, the OR of none false."""

    operator: Literal["and", "or", "not"]
    operands: tuple[Formula, ...]


Formula = Label | Combination

TOP, DONE, MASKED = Label("top"), Label("done"), Label("masked")
ALWAYS, NEVER = Combination("and", ()), Combination("or", ())


def both(first: Formula, second: Formula) -> Formula:
    """Return the AND of two formulas."""
    return Combination("and", (first, second))


def negated(formula: Formula) -> Formula:
    """Return the NOT of a formula, without a double negation."""
    if isinstance(formula, Combination) and formula.operator == "not":
        return formula.operands[0]
    return Combination("not", (formula,))


def labels_in(formula: Formula) -> set[Label]:
    """Return the labels that a formula names."""
    if isinstance(formula, Label):
        return {formula}
    return {label for operand in formula.operands for label in labels_in(operand)}


def holds(formula: Formula, true: Collection[Label]) -> bool:
    """Return the formula's value when exactly the given labels are true."""
    if isinstance(formula, Label):
        return formula in true
    values = (holds(operand, true) for operand in formula.operands)
    return all(values) if formula.operator == "and" else any(values) != (formula.operator == "not")


def lower(formula: Formula, lowering: Lowering, top: str) -> int:
    """Return the literal of a formula in the final state, under the independent semantics."""
    if isinstance(formula, Label):
        if formula.kind == "masked":
            return lowering.masked(top)
        return TRUE if formula.kind == "done" else lowering.literal(formula.name or top)
    literals = [lower(operand, lowering, top) for operand in formula.operands]
    if formula.operator == "and":
        return lowering.circuit.all_of(literals)
    return lowering.circuit.any_of(literals) ^ (TRUE if formula.operator == "not" else FALSE)
