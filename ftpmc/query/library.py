"""The property library in ``properties/``: run by name, or filled in for a compiled model."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from ftpmc.errors import InputError, suggestion
from ftpmc.logic.formula import MASKED, Label
from ftpmc.model.dynamic.steps import steps_in
from ftpmc.model.nodes import Gate
from ftpmc.model.tree import FaultTree, basic_events
from ftpmc.query.measures import AVERAGE, MTTF, TIMED, UNRELIABILITY, Measure, spell_time
from ftpmc.query.parser import Vocabulary
from ftpmc.query.requests import Named
from ftpmc.query.statements import LABEL, NUMBER, Statement, quote, statements
from ftpmc.templating import render

UNTIMED = ("top", "contribution", "given", "masked", "threshold")
DEFAULT_THRESHOLD = "0.001"

_BOUNDED = ("top", "contribution", "threshold")
"""The untimed properties that carry over to continuous time, with the mission time as their bound."""


def without_time(request: Named, tree: FaultTree, top: str, mdp: bool) -> list[Statement]:
    """Return the queries of a property for a DTMC or an MDP."""
    name, argument = request.name, request.argument
    if name in TIMED:
        raise InputError(
            f'"{name}" needs a model with time: a tree with failure rates, and no --model dtmc or mdp.'
        )
    _require(name, UNTIMED)
    groups: list[list[str]] = []
    if name in ("contribution", "given"):
        named = [argument] if argument in tree.nodes else [part.strip() for part in argument.split(",")]
        wanted = [named] if argument else [[event] for event in basic_events(tree, [top])]
        groups = [list(map(node_label, group)) for group in wanted]
    elif name == "threshold":
        if argument and not (re.fullmatch(NUMBER, argument) and float(argument) <= 1):
            raise InputError(
                f'the threshold is "{argument}", but must be a number from 0 to 1, as in threshold:1e-4.'
            )
    elif argument:
        raise InputError(f'the property "{name}" takes no argument.')
    if name == "masked" and "masked" in tree.nodes:
        raise InputError('a node is named "masked", which hides the label of that name. Rename the node.')
    return statements(
        _untimed(name, mdp, groups, argument or DEFAULT_THRESHOLD, masked=True, conditionals=True)
    )


def in_time(request: Named, tree: FaultTree, top: str) -> list[Statement]:
    """Return the queries of a property for a model with time. With a step, their bounds count those."""
    _require(request.name, _BOUNDED)
    if request.name in _BOUNDED:
        bound = f"F<={bound_of(float(time_of('', tree)), tree.step)}"
        return [
            replace(
                each,
                text=f"{each.text.partition('[')[0]}[{bound} {' & '.join(re.findall(LABEL, each.text))}]",
            )
            for each in without_time(request, tree, top, False)
        ]
    takes_time = TIMED[request.name].takes_time
    if request.argument and not takes_time:
        raise InputError(f'the property "{request.name}" takes no argument.')
    bound = bound_of(float(time_of(request.argument, tree)), tree.step) if takes_time else ""
    return statements(_timed(request.name, bound, False))


def bound_of(time: float, step: float | None) -> str:
    """Return a time as the bound of a query: as it is, or as a number of steps."""
    return spell_time(time) if step is None else str(steps_in(time, step))


def node_label(name: str) -> str:
    """Return a node as a query names it."""
    return quote(f"node:{name}" if name in ("top", "done") else name)


def untimed_file(
    tree: FaultTree, top: str, observed: Sequence[Label], vocabulary: Vocabulary, mdp: bool
) -> str:
    """Return the library as the properties file of a DTMC or an MDP that has the observed labels."""
    names = {label.name for label in observed}
    events = [event.name for event in tree.events if event.name in names]
    spelled = {name: f'"{vocabulary.spell(Label("node", name))}"' for name in events}
    alone = [[spelled[name]] for name in events]
    gates = (node for node in tree.below([top]) if isinstance(node, Gate) and node.kind == "and")
    pairs = [
        [spelled[name] for name in gate.inputs]
        for gate in gates
        if len(gate.inputs) > 1 and spelled.keys() >= set(gate.inputs)
    ]
    masked = MASKED in observed and "masked" not in tree.nodes
    return "\n".join(
        _untimed(name, mdp, alone + pairs if name == "contribution" else alone, DEFAULT_THRESHOLD, masked)
        for name in UNTIMED
    )


def timed_measures(reversible: bool) -> list[Measure]:
    """Return the measures in the properties file of a model with time. Only a reversible failure has all four."""
    return list(TIMED.values()) if reversible else [UNRELIABILITY, MTTF]


def timed_file(time: float | None, automaton: bool, reversible: bool) -> str:
    """Return the properties file of a model with time. Without a mission time, that is the constant ``mission``."""
    names = [measure.name for measure in timed_measures(reversible)]
    head, bound = (render("ctmc/mission.props.j2"), "mission") if time is None else ("", spell_time(time))
    return head + "\n".join(_timed(name, bound, automaton) for name in names)


def stepwise_file(tree: FaultTree, mdp: bool, reversible: bool, lead_in: bool) -> str:
    """Return the properties file of a model in time steps."""
    steps = "steps" if tree.time is None else bound_of(tree.time, tree.step)
    bound = f"({steps}+lead_in)" if lead_in else steps
    measures = [measure.name for measure in timed_measures(reversible)]
    return render(
        "steps/model.props.j2", tree=tree, measures=measures, ends=_ends(mdp), time=bound, steps=steps
    )


def _ends(directed: bool) -> Sequence[str]:
    return ("min", "max") if directed else ("",)


def _require(name: str, untimed: Sequence[str]) -> None:
    known = (*untimed, *TIMED, AVERAGE.name)
    if name not in known:
        hint = suggestion(name, known) or f" For this model it has: {', '.join(known)}."
        raise InputError(f'"{name}" is neither a query nor a property of the library.{hint}')


def time_of(argument: str, tree: FaultTree) -> str:
    """Return, as a query has it, the time behind a property's name, or else the mission time."""
    if not argument and tree.time is not None:
        return spell_time(tree.time)
    if not argument:
        raise InputError(
            'the query needs a mission time. Give --time, or "time:" in the model, or ask for -p mttf.'
        )
    if not (re.fullmatch(rf"\+?{NUMBER}", argument) and float(argument) < math.inf):
        raise InputError(
            f'the time is "{argument}", but must be a number of at least 0, as in unreliability:100.'
        )
    return spell_time(float(argument))


def _untimed(
    name: str,
    mdp: bool,
    groups: Sequence[Sequence[str]],
    limit: str,
    masked: bool,
    conditionals: bool = False,
) -> str:
    operators = ("Pmin", "Pmax") if mdp else ("P",)
    return render(
        f"{name}.props",
        operators=operators,
        groups=groups,
        limit=limit,
        masked=masked,
        conditionals=conditionals,
        in_file=not conditionals,
    )


def _timed(name: str, time: str, automaton: bool) -> str:
    return render(f"{name}.props", ends=_ends(automaton), time=time)
