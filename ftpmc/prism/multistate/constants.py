"""The probabilities of a multistate model as constants, of which some may be left undefined."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import NamedTuple

from ftpmc.model.multistate.nodes import is_decimal, spell
from ftpmc.prism.usage import RARE, Usage


class State(NamedTuple):
    """One value of a draw, with the name, the value and the comment of its constant."""

    value: int
    name: str
    probability: Fraction | float
    note: str


class Constants:
    """Collects the ``declared`` constants. ``undefined`` names some of them, or their events."""

    def __init__(self, undefined: Collection[str]) -> None:
        self.declared: list[dict[str, object]] = []
        self._wanted, self._opened = undefined, set[str]()
        self._undefined: dict[str, float] = {}
        self._least, self._pruned = 1.0, False

    def declare(self, states: Sequence[State], event: str | None) -> list[tuple[int, str]]:
        """Declare a distribution, and return each value that can be drawn with its constant.

        Once a state is undefined, the last one that is not takes what is left of 1. An event's name stands for all
        its states but the last.
        """
        left_open = [state for state in states if state.name in self._wanted]
        self._opened.update(state.name for state in left_open)
        if event is not None and event in self._wanted and len(states) > 1:
            left_open += states[:-1]
            self._opened.add(event)
        rest = next((state for state in reversed(states) if left_open and state not in left_open), None)
        others = [state for state in states if state is not rest]
        for state in others:
            value = None if state in left_open else number(state.probability)
            self.declared.append({"name": state.name, "value": value, "note": state.note})
        if rest is not None:
            value = "-".join(["1", *(state.name for state in others)])
            self.declared.append({"name": rest.name, "value": value, "note": rest.note})
        self._undefined |= {state.name: float(state.probability) for state in left_open}
        varied = [*left_open, rest]
        return [(s.value, s.name) for s in states if self.note(s.probability, always=s in varied)]

    def note(self, probability: Fraction | float, always: bool = False) -> bool:
        """Take note of a branch's probability, and return whether the branch is written. PRISM warns of a 0."""
        if probability or always:
            self._least = min(self._least, float(probability))
            return True
        self._pruned = True
        return False

    def usage(self, large: bool) -> Usage:
        """Return what it takes to run the model."""
        names = [str(constant["name"]) for constant in self.declared]
        explicit = large or self._least < RARE
        return Usage(self._undefined, frozenset(self._opened), names, self._pruned, explicit)


def number(probability: Fraction | float) -> str:
    """Return a probability without loss. The decimal points keep PRISM from reading 32-bit integers."""
    if isinstance(probability, float):
        return repr(probability)
    if is_decimal(probability):
        return spell(probability)
    return (
        str(probability)
        if probability.denominator < 2**31
        else f"{probability.numerator}.0/{probability.denominator}.0"
    )
