"""From a digraph and its top deviations to a fault tree."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ftpmc.errors import InputError, Location, Notice, suggestion
from ftpmc.model.names import claim
from ftpmc.model.nodes import Event, Gate
from ftpmc.model.tree import FaultTree
from ftpmc.synthesis.digraph.consistency import consistent
from ftpmc.synthesis.digraph.coverage import UncoveredLoops
from ftpmc.synthesis.digraph.limits import Budget
from ftpmc.synthesis.digraph.logic import Term, Terms, Title, to_gates
from ftpmc.synthesis.digraph.model import Deviation, Digraph
from ftpmc.synthesis.digraph.operators import Operators
from ftpmc.synthesis.digraph.validation import check_deviation, check_variable

_SIDE = re.compile(r"(.+)\(\s*([+\-−])\s*\)", re.DOTALL)


def synthesise(digraph: Digraph, names: Sequence[str]) -> FaultTree:
    """Return the fault tree whose top events are the named deviations, under the names as given.

    Without names, they are the deviations of each variable that acts on no other.

    Raises:
        InputError: a name is no deviation of the digraph, or no operator covers a loop on the way.
    """
    names = list(dict.fromkeys(names)) or default_tops(digraph)
    terms = Terms(Budget("the fault tree of this digraph is too large to build", digraph.location))
    operators = Operators(digraph, terms)
    try:
        developed = [_top(digraph, operators, name) for name in names]
    except UncoveredLoops as error:
        error.tops = names
        raise
    tops = dict(zip(names, consistent(terms, developed), strict=True))

    events, warnings = list(digraph.events), list(operators.warnings)
    taken = {event.name for event in events}
    gates = to_gates([top for top in tops.values() if top is not None], taken)
    if impossible := [name for name, top in tops.items() if top is None]:
        never = claim("No cause", taken)
        events.append(Event(never, house=False))
        gates += [Gate(name, "or", [never]) for name in impossible]
        warnings += [
            Notice(f"nothing in the digraph causes {name}.", digraph.location) for name in impossible
        ]

    settings = dict(digraph.settings)
    settings["warnings"] = (*settings.get("warnings", ()), *warnings)
    gates = [replace(gate, location=digraph.location) for gate in gates]
    return FaultTree(events, gates, tops=names, exclusive=_exclusive(digraph), origin=digraph, **settings)


def default_tops(digraph: Digraph) -> list[str]:
    """Return the deviations of each variable that has inputs and acts on no other."""
    acting = {edge.source for edge in digraph.edges}
    acting |= {digraph.meaning(name).variable for edge in digraph.edges for name in edge.conditions}
    last = [node for node in digraph.variables if digraph.inputs[node.name] and node.name not in acting]
    names = [str(Deviation(variable.name, value)) for variable in last for value in variable.deviations]
    if not names:
        raise InputError(
            'the digraph has no last variable to take as the top. Name a deviation, as in "top: M3(+1)".',
            digraph.location,
        )
    return names


def top_deviations(digraph: Digraph, name: str, location: Location | None = None) -> list[Deviation]:
    """Return what the name of a top event stands for: one deviation, or those on one side."""
    user = "the top event"
    if name in digraph.failures:
        return [digraph.meaning(name)]
    if deviation := Deviation.parse(name):
        check_deviation(digraph, deviation, user, location)
        return [deviation]
    if side := _SIDE.fullmatch(name.strip()):
        variable, high = side[1].rstrip(), side[2] == "+"
        check_variable(digraph, variable, user, location)
        if values := [value for value in digraph.nodes[variable].deviations if (value > 0) == high]:
            return [Deviation(variable, value) for value in values]
        raise InputError(f'{user} is "{name}", but "{variable}" never deviates to that side.', location)
    known = [str(Deviation(node.name, value)) for node in digraph.variables for value in node.deviations]
    hint = suggestion(f"{name}(+1)", known) or ' Write it like "M3(+1)".'
    raise InputError(f'{user} "{name}" is not a deviation of a variable.{hint}', location)


def _top(digraph: Digraph, operators: Operators, name: str) -> Term | None:
    deviations = top_deviations(digraph, name)
    causes = [operators.develop(deviation) for deviation in deviations]
    if name == str(deviations[0]) or name in digraph.failures:
        return causes[0]
    return operators.terms.any_of(causes, Title(name))


def _exclusive(digraph: Digraph) -> list[Sequence[str]]:
    primal = [variable for variable in digraph.variables if not digraph.inputs[variable.name]]
    groups = [[str(Deviation(variable.name, value)) for value in variable.deviations] for variable in primal]
    return [group for group in (*groups, *digraph.exclusive) if len(group) > 1]
