"""What can happen within one instant, and whether one step of a CTMC can hold it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property

from ftpmc.model.dynamic.system import ORDERED, RESTRICTIONS, System
from ftpmc.model.laws.record import PhaseType
from ftpmc.model.nodes import CONSTRAINTS, Gate


class Instants:
    """``lingering`` has the spares whose events still matter after the spare as a whole has failed."""

    def __init__(
        self,
        system: System,
        laws: Mapping[str, PhaseType],
        observed: Collection[str],
        lingering: Collection[str],
    ) -> None:
        self._system, self._laws, self._observed, self._lingering = system, laws, observed, lingering
        self._masked = [gate.name for gate in system.gates() if gate.mask]
        self._probabilities = [name for name, law in laws.items() if 0 < law.probability < 1]

    @cached_property
    def obstacle(self) -> str | None:
        """Why the model needs steps that take no time, or ``None`` if a CTMC will do."""
        if self._system.tree.step is not None:
            return None
        return next(self._at_the_start(), None) or (None if self._system.by_rule else self.race)

    @cached_property
    def race(self) -> str | None:
        """Why the order of the failures within one instant can matter, or ``None`` if it cannot."""
        return next(self._in_cascades(), None)

    @cached_property
    def at_start(self) -> Collection[str]:
        """The nodes that may have failed at time 0, as far as no dynamic gate or negation is involved."""
        found = {name for name, law in self._laws.items() if law.probability}
        for gate in self._system.gates():
            need = 1 if gate.kind in ("or", "por") else gate.k or len(gate.inputs)
            if gate.kind not in CONSTRAINTS and sum(name in found for name in gate.inputs) >= need:
                found.add(gate.name)
        return found

    @cached_property
    def layered(self) -> bool:
        """Whether a priority gate must tell a failure from those that dependencies forward in its wake."""
        return any(
            sum(name in touched for name in gate.inputs) > 1 and any(name in late for name in gate.inputs)
            for _, touched, late in self._cascades
            for gate in self._system.gates(*ORDERED)
        )

    def is_sensitive(self, name: str) -> bool:
        """Return whether it can matter if an event fails before or after another of the same instant."""
        return not self._system.by_rule and any(
            each in self._sensitive for each in self._system.reach([name])
        )

    @cached_property
    def _sensitive(self) -> set[str]:
        system = self._system
        contested = {g.name for m, gates in system.holders.items() for g in gates if self._is_contested(m)}
        return contested | {g.name for g in system.gates(*ORDERED, *RESTRICTIONS) if system.is_dynamic(g)}

    def _is_contested(self, module: str) -> bool:
        return len(self._system.holders[module]) > 1 or module in self._lingering

    @cached_property
    def _cascades(self) -> list[tuple[str, Collection[str], Collection[str]]]:
        """For each event that can set off a dependency: all that it touches, and what only forwarding does."""
        system = self._system
        found: list[tuple[str, Collection[str], Collection[str]]] = []
        triggers = system.cone(gate.inputs[0] for gate in system.gates("fdep"))
        for name in (name for name in self._laws if name in triggers):
            touched = system.reach([name])
            dependants = [
                each for gate in system.gates("fdep") if gate.name in touched for each in gate.inputs[1:]
            ]
            found.append((name, touched.keys(), system.reach(dependants).keys()))
        return found

    def _at_the_start(self) -> Iterator[str]:
        """A CTMC has one initial state, so a draw is put off to the first failure where nothing can tell."""
        system = self._system
        coins = [*self._probabilities, *self._masked]
        for name, law in self._laws.items():
            if law.rate and 0 < law.probability < 1:
                yield f'"{name}" may have failed at time 0'
        if coins and system.gates("not", "xor"):
            yield f'the outcome for "{coins[0]}" is drawn at time 0'
        uncertain = system.above(name for name in coins if name in self.at_start)
        for name in self._observed:
            if name in self.at_start and name in uncertain:
                yield f'"{name}" may have failed at time 0'
        for gate in filter(system.is_dynamic, system.gates()):
            for name in gate.inputs[: 1 if gate.kind == "fdep" else None]:
                if name in self.at_start:
                    yield f'"{name}" may have failed at time 0'
        for gate in system.gates(*RESTRICTIONS):
            cone = system.cone(gate.inputs)
            yield from (f'"{gate.name}" depends on a draw for "{name}"' for name in coins if name in cone)

    def _in_cascades(self) -> Iterator[str]:
        system = self._system
        restricted = {name: gate for gate in system.gates(*RESTRICTIONS) for name in system.held_back(gate)}
        for gate in () if system.by_rule else system.gates("fdep"):
            if gate.name in system.reach(gate.inputs[1:]):
                yield f'"{gate.name}" is on a cycle of dependencies'
            for name in gate.inputs[1:]:
                if name in restricted:
                    yield f'"{restricted[name].name}" can hold back what "{gate.name}" forwards'
        for name, touched, late in self._cascades:
            for gate in system.gates(*ORDERED, "spare"):
                if gate.name in late and self._has_race(gate, touched, late):
                    yield f'the order of the failures that "{name}" sets off can matter to "{gate.name}"'

    def _has_race(self, gate: Gate, touched: Collection[str], late: Collection[str]) -> bool:
        hit = [name for name in gate.inputs if name in touched]
        if gate.kind in ORDERED:
            return sum(name in late for name in hit) > 1 or (len(hit) > 1 and not gate.inclusive)
        if len(hit) > 1 and any(name in self._lingering for name in gate.inputs):
            return True
        rivals = [other for name in gate.inputs for other in self._system.holders[name] if other is not gate]
        return any(
            (theirs := [name for name in other.inputs if name in touched]) and len({*hit, *theirs}) > 1
            for other in rivals
        )
