"""The parts of a multistate tree. A state is a rational number, and may have a name."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from ftpmc.errors import Location
from ftpmc.model.expression import Expression

RELATIONS: Mapping[str, Callable[[Any, Any], bool]] = {
    ">=": operator.ge,
    ">": operator.gt,
    "<=": operator.le,
    "<": operator.lt,
    "=": operator.eq,
    "!=": operator.ne,
}

Distribution = tuple[Fraction, ...]
"""The probability of each state of an event, from the lowest state to the highest."""

_DECIMAL = re.compile(r"[-+]?(?:[0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})(?:[eE][-+]?[0-9]{1,2})?")


def decimal(text: str) -> Fraction | None:
    """Return the number that a text spells, or ``None`` if it is no number."""
    return Fraction(text) if _DECIMAL.fullmatch(text := text.strip().replace("\u2212", "-")) else None


def is_decimal(number: Fraction) -> bool:
    """Return whether a number has finitely many decimals."""
    return pow(10, number.denominator.bit_length(), number.denominator) == 0


def spell(number: Fraction) -> str:
    """Return a number exactly: as a decimal if it has one, and else as a fraction."""
    if number.denominator == 1 or not is_decimal(number):
        return str(number)
    places = number.denominator.bit_length()
    digits = str(number.numerator * 10**places // number.denominator)
    trimmed = digits.rstrip("0")
    return str(Decimal(f"{trimmed}e{len(digits) - len(trimmed) - places}")).lower()


@dataclass(frozen=True)
class Call:
    """An operator on terms: ``+ * min max and or`` on any number of them, ``/ %`` and the relations on
    two, ``neg not abs floor ceil`` on one, and ``if`` on three. True is 1, and false is 0."""

    operator: str
    operands: tuple[Term, ...]


Term = Fraction | str | Call
"""A number, the name of an event or gate, or a call."""


@dataclass(frozen=True)
class Row:
    """The states of a table's inputs, where ``None`` is any, and the gate's state for them."""

    cells: tuple[Fraction | None, ...]
    result: Fraction
    location: Location | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Lookup:
    """A gate's function as a table. The first row that matches counts."""

    inputs: tuple[str, ...]
    rows: tuple[Row, ...]


@dataclass(frozen=True)
class StateNode:
    """An event or gate with rising ``states``. If they have ``names``, they are 0, 1, 2 and so on."""

    name: str
    _: KW_ONLY
    states: tuple[Fraction, ...] = ()
    names: tuple[str, ...] = ()
    label: str = ""
    location: Location | None = field(default=None, compare=False, repr=False)

    def spell(self, state: Fraction) -> str:
        """Return a state's name, or else its number."""
        return self.names[int(state)] if self.names and state in self.states else spell(state)

    def read(self, text: str) -> Fraction | None:
        """Return the number of a state's name, or the number that the text spells."""
        return Fraction(self.names.index(text)) if text in self.names else decimal(text)


@dataclass(frozen=True)
class StateEvent(StateNode):
    """A basic event. An MDP's scheduler may pick any distribution within its ``intervals``.

    Where a state's probability is a parameter or a distribution, ``laws`` has that, and ``None`` for the other states.
    The state at the place ``rest`` takes what those leave.
    """

    probabilities: Distribution
    intervals: tuple[tuple[Fraction, Fraction], ...] = ()
    laws: tuple[Expression | None, ...] = ()
    rest: int | None = None


@dataclass(frozen=True)
class StateGate(StateNode):
    """A gate. Unless its states are given, they are the values of its function."""

    function: Term | Lookup

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The events and gates that the function names, each once."""
        if isinstance(self.function, Lookup):
            return self.function.inputs
        found, stack = [], [self.function]
        while stack:
            if isinstance(term := stack.pop(), Call):
                stack += reversed(term.operands)
            elif isinstance(term, str):
                found.append(term)
        return tuple(dict.fromkeys(found))


@dataclass(frozen=True)
class Scenario:
    """An environment: distributions that replace the nominal ones, by event."""

    name: str
    weight: float
    events: Mapping[str, Distribution] = field(hash=False)
    location: Location | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Level:
    """A statement about the state of a node, such as ``A>=3``."""

    node: str
    relation: str
    state: Fraction

    def holds(self, state: Fraction) -> bool:
        """Return whether the statement is true when the node has the state."""
        return RELATIONS[self.relation](state, self.state)
