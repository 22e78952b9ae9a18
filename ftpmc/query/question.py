"""One question about one top event, with all that its answer depends on besides the model."""

from __future__ import annotations

import math
import operator
import re
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal, NamedTuple

from ftpmc.logic.formula import ALWAYS, Formula, Label
from ftpmc.query.measures import OTHER, Measure
from ftpmc.query.statements import Statement
from ftpmc.query.syntax import Node

ModelType = Literal["dtmc", "mdp", "ctmc"]
EncodingName = Literal["plain", "compact"]
Extreme = Literal["min", "max"] | None
EXTREMES: tuple[Extreme, Extreme] = ("min", "max")

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Threshold(NamedTuple):
    """The comparison with a bound that makes a question one of yes or no."""

    comparison: str
    bound: Fraction

    def holds(self, value: float | Fraction) -> bool:
        """Return the answer for a figure."""
        return bool(COMPARISONS[self.comparison](value, self.bound))

    @property
    def extreme(self) -> Extreme:
        """The extreme that decides: where there is a choice, the bound must hold whatever is chosen."""
        return "max" if self.comparison in ("<", "<=") else "min"


@dataclass(frozen=True)
class Question:
    """The ``measure`` of a ``goal`` at a ``time``, once a condition is ``given``; with ``complement``, 1 minus that.

    Storm gets the ``operator`` on the ``path``, in the spelling of a model that keeps the ``labels``. Without an
    operator, the path is a whole formula. An ``opposite`` path is that of the other outcome, so the answer is 1 minus
    its probability. Without a goal, only Storm can read the question, which may use the ``names`` of a model's
    variables, and ``complement`` says that the answer may be computed as 1 - x. Some goals stand for their query
    only ``if_lasting``: (F a) & (F b) is F (a & b), and F[s,t] is F<=t, while no failure can be undone.
    ``form`` is the query as a tree, for a method that can read more than a goal.
    """

    statement: Statement
    top: str
    operator: str | None
    path: str
    labels: frozenset[Label]
    measure: Measure = OTHER
    goal: Formula | None = None
    given: Formula = ALWAYS
    time: float = math.inf
    extreme: Extreme = None
    threshold: Threshold | None = None
    mdp: bool = False
    complement: bool = False
    opposite: bool = False
    if_lasting: bool = False
    conditional: bool = False
    about_top: bool = False
    names: tuple[str, ...] = ()
    form: Node | None = field(default=None, compare=False, repr=False)

    @property
    def path_extreme(self) -> Extreme:
        """The extreme of the path that is asked about. The least complement is that of the greatest value."""
        if self.extreme is None or not self.opposite:
            return self.extreme
        return "max" if self.extreme == "min" else "min"

    @property
    def needs_rewards(self) -> bool:
        """Whether the query asks for a reward other than time."""
        heads = (node.head for node in self.form.walk() if node.head) if self.form else ()
        return any(head.operator in ('R{"downtime"}', 'R{"repairs"}') for head in heads)

    @property
    def storm(self) -> str:
        """Storm's query for the figure, which a threshold is then applied to."""
        if self.operator is None:
            return self.path
        return f"{self.operator}{self.path_extreme or ''}=? [{self.path}]"

    @property
    def answered(self) -> Measure:
        """The measure of the answer. A complement, such as the reliability, has no name of its own."""
        return OTHER if self.complement else self.measure

    def in_words(self, unit: str) -> str:
        """Return what the answer means, as in "unreliability at 1,000 h"."""
        words = self.measure.in_words(self.time, unit)
        return f"1 - {words}" if self.complement and self.goal is not None else words

    def directed(self, extreme: Extreme) -> Question:
        """Return the question for the minimum or the maximum, with a statement that says so."""
        text = re.sub(r"^S\b", "LRA", self.statement.text)
        text = re.sub(r"^(?:P|LRA|T|R(?:\s*\{[^}]*\})?)", rf"\g<0>{extreme}", text)
        return replace(self, extreme=extreme, statement=replace(self.statement, text=text))
