"""The PRISM model of the propagation semantics: one fault, and a module for each gate that it can meet."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ftpmc.errors import InputError, LimitError
from ftpmc.limits import Limits
from ftpmc.logic.circuit import Variable
from ftpmc.logic.formula import DONE, MASKED, TOP, Label
from ftpmc.logic.lowering import Lowering
from ftpmc.logic.routes import Routes
from ftpmc.logic.unknowns import Unknowns
from ftpmc.model.nodes import Environment, Event, Gate
from ftpmc.model.tree import FaultTree
from ftpmc.prism.constants import Constants, Free
from ftpmc.prism.independent import label_rows
from ftpmc.prism.names import Names
from ftpmc.prism.scan.layout import Layout
from ftpmc.prism.scan.plan import ScanPlan, Tuning, make_plan
from ftpmc.prism.terms import Term
from ftpmc.templating import render

_VOTERS = 6
_BATCH = 250
_NEARLY_ALL = 1 - 1e-9
"""From this sum on, PRISM's floats could make the probability of no fault negative, which it refuses."""

MOST_SCANNED = 200_000
"""The most nodes, summed over the gates that are asked about, that one model scans."""


class PropagationModel:
    """The climb of one fault through a resolved tree, keeping the ``observed`` labels.

    A gate that counts as another input is scanned inside the model, so Storm finds its probability itself.
    """

    def __init__(
        self,
        tree: FaultTree,
        top: str,
        observed: Sequence[Label],
        limits: Limits,
        free: Free,
        tuning: Tuning,
    ) -> None:
        self.tree, self.top, self.names = tree, top, Names(tree.nodes)
        self.observed = sorted({*observed, TOP, MASKED} - {DONE})
        self.routes = Routes(tree, top)
        self.free, self._limits, self._tuning = free, limits, tuning
        self._plans: dict[str, ScanPlan] = {}
        below = {node.name for node in self.routes.nodes}
        for label in self.observed:
            if label.name and label.name not in below:
                raise InputError(
                    f'"{label.name}" is not below "{top}", so no fault on its way there meets it.'
                )

    def order(self, gate: str) -> list[Variable]:
        """Return the order of the draws below a gate that is asked about."""
        return self._plan(gate).variables()

    def scale(self, mdp: bool) -> float:
        """Return the power of two by which the first draw is divided, so that it is a distribution."""
        return float(1 << max(0, math.ceil(self.routes.total(mdp, self.free.events)) - 1).bit_length())

    @property
    def is_verbatim(self) -> bool:
        """Whether each gate that has been asked about is scanned as it was written."""
        return all(plan.verbatim for plan in self._plans.values())

    @property
    def states(self) -> float:
        """At least how many states the scans have that have been written."""
        return sum(sum(plan.states.values()) for plan in self._plans.values())

    def text(self, mdp: bool) -> str:
        """Return the model."""
        return self.write(Constants(self.tree, self.names, mdp, self.free))

    def write(self, constants: Constants) -> str:
        """Return the model, and declare in ``constants`` what it uses."""
        names, routes, mdp = self.names, self.routes, constants.mdp
        asked = [name for name in routes.asked() if isinstance(self.tree.nodes[name], Gate)]
        scanned = 0
        for name in asked:
            if (scanned := scanned + len(self.tree.below([name]))) > MOST_SCANNED:
                raise LimitError(
                    f"the gates that count as other inputs hold over {MOST_SCANNED:,} nodes in all, which is too "
                    "many for a propagation model. Use --semantics independent."
                )
        trials = {name: number for number, name in enumerate(asked, 1)}
        seen = {label.name: names.identifier("seen", label.name) for label in self.observed if label.name}
        carrying: list[Event | Gate] = [*routes.initiators, *routes.gates]
        places = [names.identifier("at", node.name) for node in carrying] or [
            names.identifier("at", self.top)
        ]
        forks = [
            {
                "name": node.name,
                "module": names.identifier("fork", node.name),
                "at": names.identifier("at", node.name),
                "ways": [self._arrival(node.name, gate) for gate in routes.parents[node.name]],
            }
            for node in carrying
            if len(routes.parents[node.name]) > 1
        ]
        places += [way for fork in forks for way in fork["ways"]]
        gates = [self._gate(gate, constants, trials, seen) for gate in routes.gates]
        scans = [
            {
                "number": number,
                "name": name,
                "module": Layout(self._plan(name), self._limits).module(constants, name, for_people=True),
            }
            for name, number in trials.items()
        ]
        start = self._start(constants, seen)
        values = [(label, seen[label.name]) for label in self.observed if label.name]
        return render(
            "propagation.pm.j2",
            tree=self.tree,
            top=self.top,
            mdp=mdp,
            at_top=names.identifier("at", self.top),
            scale=self.scale(mdp),
            full=not self.free.events and routes.total(mdp) > self.scale(mdp) * _NEARLY_ALL,
            forks=forks,
            gates=gates,
            sweeps=scans,
            seen=list(seen.values()),
            places=places + [slot["slot"] for slot in start["slots"]],
            start=start,
            environments=constants.environments(),
            constants=constants.groups,
            labels=label_rows(names, self.top, [(TOP, "reached"), *values]),
            masked_label="masked" not in self.tree.nodes,
        )

    def _plan(self, gate: str) -> ScanPlan:
        if gate not in self._plans:
            lowering = Lowering(self.tree, open_masks=self.free.open_masks(self.tree))
            root, unknowns = lowering.literal(gate), Unknowns.of(self.tree)
            self._plans[gate] = make_plan(lowering.circuit, [root], unknowns, self._limits, self._tuning)
        return self._plans[gate]

    def _arrival(self, name: str, gate: Gate) -> str:
        if len(self.routes.parents[name]) == 1:
            return self.names.identifier("at", name)
        return self.names.identifier("at", name, "to", gate.name)

    def _start(self, constants: Constants, seen: dict[str, str]) -> dict[str, list[dict[str, object]]]:
        """Return the first draw. An event with an interval gets a slot of its upper end, which may be thinned."""
        unknowns = Unknowns.of(self.tree)
        environments: list[tuple[int, Environment | None]] = [(0, None)]
        if any(event.name in unknowns.overridden for event in self.routes.initiators):
            constants.uses_environments = True
            environments = list(enumerate(self.tree.environments, 1))
        draws: list[dict[str, object]] = []
        slots: dict[str, dict[str, object]] = {}
        for number, environment in environments:
            events, highs = [], []
            for name in (event.name for event in self.routes.initiators):
                entry: dict[str, object] = {
                    "name": name,
                    "at": self.names.identifier("at", name),
                    "seen": seen.get(name),
                }
                high = constants.probability(name, "high" if constants.mdp else "", environment)
                if constants.mdp and unknowns.varies(name, environment):
                    slot = self.names.identifier("slot", name)
                    low = constants.probability(name, "low")
                    kept = Term("over", low, Term("max", high, 1e-300))
                    thinning = constants.case(0, "low", kept, Term("minus", 1, kept))
                    slots[name] = entry | {"slot": slot, "low": low, "high": high, "thinning": thinning}
                    entry = {"at": slot, "seen": None}
                events.append(entry | {"probability": high, "possible": constants.numbers.is_possible(high)})
                highs.append(high)
            calm = constants.numbers.is_possible(Term("minus", self.scale(constants.mdp), *highs))
            draws.append({"environment": number, "events": events, "may_be_calm": calm})
        return {"draws": draws, "slots": list(slots.values())}

    def _gate(
        self, gate: Gate, constants: Constants, trials: dict[str, int], seen: dict[str, str]
    ) -> dict[str, object]:
        names, routes = self.names, self.routes
        arrivals = {name: self._arrival(name, gate) for name in routes.carriers(gate)}
        others = [
            {
                "name": name,
                "arrival": arrivals.get(name),
                "seen": seen.get(name),
                "trial": trials.get(name),
                "cases": [] if name in trials else constants.variable_cases(Variable("event", name)),
            }
            for name in routes.others(gate)
        ]
        return {
            "name": gate.name,
            "label": gate.label,
            "kind": gate.kind if others else "or",
            "written": gate.kind,
            "k": gate.k,
            "inputs": gate.inputs,
            "module": names.identifier("gate", gate.name),
            "at": names.identifier("at", gate.name),
            "ask": names.identifier("ask", gate.name),
            "count": names.identifier("count", gate.name),
            "seen": seen.get(gate.name),
            "mask": (mask := constants.mask(gate)),
            "passing": constants.case(0, "", Term("minus", 1, mask), mask),
            "leads": routes.leads(gate),
            "arrivals": list(arrivals.values()),
            "first": arrivals.get(gate.inputs[0]),
            "others": others,
        }


def batches(routes: Routes, names: Sequence[str]) -> list[list[str]]:
    """Return the names in groups that one model can observe together.

    Each observed input of a k-of-n gate doubles the states, since any set of them can have failed.
    """
    voting = {name for gate in routes.gates if gate.kind == "atleast" for name in routes.others(gate)}
    costly, free = [name for name in names if name in voting], [name for name in names if name not in voting]
    groups = [costly[start : start + _VOTERS] for start in range(0, len(costly), _VOTERS)] or [[]]
    groups[0] = free + groups[0]
    return [group[start : start + _BATCH] for group in groups for start in range(0, len(group), _BATCH)]
