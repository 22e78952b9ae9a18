"""Trees in continuous time, as PRISM CTMCs or Markov automata. Importing this package alone is cheap."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ftpmc.model.tree import FaultTree
from ftpmc.query.statements import Statement, tokens, unquote

TIMED_PROPERTIES = ("unreliability", "unavailability", "steady_state", "mttf")

_NEEDS_CLOCK = re.compile(
    rf"\s*(?:(?:{'|'.join(TIMED_PROPERTIES)})\b|(?:S|T|LRA)\s*(?:min|max)?\s*[=<>]|R\s*\{{\s*\"time\")"
)


def needs_clock(tree: FaultTree, requests: Sequence[str | Statement]) -> bool:
    """Return whether a query on a tree with failure laws has a meaning in continuous time only."""
    asked = any(_NEEDS_CLOCK.match(_text(request)) for request in requests)
    return asked and any(event.law is not None for event in tree.events)


def named_in(requests: Sequence[str | Statement]) -> list[str]:
    """Return every word of the queries that may be a node's name."""
    names = []
    for text in map(_text, requests):
        names += [unquote(token).removeprefix("node:") for token in tokens(text) if token.startswith('"')]
        if argument := re.fullmatch(r"\s*[a-z_]+\s*[:=(](.*?)\)?\s*", text, re.DOTALL):
            names += [part.strip() for part in (argument[1], *argument[1].split(","))]
    return names


def _text(request: str | Statement) -> str:
    return request if isinstance(request, str) else request.text
