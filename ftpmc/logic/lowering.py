"""From the nodes of a fault tree to literals of a circuit."""

from __future__ import annotations

from collections.abc import Iterable

from ftpmc.errors import InputError
from ftpmc.logic.circuit import FALSE, TRUE, Circuit, Variable
from ftpmc.model.nodes import DYNAMIC, Event, Gate
from ftpmc.model.tree import FaultTree

_WIDEST = 16
"""So many earlier draws of an exclusive group become one shared gate, which keeps the circuit linear in size."""


class Lowering:
    """Adds nodes of a resolved tree to a circuit as they are asked for.

    A mask becomes an AND with a ``pass`` variable, a priority-AND an AND with an ``order`` variable,
    and the n-th event of an exclusive group "none before it, and its own variable". With
    ``structural``, only the logic is kept: no masks, no orders, and every event is its own variable.
    Gates in ``open_masks`` get a ``pass`` variable even if their mask is 0, for callers that vary it.
    """

    def __init__(
        self,
        tree: FaultTree,
        circuit: Circuit | None = None,
        *,
        structural: bool = False,
        masks: bool = True,
        open_masks: frozenset[str] = frozenset(),
    ) -> None:
        self.tree = tree
        self.circuit = Circuit() if circuit is None else circuit
        self._structural = structural
        self._masks = masks and not structural
        self._naming = masks
        self._open_masks = open_masks
        self._literals: dict[str, int] = {}
        self._ordered: dict[str, str] = {}
        self._exclusive: dict[str, tuple[list[int], int]] = {}

    def literal(self, name: str) -> int:
        """Return the literal that is true when the event or gate has failed."""
        if name not in self._literals:
            self.add([name])
        return self._literals[name]

    def fix_certain_events(self) -> None:
        """Take events of probability 0 or 1 as constants, for a caller that wants the nominal figures alone."""
        tree = self.tree
        varied = {name for environment in tree.environments for name in environment.events}
        for event in tree.events:
            if event.probability in (0, 1) and event.name not in varied and event.name not in tree.group_of:
                self._literals[event.name] = TRUE if event.probability else FALSE

    def add(self, names: Iterable[str]) -> None:
        """Add the named nodes and all below them, in one walk."""
        for node in self.tree.below(name for name in names if name not in self._literals):
            if node.name not in self._literals:
                lowered = self._gate(node) if isinstance(node, Gate) else self._event(node)
                self._literals[node.name] = self.circuit.name(lowered, node.name if self._naming else None)

    def masked(self, top: str) -> int:
        """Return the literal that is true when only masks keep the top event from occurring."""
        unmasked = Lowering(self.tree, self.circuit, masks=False)
        literal = self.circuit.all_of([unmasked.literal(top), self.literal(top) ^ 1])
        for name, own in unmasked._literals.items():  # those that no mask affects have their names by now
            self.circuit.name(own, f"{name} without masks")
        return self.circuit.name(literal, "masked")

    def _event(self, event: Event) -> int:
        if event.house is not None:
            return TRUE if event.house else FALSE
        if self._structural or event.name not in self.tree.group_of:
            return self.circuit.variable(Variable("event", event.name))
        if event.name not in self._exclusive:
            none_before: list[int] = []
            for place, name in enumerate(self.tree.group_of[event.name]):
                if len(none_before) == _WIDEST:
                    none_before = [self.circuit.all_of(none_before)]
                draw = self.circuit.variable(Variable("event", name, place))
                self._exclusive[name] = none_before, draw
                none_before = [*none_before, draw ^ 1]
        none_before, draw = self._exclusive[event.name]
        return self.circuit.all_of([*none_before, draw])

    def _gate(self, gate: Gate) -> int:
        circuit = self.circuit
        inputs = [self._literals[name] for name in gate.inputs]
        if gate.kind in DYNAMIC:
            raise InputError(
                f'gate "{gate.name}" is a {gate.kind}, which has no static meaning.', gate.location
            )
        if gate.kind == "pand" and len(inputs) > 1 and not self._structural:
            self._check_unshared(gate)
            inputs.append(circuit.variable(Variable("order", gate.name)))
        if gate.kind == "not":
            logic = inputs[0] ^ 1
        elif gate.kind == "xor":
            logic = circuit.exactly_one(inputs)
        else:
            logic = circuit.atleast(1 if gate.kind == "or" else gate.k or len(inputs), inputs)
        if self._masks and (self.tree.mask_of(gate) > 0 or gate.name in self._open_masks):
            circuit.name(logic, f"{gate.name} inputs")
            return circuit.all_of([logic, circuit.variable(Variable("pass", gate.name))])
        return logic

    def _check_unshared(self, gate: Gate) -> None:
        """A uniform order is only defensible for inputs that have nothing to do with each other."""
        for name in gate.inputs:
            for node in self.tree.below([name]):
                if isinstance(node, Event) and node.house is None:
                    if (other := self._ordered.get(node.name)) is not None:
                        where = "each other" if other == gate.name else f'priority-AND "{other}"'
                        raise InputError(
                            f'the inputs of priority-AND "{gate.name}" share "{node.name}" with {where}, so '
                            "their order is not uniform. Give the events failure rates, and a --time.",
                            gate.location,
                        )
                    self._ordered[node.name] = gate.name


def is_coherent(tree: FaultTree, top: str) -> bool:
    """Return whether no event reaches the top through a negation, so that no failure can help."""
    lowering = Lowering(tree, structural=True)
    polarities = lowering.circuit.polarities([lowering.literal(top)])
    return not any(polarities.get(node, 0) & 2 for node in lowering.circuit.variables)
