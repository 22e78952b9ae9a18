"""The plain encoding of the independent semantics: the model that a PRISM user would write by hand.

Each draw is a module and each gate a formula, just as the tree has them. Nothing is forgotten on the way, so n draws
make 2^(n+1) states. They come in the order of the scan, because a scheduler sees them in turn.
"""

from __future__ import annotations

from functools import cached_property

from ftpmc.logic.circuit import Variable
from ftpmc.logic.formula import MASKED, TOP, Label
from ftpmc.model.nodes import Event, Gate
from ftpmc.prism.constants import Constants
from ftpmc.prism.independent import IndependentModel, label_rows
from ftpmc.templating import render

MOST_DRAWS = 16
"""Up to this many draws, the plain encoding is the default."""

_MOST_GATES, _MOST_SYMBOLS = 200, 20_000
"""Unless it has more gates, or a formula expands to more symbols: both tools write formulas out in full."""


class PlainModel:
    """The plain model beside a ``scan``, which has the tree, the observed labels and the order of the draws."""

    def __init__(self, scan: IndependentModel) -> None:
        self._scan, self._names = scan, scan.names
        self.tree = scan.tree
        self.nodes = self.tree.below([label.name or scan.top for label in scan.observed])
        self._gates = [node for node in self.nodes if isinstance(node, Gate)]
        self._open_masks = scan.free.open_masks(self.tree)

    @cached_property
    def draws(self) -> list[Variable]:
        """All that is drawn, in turn. What the scan has found to have no effect comes last."""
        own = dict.fromkeys(variable for node in self.nodes for variable in self._draws_of(node))
        return list(dict.fromkeys([*(each for each in self._scan.plan.variables() if each in own), *own]))

    @property
    def states(self) -> float:
        """How many states the model has at most."""
        return 2.0 ** min(len(self.draws) + 1, 1000) * max(1, len(self.tree.environments))

    def is_small(self) -> bool:
        """Return whether this encoding is the default."""
        if (
            len(self._gates) > _MOST_GATES
            or len(self.nodes) > 10 * _MOST_GATES
            or len(self.draws) > MOST_DRAWS
        ):
            return False
        symbols: dict[str, int] = {}
        for gate in self._gates:
            symbols[gate.name] = 1 + sum(symbols.get(name, 1) for name in gate.inputs)
        return max(symbols.values(), default=0) <= _MOST_SYMBOLS

    def text(self, mdp: bool) -> str:
        """Return the model with the observed labels alone."""
        return self.write(Constants(self.tree, self._names, mdp, self._scan.free), every_label=False)

    def write(self, constants: Constants, every_label: bool = True) -> str:
        """Return the model, and declare in ``constants`` what it uses."""
        scan = self._scan
        draws = [
            {
                "kind": variable.kind,
                "node": self.tree.nodes[variable.name],
                "exclusive": variable.place > 0,
                "module": self._names.identifier(
                    "mask_of" if variable.kind == "pass" else variable.kind, variable.name
                ),
                "variable": self._variable(variable),
                "cases": constants.variable_cases(variable),
            }
            for variable in self.draws
        ]
        unmasked = self._unmasked() if MASKED in scan.observed else {}
        labels = [label for label in scan.observed if label != MASKED]
        if every_label:
            labels += [Label("node", node.name) for node in self.nodes if node.name != scan.top]
        values = [(label, self._failed(label.name or scan.top)) for label in dict.fromkeys(labels)]
        if MASKED in scan.observed:  # it would have the same spelling as a node of that name
            values = [(label, value) for label, value in values if label.name != "masked"]
        return render(
            "plain.pm.j2",
            tree=self.tree,
            top=scan.top,
            mdp=constants.mdp,
            draws=draws,
            events=[
                self._derived(node)
                for node in self.nodes
                if isinstance(node, Event) and self._is_derived(node)
            ],
            gates=[self._gate(gate, {}) for gate in self._gates],
            unmasked=[self._gate(gate, unmasked) for gate in self._gates if gate.name in unmasked],
            masked=MASKED in scan.observed and (unmasked.get(scan.top), self._failed(scan.top)),
            environments=constants.environments(),
            constants=constants.groups,
            labels=label_rows(self._names, scan.top, sorted(values, key=lambda pair: pair[0] != TOP)),
        )

    def _draws_of(self, node: Event | Gate) -> list[Variable]:
        if isinstance(node, Gate):
            ordered = [Variable("order", node.name)] if node.kind == "pand" and len(node.inputs) > 1 else []
            return [*ordered, Variable("pass", node.name)] if self._has_mask(node) else ordered
        if node.house is not None:
            return []
        group = self.tree.group_of.get(node.name, (node.name,))
        return [
            Variable("event", name, place) for place, name in enumerate(group[: group.index(node.name) + 1])
        ]

    def _has_mask(self, gate: Gate) -> bool:
        return self.tree.mask_of(gate) > 0 or gate.name in self._open_masks

    def _is_derived(self, event: Event) -> bool:
        """Whether an event is a formula: it is a house event, or another of its group may have come first."""
        return event.house is not None or self.tree.group_of.get(event.name, (event.name,))[0] != event.name

    def _failed(self, name: str) -> str:
        return self._names.identifier("failed", name)

    def _variable(self, variable: Variable) -> str:
        prefix = {"event": "drawn" if variable.place else "failed", "pass": "masked", "order": "in_order"}
        return self._names.identifier(prefix[variable.kind], variable.name)

    def _derived(self, event: Event) -> dict[str, object]:
        variables = list(map(self._variable, self._draws_of(event)))
        return {"node": event, "formula": self._failed(event.name), "variables": variables}

    def _unmasked(self) -> dict[str, str]:
        """Return a second formula for each gate that a mask can affect."""
        found: dict[str, str] = {}
        for gate in self.tree.below([self._scan.top]):
            if isinstance(gate, Gate) and (self._has_mask(gate) or not found.keys().isdisjoint(gate.inputs)):
                found[gate.name] = self._names.identifier("unmasked", gate.name)
        return found

    def _gate(self, gate: Gate, unmasked: dict[str, str]) -> dict[str, object]:
        own = {variable.kind: self._variable(variable) for variable in self._draws_of(gate)}
        return {
            "node": gate,
            "formula": unmasked.get(gate.name) or self._failed(gate.name),
            "inputs": [unmasked.get(name) or self._failed(name) for name in gate.inputs],
            "order": own.get("order"),
            "mask": None if unmasked else own.get("pass"),
        }
