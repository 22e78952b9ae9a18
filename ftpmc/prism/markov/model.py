"""A system as the text of a PRISM model: a CTMC, or where need be a Markov automaton; in steps, a DTMC or an MDP."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from ftpmc.graphs import closure
from ftpmc.limits import Limits
from ftpmc.model.dynamic.system import System
from ftpmc.prism.markov import automaton, chain, rates, steps
from ftpmc.prism.markov.elements import Elements
from ftpmc.prism.markov.guards import never_holds
from ftpmc.prism.markov.parts import Command, Element, Population
from ftpmc.prism.terms import Term, Value, conjunction, negation, size
from ftpmc.templating import render

MOST_SYMBOLS = 5_000_000
"""PRISM and Storm write formulas out in full. Beyond this length, neither gets through a model."""


class TimedModel:
    """The model of all that affects some nodes. ``labels`` gives each label's node.

    ``obstacle`` says why it is a Markov automaton, and is ``None`` otherwise. With ``done`` a model in continuous
    time has the label of that name, and a loop in the states that have it: Storm gives no rewards in a deadlock.
    With ``stop``, nothing happens once the label "top" holds. ``rewards`` adds the downtime and the number of
    repairs, for which no repairable event may be passed over. ``free`` leaves the crews' work to a scheduler.
    A ``halved`` model takes two steps for each step of time, and is only for probabilities with a bound.

    Raises:
        InputError: an event cannot be part of a Markov chain.
    """

    def __init__(
        self,
        system: System,
        labels: Mapping[str, str],
        limits: Limits,
        *,
        done: bool = False,
        stop: bool = False,
        rewards: bool = False,
        free: bool = False,
        halved: bool = False,
        populations: Mapping[str, Population] | None = None,
    ) -> None:
        self._system = system = system.part(labels.values())
        counted = (name for name in system.nodes if rewards and name in system.repaired)
        self._elements = elements = Elements(
            system, list(dict.fromkeys([*labels.values(), *counted])), populations or {}, limits
        )
        self.obstacle, self._free = elements.instants.obstacle, free
        self._schedule: automaton.Schedule | steps.Schedule | None = None
        self._repairs: list[tuple[str, Value, Value]] | None = None
        # A node that stays failed stops all below it by itself.
        running = negation(stop and labels["top"] in system.reversible and elements.now.failed[labels["top"]])
        calm: Value = True
        lively: Value = True
        if system.tree.step is not None:
            self._schedule = steps.add_commands(elements, running, free, halved)
            calm = self._schedule.between
        elif self.obstacle:
            self._schedule = automaton.add_commands(elements, running)
            calm, lively = self._schedule.calm, self._schedule.lively
        else:
            lively = chain.add_commands(elements, running)
        if rewards:
            self._repairs = (
                self._schedule.repairs if isinstance(self._schedule, steps.Schedule) else self._rates()
            )
        # Through a negation, a node can seem failed halfway through an instant.
        fleeting = system.above(gate.name for gate in system.gates("not", "xor"))
        self._labels = [
            (
                label,
                name,
                conjunction([calm if halved or name in fleeting else True, elements.now.failed[name]]),
            )
            for label, name in labels.items()
        ]
        self._done = done and elements.words.formula(conjunction([calm, negation(lively)]), "", "finished")
        self._has_end = done

    def _rates(self) -> list[tuple[str, Value, Value]]:
        commands = (
            c for event in self._system.events for c in rates.repairs(self._elements, event, "", True)
        )
        return [("", command.guard, command.branches[0][0] or 1) for command in commands]

    @property
    def elements(self) -> Mapping[str, Element]:
        """Each node's constants and commands."""
        return self._elements.all

    @property
    def lead_in(self) -> bool:
        """Whether the first step takes no time, and draws what is left to chance at time 0."""
        return isinstance(self._schedule, steps.Schedule) and self._schedule.lead_in

    @property
    def _values(self) -> list[Value]:
        commands = [command for element in self.elements.values() for command in element.commands]
        values = [self._done, *(value for _, _, value in self._labels)]
        if isinstance(self._schedule, steps.Schedule):
            commands += self._schedule.commands
        elif self._schedule is not None:
            values.append(self._schedule.unsettled)
        values += (value for _, *parts in self._repairs or () for value in parts)
        return [*values, *(value for command in commands for value in command.values())]

    def drop_dead_commands(self) -> None:
        """Take out the commands that no state allows, of which PRISM warns. One that others wait for gets ``false``."""
        declared = [variable for element in self.elements.values() for variable in element.variables]
        declared += self._schedule.variables if isinstance(self._schedule, steps.Schedule) else ()
        variables = {variable.name: variable.last or 1 for variable in declared}
        dead: dict[Value, bool] = {}

        def alive(commands: list[Command]) -> list[Command]:
            self._elements.limits.check("writing the PRISM model")
            dead.update({c.guard: never_holds(c.guard, variables) for c in commands if c.guard not in dead})
            taken = {"", *(command.action for command in commands if not dead[command.guard])}
            return [
                replace(command, guard=False) if dead[command.guard] else command
                for command in commands
                if not dead[command.guard] or command.action not in taken
            ]

        for element in self.elements.values():
            element.commands = alive(element.commands)
        if never_holds(self._done, variables):
            self._done = False

    @property
    def kind(self) -> str:
        """The model type, as the file states it."""
        if self._system.tree.step is not None:
            return "mdp" if self._free else "dtmc"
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
            "ctmc/model.pm.j2" if self._system.tree.step is None else "steps/model.pm.j2",
            tree=self._system.tree,
            kind=self.kind,
            by_rule=self._system.by_rule,
            obstacle=self.obstacle,
            elements=list(elements.all.values()),
            schedule=self._schedule,
            formulas=formulas[""],
            words=elements.words,
            labels=self._labels,
            top=self._labels[0][2],
            repairs=self._repairs,
            done=self._done if self._has_end else None,
            idle_rate=min([1, *(law.rate for law in elements.laws.values() if law.rate)]),
        )


def _terms(values: Iterable[Value]) -> set[Term]:
    """Return the terms in the values."""
    below = closure(values, lambda value: value.operands if isinstance(value, Term) else ())
    return {value for value in below if isinstance(value, Term)}
