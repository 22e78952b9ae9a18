"""The numbers of a multistate tree that a sweep can vary: parameters, and the probabilities of states."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from ftpmc.errors import InputError, suggestion
from ftpmc.model.evaluation import needs_time, parameters_of
from ftpmc.model.expression import Expression, Value, parameter
from ftpmc.model.multistate.nodes import StateEvent
from ftpmc.model.multistate.tree import MultistateTree
from ftpmc.model.multistate.view import state_names, what_is_left
from ftpmc.model.quantities import Quantity
from ftpmc.model.tree import FaultTree


def find(view: FaultTree, names: Collection[str]) -> tuple[FaultTree, list[Quantity]]:
    """Return the quantities of the names, and the view in which each named state has a parameter.

    The other states of its event make up the sum of 1: the one that takes the rest, or else all in proportion.

    Raises:
        InputError: a name is neither a state nor a parameter.
    """
    tree = view.origin
    assert isinstance(tree, MultistateTree)
    states = {name for event in tree.events for name in state_names(event)}
    parameters, varied, quantities = parameters_of(view), {}, []
    for name in names:
        level = tree.level(name)
        if level is not None and (state := tree.spell(level)) in states:
            if state in varied:
                raise InputError(f'"{state}" is named twice. Name it once.')
            varied[state] = f"[{state}] varied"
            quantities.append(Quantity(name, "parameter", varied[state], is_probability=True))
        elif (own := name.removeprefix("parameter:")) in parameters:
            quantities.append(Quantity(name, "parameter", own))
        elif name == "time" and needs_time(view):
            quantities.append(Quantity(name, "time"))
        else:
            hint = suggestion(name, [*states, *parameters]) or f' Name one as in "{min(states)}".'
            raise InputError(
                f'"{name}" is no state of an event, and no parameter of the multistate tree.{hint}'
            )
    laws = {name: law for event in tree.events for name, law in _laws(view, event, varied).items()}
    return replace(view, events=[replace(e, law=laws.get(e.name, e.law)) for e in view.events]), quantities


def _laws(view: FaultTree, event: StateEvent, varied: Mapping[str, str]) -> dict[str, Expression]:
    """Return new laws for the states of an event, if one of them is varied."""
    names = state_names(event)
    if varied.keys().isdisjoint(names):
        return {}
    old: dict[str, Value] = {e.name: e.law or e.probability or 0.0 for e in view.events if e.name in names}
    new = {name: parameter(varied[name], old[name]) for name in names if name in varied}
    others = [name for name in names if name not in varied]
    if event.rest is not None and names[event.rest] in others:
        rest = names[event.rest]
        return new | {rest: what_is_left([new.get(name, old[name]) for name in names if name != rest])}
    if len(others) == 1:
        return new | {others[0]: what_is_left(list(new.values()))}
    if not any(old[name] for name in others):
        raise InputError(
            f'no other state of "{event.name}" has a probability, so none can make up the sum of 1.'
        )
    scale = Expression(
        "div", (what_is_left(list(new.values())), Expression("add", tuple(old[name] for name in others)))
    )
    return new | {name: Expression("mul", (old[name], scale)) for name in others}
