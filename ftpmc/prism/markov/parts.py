"""Modules and commands as data for the templates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ftpmc.chains import Moves
from ftpmc.model.dynamic.system import Node
from ftpmc.prism.terms import Term, Value, conjunction, negation

Updates = Mapping[str, Value]


@dataclass(frozen=True)
class StateVariable:
    """A truth value, or with ``last`` a count from 0. The templates word its ``role``, ``about`` an input."""

    name: str
    role: str
    start: bool | int = False
    last: int | None = None
    about: str = ""


@dataclass(frozen=True)
class Command:
    """Each branch has a rate or probability, or ``None`` for 1. A ``timed`` command takes time."""

    action: str
    guard: Value
    branches: Sequence[tuple[Value | None, Updates]]
    timed: bool = False

    def values(self) -> Iterator[Value]:
        """Yield every expression in the command."""
        yield self.guard
        for weight, updates in self.branches:
            yield from [weight or 1, *updates.values()]


@dataclass
class Element:
    """A node with its constants, its formulas and its module. A constant can be another's name, or undefined."""

    node: Node
    module: str
    constants: dict[str, float | str | None] = field(default_factory=dict)
    formulas: list[Term] = field(default_factory=list)
    variables: list[StateVariable] = field(default_factory=list)
    commands: list[Command] = field(default_factory=list)
    alike: Sequence[str] = ()
    """The identical nodes that it stands for."""
    width: int = 0
    """The number of a gate's inputs, with their copies."""


@dataclass(frozen=True)
class Population:
    """The chain of one of several equal subtrees, which starts in state 0 and is failed in the states ``down``.

    The model then has a variable for each of its states, which counts the subtrees that are in it.
    """

    size: int
    rates: Moves
    down: Sequence[int]


@dataclass(frozen=True)
class Coin:
    """A draw: ``outcome`` is set with probability ``heads``. A side that cannot fall is ``None``.

    One that is made only once has the variable ``drawn``.
    """

    drawn: str
    outcome: str
    heads: Value | None
    tails: Value | None

    def toss(self, action: str, guard: Value, updates: Updates | None = None) -> Command:
        """Return the command that makes the draw, along with other updates."""
        others = {**(updates or {}), self.drawn: True}
        branches = [(self.heads, {**others, self.outcome: True}), (self.tails, others)]
        possible = [branch for branch in branches if branch[0] is not None]
        return Command(action, conjunction([negation(self.drawn), guard]), possible)

    def toss_anew(self, action: str, due: Value, updates: Updates) -> list[Command]:
        """Return a module's part in a step that others lead, in which the draw is made again if it is ``due``."""
        sides = ((self.heads, True), (self.tails, False))
        branches = [(side, {**updates, self.outcome: falls}) for side, falls in sides if side is not None]
        commands = [Command(action, due, branches), Command(action, negation(due), [(None, updates)])]
        return [command for command in commands if command.guard is not False]


def joining(action: str, updates: Updates, coin: Coin | None = None, due: Value = True) -> list[Command]:
    """Return a module's part in a step that others lead: it never blocks, and draws its coin once ``due``."""
    if coin is None:
        return [Command(action, True, [(None, updates)])] if updates else []
    idle = negation(conjunction([negation(coin.drawn), due]))
    return [coin.toss(action, due, updates), Command(action, idle, [(None, updates)])]
