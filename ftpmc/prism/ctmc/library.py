"""The property library for models with time: filled in for a model, or run by name."""

from __future__ import annotations

import math
import re

from ftpmc.errors import InputError, suggestion
from ftpmc.model.tree import FaultTree
from ftpmc.prism import library
from ftpmc.prism.ctmc import TIMED_PROPERTIES
from ftpmc.query.statements import Statement, statements
from ftpmc.templating import render

_BOUNDED = ("top", "contribution", "threshold")
"""The untimed properties that carry over, with the mission time as their bound."""


def expand(request: str, tree: FaultTree, top: str) -> list[Statement]:
    """Return the queries of ``name`` or ``name:argument`` from the library; any other text is CSL."""
    found = re.fullmatch(r"\s*([a-z_]+)\s*(?:[:=](?!\?)(.*)|\((.*)\))?\s*", request, re.DOTALL)
    if found is None or found[1] in ("filter", "multi", "quantile", "true", "false"):
        return statements(request)
    name, argument = found[1], (found[2] or found[3] or "").strip()
    known = (*TIMED_PROPERTIES, *_BOUNDED)
    if name in _BOUNDED:
        bound = f"F<={_time('', tree)} "
        texts = [statement.text for statement in library.expand(request, tree, top, False)]
        return [Statement(_bounded(text, bound)) for text in texts]
    if name not in known:
        hint = suggestion(name, known) or f" It has: {', '.join(known)}."
        raise InputError(f'"{request}" is neither a query nor a property of the library for time.{hint}')
    if name in ("mttf", "steady_state"):
        if argument:
            raise InputError(f'the property "{name}" takes no argument.')
        return statements(_fill(name, "", False))
    return statements(_fill(name, _time(argument, tree), False))


def for_model(time: float | None, automaton: bool, reversible: bool) -> str:
    """Return the library as a properties file. Without a mission time, it is the undefined constant ``mission``."""
    names = TIMED_PROPERTIES if reversible else ("unreliability", "mttf")
    head = render("ctmc/mission.props.j2") if time is None else ""
    return head + "\n".join(
        _fill(name, "mission" if time is None else spell(time), automaton) for name in names
    )


def spell(time: float) -> str:
    """Return a time with all its digits, and no more."""
    return repr(float(time)).removesuffix(".0") if time < 2**31 else f"{time:.17e}"


def _bounded(text: str, bound: str) -> str:
    """Turn ``[F a]`` and ``[(F a) & (F b)]`` into the bounded ``F a & b``."""
    labels = re.findall(r'"(?:[^"\\]|\\.)*"', text)
    return f"{text[: text.index('[')]}[{bound}{' & '.join(labels)}]"


def _time(argument: str, tree: FaultTree) -> str:
    if not argument:
        if tree.time is None:
            raise InputError(
                'the query needs a mission time. Give --time, or "time:" in the model, or ask for -p mttf.'
            )
        return spell(tree.time)
    try:
        time = float(argument)
    except ValueError:
        time = math.nan
    if not 0 <= time < math.inf:
        raise InputError(
            f'the time is "{argument}", but must be a number of at least 0, as in unreliability:100.'
        )
    return spell(time)


def _fill(name: str, time: str, automaton: bool) -> str:
    return render(f"{name}.props", ends=("min", "max") if automaton else ("",), time=time)
