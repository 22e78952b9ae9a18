"""The commands of a Markov automaton, in which some steps take no time.

In order of priority: ``start`` draws what is fixed at time 0; ``settle`` updates memories and does all whose
order cannot matter; then the scheduler picks among the failures that are pending; only then does time pass.
"""

from __future__ import annotations

from dataclasses import dataclass

from ftpmc.errors import InputError
from ftpmc.model.nodes import Event, Gate
from ftpmc.prism.markov import rates
from ftpmc.prism.markov.elements import Elements
from ftpmc.prism.markov.parts import Command, joining
from ftpmc.prism.terms import Value, conjunction, disjunction, negation


@dataclass(frozen=True)
class Schedule:
    """Conditions on a state: it must settle; a failure is pending; time may pass; and something can then happen."""

    unsettled: Value
    pending: Value
    calm: Value
    lively: Value


def add_commands(elements: Elements, running: Value) -> Schedule:
    """Give every element its commands, and return the conditions that order them.

    Raises:
        InputError: there is an inspection, whose one step in several modules an automaton cannot take.
    """
    for gate in elements.system.gates("inspection"):
        raise InputError(
            f'inspection "{gate.name}" is not supported in a chain in which {elements.instants.obstacle}.',
            gate.location,
        )
    steps = _Steps(elements)
    for node in elements.system.nodes.values():
        elements.limits.check("writing the PRISM model")
        if isinstance(node, Event):
            steps.event(node)
        else:
            steps.gate(node)
    words = elements.words
    # Every command tests this in full, so each reason is in it once, and not once for each event.
    failing = (conjunction([reason, disjunction(working)]) for reason, working in steps.to_fail.items())
    unsettled = words.formula(disjunction([*failing, *steps.unsettled]), "", "unsettled")
    pending = words.formula(disjunction(command.guard for _, command in steps.choices), "", "pending")
    settled = words.formula(conjunction([words("started"), negation(unsettled)]), "", "settled")
    calm = words.formula(conjunction([settled, negation(pending)]), "", "calm")
    for name, command in steps.choices:
        elements.all[name].commands.append(
            Command("", conjunction([settled, command.guard]), command.branches)
        )
    guards = []
    for event in elements.system.events:
        allowed = elements.allowed(event.name)
        timed = conjunction([calm, running])
        elements.all[event.name].commands += rates.failing(elements, event, "", timed, allowed)
        elements.all[event.name].commands += rates.repairs(elements, event, "", timed)
        possible = rates.failing(elements, event, "", True, allowed) + rates.repairs(
            elements, event, "", True
        )
        guards += [command.guard for command in possible]
    return Schedule(unsettled, pending, calm, disjunction(guards))


class _Steps:
    """Adds the commands of ``start`` and ``settle``, and collects the scheduler's choices."""

    def __init__(self, elements: Elements) -> None:
        self._elements = elements
        self._start, self._settle = elements.words("start"), elements.words("settle")
        self.unsettled: list[Value] = []
        self.to_fail: dict[Value, list[Value]] = {}
        self.choices: list[tuple[str, Command]] = []

    def event(self, event: Event) -> None:
        elements, name = self._elements, event.name
        commands, sensitive = elements.all[name].commands, elements.instants.is_sensitive(name)
        if coin := elements.coins.get(name):
            if sensitive:
                self.choices.append((name, coin.toss("", self._may_fail(name))))
            else:
                commands.append(coin.toss(self._start, True))
        if elements.system.by_rule or name in elements.populations:
            return
        at_once = elements.why_obsolete(name)
        in_turn: list[Value] = []
        for gate in elements.system.dependencies(name):
            forwarded = elements.logic.forwards(gate, elements.now)
            (in_turn if sensitive and not self._draws_in_turn(gate) else at_once).append(forwarded)
        if (due := disjunction(at_once)) is not False:
            commands += joining(self._settle, elements.fail(name, due))
            for reason in at_once:
                self.to_fail.setdefault(reason, []).append(negation(elements.now.failed[name]))
        if in_turn:
            guard = conjunction([disjunction(in_turn), self._may_fail(name)])
            self.choices.append((name, Command("", guard, [(None, elements.fail(name))])))

    def gate(self, gate: Gate) -> None:
        elements = self._elements
        commands, coin = elements.all[gate.name].commands, elements.coins.get(gate.name)
        memory = elements.memory(gate.name)
        if coin is not None and not coin.drawn:
            recovered = [
                elements.words("was_triggered", gate.name),
                negation(elements.now.failed[gate.inputs[0]]),
            ]
            commands += coin.toss_anew(self._start, True, {})
            commands += coin.toss_anew(self._settle, conjunction(recovered), memory)
        else:
            commands += joining(self._settle, memory)
        for variable, value in memory.items():
            self.unsettled += [
                conjunction([value, negation(variable)]),
                conjunction([variable, negation(value)]),
            ]
        if coin is None or not coin.drawn:
            return
        triggered = elements.now.failed[gate.inputs[0]]
        if gate.kind != "fdep":
            commands.append(coin.toss(self._start, True))
        elif self._draws_in_turn(gate):
            self.choices.append(
                (gate.name, coin.toss("", conjunction([triggered, self._may_fail(gate.inputs[1])])))
            )
        else:
            commands += joining(self._settle, {}, coin, triggered)
            self.unsettled.append(conjunction([triggered, negation(coin.drawn)]))

    def _draws_in_turn(self, dependency: Gate) -> bool:
        """With one dependant, the scheduler must give it its turn before it learns whether it fails."""
        written = self._elements.system.tree.nodes[dependency.name]
        single = isinstance(written, Gate) and len(written.inputs) == 2
        return (
            dependency.probability < 1
            and single
            and self._elements.instants.is_sensitive(dependency.inputs[1])
        )

    def _may_fail(self, name: str) -> Value:
        return conjunction([negation(self._elements.now.failed[name]), self._elements.allowed(name)])
