"""A system as the text of a PRISM CTMC, or of a Markov automaton where a CTMC cannot hold it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from ftpmc.graphs import closure
from ftpmc.limits import Limits
from ftpmc.model.dynamic.system import System
from ftpmc.prism.ctmc import automaton, chain
from ftpmc.prism.ctmc.elements import Elements
from ftpmc.prism.ctmc.guards import never_holds
from ftpmc.prism.ctmc.parts import Element
from ftpmc.prism.names import Names
from ftpmc.prism.terms import Term, Value, conjunction, negation, size
from ftpmc.templating import render

MOST_SYMBOLS = 5_000_000
"""PRISM and Storm write formulas out in full. Beyond this length, neither gets through a model."""


class TimedModel:
    """The model of all that affects some nodes. ``labels`` gives each label's node.

    ``obstacle`` says why it is a Markov automaton, and is ``None`` for a CTMC. With ``done`` it has the
    label of that name, and a loop in the states that have it: Storm gives no rewards in a deadlock.

    Raises:
        InputError: an event cannot be part of a Markov chain.
    """

    def __init__(
        self, system: System, labels: Mapping[str, str], limits: Limits, *, done: bool = False
    ) -> None:
        observed = list(dict.fromkeys(labels.values()))
        self._system = system = system.part(observed)
        self._elements = elements = Elements(system, observed, Names(system.nodes), limits)
        self.obstacle = elements.instants.obstacle
        self._schedule = automaton.add_commands(elements) if self.obstacle else None
        calm = True if self._schedule is None else self._schedule.calm
        lively = chain.add_commands(elements) if self._schedule is None else self._schedule.lively
        # Through a negation, a node can seem failed halfway through an instant.
        fleeting = system.above(gate.name for gate in system.gates("not", "xor"))
        self._labels = [
            (label, name, conjunction([calm if name in fleeting else True, elements.now.failed[name]]))
            for label, name in labels.items()
        ]
        self._done = done and elements.words.formula(conjunction([calm, negation(lively)]), "", "finished")
        self._values = [self._done, *(value for _, _, value in self._labels)]
        self._has_end = done
        self._values += [v for element in elements.all.values() for c in element.commands for v in c.values()]
        if self._schedule is not None:
            self._values.append(self._schedule.unsettled)

    @property
    def elements(self) -> Mapping[str, Element]:
        """Each node's constants and commands."""
        return self._elements.all

    def drop_dead_commands(self) -> None:
        """Take out the commands that no state allows, of which PRISM warns. One that others wait for gets ``false``."""
        variables = {v.name: v.last or 1 for element in self.elements.values() for v in element.variables}
        for element in self.elements.values():
            self._elements.limits.check("writing the PRISM model")
            tested = [(command, never_holds(command.guard, variables)) for command in element.commands]
            element.commands = [
                replace(command, guard=False) if dead else command
                for command, dead in tested
                if command.action or not dead
            ]
        if never_holds(self._done, variables):
            self._done = False
            self._values[0] = False

    @property
    def kind(self) -> str:
        """The model type, as the file states it."""
        return "ma" if self.obstacle else "ctmc"

    @property
    def is_too_long(self) -> bool:
        """Whether the formulas expand past what a model checker can read."""
        return sum(map(size, self._values)) > MOST_SYMBOLS

    def text(self) -> str:
        """Return the model in PRISM's language."""
        elements, used = self._elements, _terms(self._values)
        formulas: dict[str, list[Term]] = {name: [] for name in ("", *elements.all)}
        for owner, term in elements.words.formulas:
            if term in used:
                formulas[owner].append(term)
        for name, element in elements.all.items():
            element.formulas = formulas[name]
        return render(
            "ctmc/model.pm.j2",
            tree=self._system.tree,
            obstacle=self.obstacle,
            elements=list(elements.all.values()),
            schedule=self._schedule,
            formulas=formulas[""],
            words=elements.words,
            labels=self._labels,
            done=self._done if self._has_end else None,
        )


def _terms(values: Iterable[Value]) -> set[Term]:
    """Return the terms in the values."""
    below = closure(values, lambda value: value.operands if isinstance(value, Term) else ())
    return {value for value in below if isinstance(value, Term)}
