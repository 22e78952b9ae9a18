"""What makes a digraph well formed."""

from __future__ import annotations

from ftpmc.errors import InputError, Location, suggestion
from ftpmc.model.nodes import Event
from ftpmc.synthesis.digraph import limits
from ftpmc.synthesis.digraph.model import (
    DEVIATIONS,
    GAINS,
    LARGE,
    MODERATE,
    Deviation,
    Digraph,
    Edge,
    ProcessVariable,
)


def validate(digraph: Digraph) -> None:
    """Raise ``InputError`` for the first thing that is wrong with the digraph."""
    check_size(len(digraph.variables), len(digraph.edges), digraph.location)
    _names(digraph)
    joined: dict[tuple[str, str], Edge] = {}
    for edge in digraph.edges:
        _edge(digraph, edge)
        if (first := joined.setdefault((edge.source, edge.target), edge)) is not edge:
            where = f" (first at {first.location})" if first.location else ""
            raise InputError(
                f"the edge {edge.source} -> {edge.target} is defined twice{where}. "
                'Give its other gains under "when".',
                edge.location,
            )
    _primal_variables(digraph)
    _assessments(digraph)


def check_size(variables: int, edges: int, location: Location | None) -> None:
    """Raise ``InputError`` for a digraph past the limits."""
    for count, limit, what in ((variables, limits.VARIABLES, "variables"), (edges, limits.EDGES, "edges")):
        if count > limit:
            raise InputError(f"the digraph has more than {limit:,} {what}. Split it.", location)


def check_gain(gain: float, what: str, location: Location | None) -> int:
    """Return the gain, if it is one of the five."""
    if gain not in GAINS:
        raise InputError(f"{what} is {gain:g}, but a gain must be -10, -1, 0, +1 or +10.", location)
    return int(gain)


def check_value(value: float, what: str, location: Location | None) -> int:
    """Return the deviation, if it is one of the four."""
    if value not in DEVIATIONS:
        raise InputError(f"{what} is {value:g}, but a deviation must be -10, -1, +1 or +10.", location)
    return int(value)


def check_deviation(digraph: Digraph, deviation: Deviation, user: str, location: Location | None) -> None:
    """Raise ``InputError`` unless the variable exists and can take this value."""
    check_variable(digraph, deviation.variable, user, location)
    allowed = digraph.nodes[deviation.variable].deviations
    if deviation.value not in allowed:
        listed = ", ".join(f"{value:+d}" for value in allowed) or "none"
        raise InputError(
            f'{user} names "{deviation}", but the deviations of "{deviation.variable}" are: {listed}.',
            location,
        )


def check_variable(digraph: Digraph, name: str, user: str, location: Location | None) -> None:
    """Raise ``InputError`` unless the name is a variable's."""
    if name in digraph.failures:
        raise InputError(f'{user} names "{name}", which is an event, not a variable.', location)
    if name not in digraph.nodes:
        hint = suggestion(name, (variable.name for variable in digraph.variables))
        raise InputError(f'{user} names "{name}", which is not a variable.{hint}', location)


def _check_failure(digraph: Digraph, name: str, user: str, location: Location | None) -> None:
    if name in digraph.failures:
        return
    if name in digraph.nodes:
        problem = f'which is a variable, not an event. A deviation is written "{name}(+1)".'
    else:
        problem = f"which is not an event.{suggestion(name, digraph.failures)}"
    raise InputError(f'{user} names "{name}", {problem}', location)


def _names(digraph: Digraph) -> None:
    seen: set[str] = set()
    nodes: list[ProcessVariable | Event] = [*digraph.variables, *digraph.events]
    for node in nodes:
        if node.name in seen:
            raise InputError(f'"{node.name}" is defined twice, as a variable or an event.', node.location)
        seen.add(node.name)
    for variable in digraph.variables:
        if Deviation.parse(variable.name):
            raise InputError(
                f'the variable "{variable.name}" is named like a deviation. Leave out the brackets.',
                variable.location,
            )
        for value in variable.deviations:
            check_value(value, f'a deviation of "{variable.name}"', variable.location)
    for event in digraph.events:
        if deviation := Deviation.parse(event.name):
            check_deviation(digraph, deviation, "an event", event.location)


def _edge(digraph: Digraph, edge: Edge) -> None:
    name, location = f"the edge {edge.source} -> {edge.target}", edge.location
    if edge.source not in digraph.nodes:
        hint = suggestion(edge.source, digraph.nodes)
        raise InputError(
            f'{name} starts at "{edge.source}", which is not a variable or an event.{hint}', location
        )
    check_variable(digraph, edge.target, name, location)
    if edge.source == edge.target:
        raise InputError(f"{name} joins a variable to itself. A loop needs a second variable.", location)
    check_gain(edge.gain, f"the gain of {name}", location)
    for condition, gain in edge.when.items():
        check_gain(gain, f'the gain of {name} when "{condition}"', location)
        if deviation := Deviation.parse(condition):
            check_deviation(digraph, deviation, name, location)
        else:
            _check_failure(digraph, condition, name, location)
    for failure, value in edge.fails.items():
        _check_failure(digraph, failure, name, location)
        check_value(value, f'the effect of "{failure}" on {name}', location)
        if failure in edge.when:
            raise InputError(f'{name} has "{failure}" under both "when" and "fails". Keep one.', location)


def _primal_variables(digraph: Digraph) -> None:
    events = {event.name for event in digraph.events}
    for variable in digraph.variables:
        given = [str(Deviation(variable.name, value)) in events for value in variable.deviations]
        if digraph.inputs[variable.name] and any(given):
            raise InputError(
                f'the variable "{variable.name}" has inputs, so its deviations take no probabilities. '
                "For a cause of its own, draw an edge to it from an event.",
                variable.location,
            )
        if not digraph.inputs[variable.name] and not all(given):
            raise InputError(
                f'no edge leads to the variable "{variable.name}", so its deviations need probabilities, '
                'as in "deviations: {+1: 0.01, -1: 0.01}". Write "deviations: []" if it never deviates.',
                variable.location,
            )


def _assessments(digraph: Digraph) -> None:
    for assessment in digraph.assessments:
        name, location = f'loop "{assessment.name}"', assessment.location
        if not assessment.through:
            raise InputError(f'{name} needs at least one variable under "through".', location)
        for variable in assessment.through:
            if variable not in digraph.failures:
                check_variable(digraph, variable, name, location)
        if assessment.range not in (0, MODERATE, LARGE):
            raise InputError(f"the range of {name} is {assessment.range}, but must be 0, 1 or 10.", location)
        if assessment.too_slow is not None:
            _check_failure(digraph, assessment.too_slow, name, location)
