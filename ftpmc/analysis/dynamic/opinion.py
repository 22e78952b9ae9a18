"""The second opinion on a timed query: the BDD for a static tree, ``stormpy.dft`` for a dynamic one."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self

from ftpmc.analysis.bridge import close
from ftpmc.analysis.dynamic.solver import TOLERANCE
from ftpmc.analysis.dynamic.statics import event_probability, static_tree
from ftpmc.errors import FtpmcError, InputError, LimitError
from ftpmc.formats import dft_json
from ftpmc.limits import Limits, progress
from ftpmc.logic.formula import TOP, Formula, Label, labels_in
from ftpmc.model.behaviour import is_repaired, is_timed, phase_type
from ftpmc.model.dynamic.detection import is_dynamic
from ftpmc.model.dynamic.system import ORDERED, RESTRICTIONS, System
from ftpmc.model.nodes import Event, Gate
from ftpmc.model.tree import FaultTree
from ftpmc.native.bdd.probability import probability
from ftpmc.native.engine import Independent
from ftpmc.native.weights import Weights
from ftpmc.prism.ctmc.library import spell
from ftpmc.prism.ctmc.queries import Measure
from ftpmc.runtime.worker import Worker
from ftpmc.storm.timed_client import ANALYSE_DFT, Bounds

_PATIENCE = 0.25
"""The share of the remaining time that ``stormpy.dft`` gets for a query, at all the times that are asked."""

_LATE = "stormpy.dft did not finish in its quarter of the time limit"

_WIDEST_VOTE = 63
"""The modules of ``stormpy.dft`` give wrong values under a voting gate with more inputs."""

_ROUNDING = 1e-14
"""What ``stormpy.dft`` can lose by combining its modules as 1 - (1 - p)(1 - q)."""


@dataclass(frozen=True)
class Opinion:
    """The bounds that ``source`` gives, and any ``reason`` why there are none, or why to doubt them."""

    source: str | None
    bounds: Bounds = (math.nan, math.nan)
    reason: str = ""


class Referee:
    """Gets second opinions while Storm works on the generated model. Use it in a ``with`` block."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._worker: Worker | None = None
        self._too_slow: set[tuple[str, Formula, str]] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.dismiss()

    def dismiss(self) -> None:
        """Stop any work under way."""
        if self._worker is not None:
            self._worker.close()
            self._worker = None

    def start(self, system: System, top: str, measure: Measure) -> Callable[[Bounds], Opinion]:
        """Begin on a measure, and return what waits for the opinion on Storm's bounds."""
        extended, goal = system.with_goal(measure.goal, top)
        part = extended.part([goal])
        if measure.kind != "at" and goal in part.reversible:
            reason = "a failure can be undone, and neither the BDD nor stormpy.dft follows the first one"
            return lambda _: Opinion(None, reason=reason)
        if measure.kind != "mean" and not any(map(part.is_dynamic, part.gates())):
            return lambda _: self._bdd(part, goal, measure)
        if (subject := (top, measure.goal, measure.kind)) in self._too_slow:
            return lambda _: Opinion(None, reason=_LATE)
        try:
            question = _question(system, top, measure)
        except InputError as error:
            reason = error.message.split(". ")[0].rstrip(".")
            return lambda _: Opinion(None, reason=reason)
        modular = measure.goal == TOP and math.isfinite(measure.time)
        modular &= all(len(gate.inputs) <= _WIDEST_VOTE for gate in part.gates("atleast"))
        if self._worker is None:
            self._worker = Worker("stormpy.dft", self._limits.share(_PATIENCE), preload="ftpmc.storm.dft")
        self._worker.submit(ANALYSE_DFT, *question, "modules" if modular else "states")

        def wait(found: Bounds) -> Opinion:
            if (opinion := self._dft(question, found)).reason == _LATE:
                self._too_slow.add(subject)
            return opinion

        return wait

    def _bdd(self, system: System, goal: str, measure: Measure) -> Opinion:
        tree = static_tree(system, system.nodes, goal, measure, {})
        try:
            value = float(probability(Independent(tree, goal, self._limits).bdd(), Weights(tree)))
        except LimitError as error:
            return Opinion(None, reason=str(error).rstrip("."))
        return Opinion("bdd", (value, value))

    def _dft(self, question: tuple[str, str, str], found: Bounds) -> Opinion:
        """Storm's reductions lose small values, and some go wrong beside restrictions.

        So a figure that differs is computed again without them. If that cannot be done, the first one stands.
        """
        assert self._worker is not None
        progress("stormpy.dft is checking the tree")
        try:
            bounds: Bounds = self._worker.result()
        except FtpmcError as error:
            self.dismiss()
            late = isinstance(error, LimitError) and "time limit" in str(error)
            reason = _LATE if late else str(error)
            return Opinion(None, reason=reason.rstrip("."))
        if not all(close(a, b, TOLERANCE) for a, b in zip(bounds, found, strict=True)):
            rounded = max(abs(a - b) for a, b in zip(bounds, found, strict=True)) < _ROUNDING
            try:
                bounds = self._worker.call(ANALYSE_DFT, *question, "states" if rounded else "none")
            except FtpmcError:
                self.dismiss()
                if rounded:
                    return Opinion(None, reason="the value is too small for the modules of stormpy.dft")
                return Opinion(
                    "stormpy.dft", bounds, "it could only be had with reductions, which can go wrong"
                )
        return Opinion("stormpy.dft", bounds)


def _question(system: System, top: str, measure: Measure) -> tuple[str, str, str]:
    """Return the tree in Storm's JSON, an operator and its body, or raise ``InputError`` with why not."""
    if measure.time == 0:
        raise InputError("stormpy.dft needs a time above 0")
    named = [label.name for label in labels_in(measure.goal) if label.name]
    # Whatever keeps a spare in service must stay, even if it has no other effect.
    system = system.part([*(system.attached(top) if system.in_service else [top]), *named])
    _check_same_reading(system, top)
    names = {name: f"n{number}x" for number, name in enumerate(system.nodes)}
    events = [replace(_event(system, event, measure), name=names[event.name]) for event in system.events]
    gates = [
        replace(gate, name=names[gate.name], inputs=[names[name] for name in gate.inputs], inclusive=True)
        for gate in system.gates()
    ]
    bound = f"<={spell(measure.time)}" if math.isfinite(measure.time) else ""
    body = f"F{bound} {_state(measure.goal, names)}"
    tree = FaultTree(events, gates, tops=[names[top]])
    if any(map(system.is_dynamic, system.gates("pand"))) and not is_dynamic(tree):
        raise InputError("the tree cannot be written for stormpy.dft, as it has no rate under a dynamic gate")
    document, _ = dft_json.write(tree)
    return document, "T" if measure.kind == "mean" else "P", body


def _event(system: System, event: Event, measure: Measure) -> Event:
    """Return an event as Storm takes it. One that no dynamic gate sees may go as its probability."""
    chain = phase_type(event) if is_timed(event) else None
    if chain is not None and not is_repaired(event) and not chain.probability:
        if chain.phases > 1 and system.dormancy(event) != 1:
            raise InputError(f'stormpy.dft slows only the last phase of the dormant "{event.name}"')
        if chain.phases > 1 and any(system.kind(name) == "fdep" for name in system.causes[event.name]):
            raise InputError(f'stormpy.dft lets a dependency fail "{event.name}" only in its last phase')
        return Event(event.name, law=event.law, dormancy=system.dormancy(event))
    if is_timed(event) and (measure.kind == "mean" or event.name in _below_dynamic(system)):
        raise InputError(f'stormpy.dft does not take the law of "{event.name}"')
    return Event(event.name, event_probability(event, measure))


def _below_dynamic(system: System) -> Mapping[str, None]:
    return system.cone(gate.name for gate in system.gates() if system.is_dynamic(gate))


def _state(goal: Formula, names: Mapping[str, str]) -> str:
    if isinstance(goal, Label):
        return f'"{names[goal.name]}_failed"' if goal.name else '"failed"'
    if goal.operator == "not" or not goal.operands:
        raise InputError("stormpy.dft takes only ANDs and ORs of failures")
    return f"({(' & ' if goal.operator == 'and' else ' | ').join(_state(each, names) for each in goal.operands)})"


def _check_same_reading(system: System, top: str) -> None:
    """Raise ``InputError`` where Storm would refuse the tree, or would analyse another."""
    tree = system.tree
    for gate in system.gates("not", "xor"):
        raise InputError(f'stormpy.dft has no {gate.kind.upper()} gate, such as "{gate.name}"')
    groups = [*tree.exclusive, *(environment.events for environment in tree.environments)]
    if any(name in system.nodes for group in groups for name in group):
        raise InputError("stormpy.dft has no environments or exclusive events")
    forwarded = {name for gate in system.gates("fdep") for name in gate.inputs[1:]}
    forwarded.update(
        event.name
        for event in system.events
        if not is_timed(event) and (event.probability or event.house or event.law)
    )
    for gate in system.gates(*RESTRICTIONS):
        for name in forwarded.intersection(gate.acted_on):
            raise InputError(f'stormpy.dft may drop a failure of "{name}" that "{gate.name}" holds back')
    early = system.reach(event.name for event in system.events if not is_timed(event))
    for gate in system.gates(*ORDERED):
        cones = [system.cone([name]) for name in gate.inputs]
        if not gate.inclusive and sum(map(len, cones)) > len(set().union(*cones)):
            raise InputError(f'stormpy.dft takes the exclusive "{gate.name}" as inclusive')
        masked = (node for cone in cones for name in cone if isinstance(node := system.nodes[name], Gate))
        if sum(name in early for name in gate.inputs) > 1 and any(g.mask and g.name in early for g in masked):
            raise InputError(
                f'stormpy.dft has no masks, and they affect the order at time 0 under "{gate.name}"'
            )
    for module in {
        system.standby[name] for name in system.nodes if name in system.standby
    } & system.nodes.keys():
        own = system.module(module)
        joined = (name for name in system.attached(module) if name not in own)
        if top in own or any(name == top or system.kind(name) in ("event", "spare") for name in joined):
            raise InputError(f'stormpy.dft draws other bounds around the spare "{module}"')
