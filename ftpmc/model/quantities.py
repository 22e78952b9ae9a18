"""The numbers of a model that can be varied or left as symbols, and the model with other values for them."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ftpmc.errors import InputError, Notice, suggestion
from ftpmc.model.common_cause import expand, large_shares
from ftpmc.model.evaluation import Evaluator, needs_time, parameters_in, parameters_of
from ftpmc.model.expression import Expression, parameter, rewritten, unwrapped, walk
from ftpmc.model.nodes import CONSTRAINTS, Event, Gate
from ftpmc.model.operators import LAWS, form_of
from ftpmc.model.tree import FaultTree

Kind = Literal["mask", "time", "spread", "event", "gate", "parameter"]

_SETTINGS: dict[str, Kind] = {"mask": "mask", "time": "time", "spread": "spread"}
_RANGES = {"time": (0, math.inf), "spread": (1, math.inf), "parameter": (-math.inf, math.inf)}
_OPEN = {"mask": 0.5, "gate": 0.5, "spread": 2.0}
"""Values at which a tree has every variable and choice that it has at any value."""


@dataclass(frozen=True)
class Quantity:
    """A setting, an event's probability, a gate's mask or a parameter. ``name`` is as the user gave it."""

    name: str
    kind: Kind
    target: str = ""
    is_probability: bool = False

    def require(self, value: float) -> None:
        """Raise ``InputError`` unless the quantity can have the value."""
        low, high = (0, 1) if self.is_probability else _RANGES.get(self.kind, (0, 1))
        if not (math.isfinite(value) and low <= value <= high):
            words = "from 0 to 1" if high == 1 else f"finite and at least {low}" if low >= 0 else "finite"
            raise InputError(f'"{self.name}" takes the value {value!r}, but must be {words}.')


def find(tree: FaultTree, names: Collection[str]) -> tuple[FaultTree, list[Quantity]]:
    """Return the quantities of the names, and the tree made ready for them.

    Its common-cause groups are expanded, and a rate that is named has become a parameter.

    Raises:
        InputError: a name stands for nothing, or two stand for the same.
    """
    members = {member: group.name for group in tree.common_causes for member in group.members}
    large = [] if "time" in names else large_shares(tree, tree.time)
    tree = expand(tree)
    found: dict[tuple[str, str], Quantity] = {}
    for name in names:
        if not isinstance(name, str):
            raise TypeError(f"a name is a string, not {type(name).__name__}")
        _require_outside_event_trees(tree, name)
        tree, quantity = _find(tree, name, members)
        if (other := found.setdefault((quantity.kind, quantity.target), quantity)) is not quantity:
            raise InputError(f'"{other.name}" is named twice. Name it once.')
    if ("time", "") in found:
        tree = tree.at_time(tree.time or 0.0)  # no default time applies
    elif tree.time is None and needs_time(tree):
        for event in tree.events:
            if ("event", event.name) not in found:
                Evaluator(None).probability(event)  # raises, and names the event
    return replace(tree, origin=None, event_trees=None, warnings=(*tree.warnings, *large)), list(
        found.values()
    )


def _require_outside_event_trees(tree: FaultTree, name: str) -> None:
    """Refuse what has decided the paths of a sequence, and a frequency, on which no probability depends."""
    if (layer := tree.event_trees) is None or name in tree.nodes or name in _SETTINGS:
        return
    target, events = name.removeprefix("parameter:"), layer.initiating_events
    if layer.derived and target in parameters_in(layer.conditions()):
        raise InputError(
            f'"{target}" is in a condition of an event tree, so it cannot vary. Give it one value a run with --set.'
        )
    frequencies = {*(event.name for event in events), *parameters_in(event.frequency for event in events)}
    if target in frequencies and target not in parameters_of(tree):
        raise InputError(
            f'"{target}" only sets a frequency, and these figures hold given the initiating event. '
            "Use ftpmc sequences with --set."
        )


def _find(tree: FaultTree, name: str, members: Mapping[str, str]) -> tuple[FaultTree, Quantity]:
    parameters = parameters_of(tree)
    if name in _SETTINGS:
        if name in tree.nodes or name in parameters:
            own = "parameter" if name in parameters else "event" if _is_event(tree, name) else "mask"
            note = f'"{name}" is the setting. What the model calls so is "{own}:{name}".'
            tree = replace(tree, warnings=(*tree.warnings, Notice(note)))
        return tree, Quantity(name, _SETTINGS[name])
    prefix, _, target = name.partition(":")
    if name in tree.nodes or name in parameters or prefix not in ("event", "mask", "rate", "parameter"):
        prefix, target = "", name
    node = tree.nodes.get(target)
    if target in parameters and (prefix == "parameter" or (not prefix and not _is_event(tree, target))):
        return tree, Quantity(name, "parameter", target)
    if node is None or prefix == "parameter":
        hint = suggestion(target, [*tree.nodes, *parameters, *_SETTINGS])
        raise InputError(f'"{name}" is not mask, time, spread, an event or a parameter of the model.{hint}')
    if target in members:
        raise InputError(
            f'"{target}" has its probability from common-cause group "{members[target]}". Name a parameter '
            f'of the group, or one of its events, such as "{node.inputs[0] if isinstance(node, Gate) else ""}".'
        )
    if isinstance(node, Gate):
        if node.kind in CONSTRAINTS:
            raise InputError(f'"{target}" is a {node.kind}, which has neither a probability nor a mask.')
        if prefix != "mask":
            raise InputError(
                f'"{target}" is a gate, whose probability is computed. Its mask is "mask:{target}".'
            )
        return tree, Quantity(name, "gate", target)
    if prefix == "mask":
        raise InputError(f'"{target}" is an event, and only a gate has a mask.')
    if node.house is not None:
        raise InputError(f'"{target}" is a house event, which is fixed. Give it a probability in the model.')
    if prefix == "rate":
        return _with_named_rate(tree, node, name), Quantity(name, "parameter", name)
    return tree, Quantity(name, "event", target)


def _is_event(tree: FaultTree, name: str) -> bool:
    return isinstance(tree.nodes.get(name), Event)


def _with_named_rate(tree: FaultTree, event: Event, name: str) -> FaultTree:
    law = unwrapped(event.law or 0.0)
    if not isinstance(law, Expression) or law.operator not in LAWS or "rate" not in form_of(law).names:
        raise InputError(f'"{event.name}" has no failure rate. Its probability is "{event.name}".')
    arguments, index = list(law.arguments), form_of(law).names.index("rate")
    arguments[index] = parameter(name, arguments[index])
    changed = replace(event, law=replace(law, arguments=tuple(arguments)))
    return replace(tree, events=[changed if other is event else other for other in tree.events])


def masked_by(tree: FaultTree, quantities: Sequence[Quantity]) -> dict[str, Quantity]:
    """Return, for each gate whose mask is one of the quantities, which one."""
    found = {}
    for quantity in quantities:
        if quantity.kind == "mask":
            inherit = (
                g for g in tree.gates if g.mask is None and not g.auxiliary and g.kind not in CONSTRAINTS
            )
            found = {gate.name: quantity for gate in inherit}
    return found | {quantity.target: quantity for quantity in quantities if quantity.kind == "gate"}


def law_uses(event: Event, quantities: Sequence[Quantity]) -> list[Quantity]:
    """Return the quantities that an event's law depends on; none if its probability is itself one of them."""
    if event.law is None or any(q.kind == "event" and q.target == event.name for q in quantities):
        return []
    named = {expression.name for expression in walk([event.law])}
    timed = event.law.timed and event.risk_time is None
    return [
        q for q in quantities if (timed if q.kind == "time" else q.kind == "parameter" and q.target in named)
    ]


def without_effect(tree: FaultTree, quantities: Sequence[Quantity]) -> list[Notice]:
    """Return a warning for each quantity that no top event can depend on."""
    served = [name for crew in tree.crews for name in crew.repairs]
    nodes = tree.below(
        [*tree.roots, *served, *(gate.name for gate in tree.gates if gate.kind in CONSTRAINTS)]
    )
    events, masks = [node for node in nodes if isinstance(node, Event)], masked_by(tree, quantities)
    environments = tree.environments
    used = {masks[node.name] for node in nodes if node.name in masks}
    used.update(quantity for event in events for quantity in law_uses(event, quantities))
    names = {e.name for e in events if not (environments and all(e.name in x.events for x in environments))}
    used.update(q for q in quantities if q.kind == "event" and q.target in names)
    if any(event.interval is None and event.house is None for event in events):
        used.update(quantity for quantity in quantities if quantity.kind == "spread")
    reasons = {
        "mask": "every gate has a mask of its own",
        "time": "no probability below it depends on time"
        if needs_time(tree)
        else "no event has a failure rate",
        "spread": "every event has an interval of its own",
    }
    return [
        Notice(
            f'the top event does not depend on "{q.name}": {reasons.get(q.kind, "nothing below it uses that")}.'
        )
        for q in quantities
        if q not in used
    ]


def substituted(law: Expression, parameters: Mapping[str, float]) -> Expression:
    """Return a law in which the named parameters have other values."""

    def change(part: Expression) -> Expression:
        return replace(part, arguments=(parameters[part.name],)) if part.name in parameters else part

    return rewritten(law, change) if parameters else law


def at(tree: FaultTree, point: Mapping[Quantity, float]) -> FaultTree:
    """Return the tree as if its file had these values. An interval is widened to hold its event's value."""
    given = {(quantity.kind, quantity.target): value for quantity, value in point.items()}
    parameters = {target: value for (kind, target), value in given.items() if kind == "parameter"}
    time = given.get(("time", ""), tree.time)
    events = []
    for event in tree.events:
        if (value := given.get(("event", event.name))) is not None:
            event = with_probability(event, value, None)
        elif event.law is not None and law_uses(event, list(point)):
            event = replace(event, law=substituted(event.law, parameters), probability=None)
            if event.interval is not None:
                event = with_probability(event, Evaluator(time).probability(event), event.law)
        events.append(event)
    return replace(
        tree,
        events=events,
        gates=[
            replace(g, mask=given["gate", g.name]) if ("gate", g.name) in given else g for g in tree.gates
        ],
        mask=given.get(("mask", ""), tree.mask),
        spread=given.get(("spread", ""), tree.spread),
        time=time,
    )


def shape_of(tree: FaultTree, quantities: Sequence[Quantity]) -> FaultTree:
    """Return a tree with the structure that all values share, and stand-ins for the numbers that change."""
    direct = {quantity.target for quantity in quantities if quantity.kind == "event"}
    events = [
        replace(event, probability=0.0, law=None, interval=event.interval and (0.0, 1.0))
        if event.name in direct or law_uses(event, quantities)
        else event
        for event in tree.events
    ]
    return at(replace(tree, events=events), {q: _OPEN[q.kind] for q in quantities if q.kind in _OPEN})


def with_probability(event: Event, value: float, law: Expression | None) -> Event:
    """Return an event with another probability and law. Its interval is widened to hold the probability."""
    interval = event.interval and (min(event.interval[0], value), max(event.interval[1], value))
    return replace(event, probability=value, law=law, interval=interval)
