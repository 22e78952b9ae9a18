"""The property library in ``properties/``: filled in for a model, or run by name."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ftpmc.errors import InputError, suggestion
from ftpmc.logic.formula import MASKED, Label
from ftpmc.model.nodes import Gate
from ftpmc.model.tree import FaultTree, basic_events
from ftpmc.prism.queries import Labels
from ftpmc.query.statements import Statement, quote, statements
from ftpmc.templating import render

PROPERTIES = ("top", "contribution", "given", "masked", "threshold")
DEFAULT_THRESHOLD = "0.001"


def expand(request: str, tree: FaultTree, top: str, mdp: bool) -> list[Statement]:
    """Return the queries of ``name`` or ``name:argument`` from the library; any other text is PCTL."""
    found = re.fullmatch(r"\s*([a-z_]+)\s*(?:[:=](?!\?)(.*)|\((.*)\))?\s*", request, re.DOTALL)
    if found is None or found[1] in ("filter", "multi", "quantile", "true", "false"):
        return statements(request)
    name, argument = found[1], (found[2] or found[3] or "").strip()
    if name not in PROPERTIES:
        hint = suggestion(name, PROPERTIES) or f" It has: {', '.join(PROPERTIES)}."
        raise InputError(f'"{request}" is neither a query nor a property of the library.{hint}')
    groups: list[list[str]] = []
    if name in ("contribution", "given"):
        events = [[event] for event in basic_events(tree, [top])]
        named = [argument] if argument in tree.nodes else [part.strip() for part in argument.split(",")]
        groups = [
            [quote(f"node:{n}" if n in ("top", "done") else n) for n in group]
            for group in ([named] if argument else events)
        ]
    elif name == "threshold":
        if argument and not (
            re.fullmatch(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", argument) and float(argument) <= 1
        ):
            raise InputError(
                f'the threshold is "{argument}", but must be a number from 0 to 1, as in threshold:1e-4.'
            )
    elif argument:
        raise InputError(f'the property "{name}" takes no argument.')
    if name == "masked" and "masked" in tree.nodes:
        raise InputError('a node is named "masked", which hides the label of that name. Rename the node.')
    return statements(_fill(name, mdp, groups, argument or DEFAULT_THRESHOLD, masked=True, conditionals=True))


def for_model(tree: FaultTree, top: str, observed: Sequence[Label], mdp: bool) -> str:
    """Return the library as a properties file for a model that has the observed labels."""
    labels = Labels(tree, top)
    names = {label.name for label in observed}
    events = [event.name for event in tree.events if event.name in names]
    spelled = {name: f'"{labels.names.label(name)}"' for name in names if name}
    alone = [[spelled[name]] for name in events]
    pairs = [
        [spelled[name] for name in node.inputs]
        for node in tree.below([top])
        if isinstance(node, Gate)
        and node.kind == "and"
        and len(node.inputs) > 1
        and set(node.inputs) <= set(events)
    ]
    masked = MASKED in observed and "masked" not in tree.nodes
    return "\n".join(
        _fill(name, mdp, alone + pairs if name == "contribution" else alone, DEFAULT_THRESHOLD, masked)
        for name in PROPERTIES
    )


def _fill(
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
    )
