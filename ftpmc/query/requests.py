"""What the user hands to ``check``, and what each such request needs of a model before it can be read."""

from __future__ import annotations

import re
from typing import NamedTuple

from ftpmc.errors import InputError
from ftpmc.query.measures import TIMED
from ftpmc.query.parser import OPERATOR, is_bounded, path_operators
from ftpmc.query.statements import Statement, statements, tokens, unquote


class Named(NamedTuple):
    """A property of the library, such as ``contribution:X3``."""

    name: str
    argument: str = ""


Request = Named | Statement


class Needs(NamedTuple):
    """Whether a request has a meaning only by a ``clock``, or has a ``bound``; and what it may mean by ``names``."""

    clock: bool = False
    bound: bool = False
    names: tuple[str, ...] = ()


def requests_in(text: str, file: str | None = None) -> list[Request]:
    """Return the queries of a file or of one ``-p``, which can also be a property's name.

    Raises:
        InputError: there is none.
    """
    named = re.fullmatch(r"\s*([a-z_]+)\s*(?:[:=](?!\?)(.*)|\((.*)\))?\s*", text, re.DOTALL)
    if file is None and named and named[1] not in ("filter", "multi", "quantile", "true", "false"):
        return [Named(named[1], (named[2] or named[3] or "").strip())]
    if not (found := statements(text, file)):
        raise InputError(f"{file or 'a --property'} holds no query.")
    return [*found]


def needs_of(request: Request) -> Needs:
    """Return what a request needs, by its own text alone."""
    if isinstance(request, Named):
        names = request.argument, *map(str.strip, request.argument.split(","))
        return Needs(request.name in TIMED, names=names)
    words = [word for word in tokens(request.text) if not word.isspace()]
    paths = path_operators(words)
    operators = (OPERATOR.fullmatch(word) for place, word in enumerate(words) if place not in paths)
    return Needs(
        any(found and found[1] != "P" for found in operators),
        any(is_bounded(words, place) for place in paths),
        tuple(unquote(word).removeprefix("node:") for word in words if word.startswith('"')),
    )
