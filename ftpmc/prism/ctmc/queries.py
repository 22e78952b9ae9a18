"""Users' CSL, and the forms of it that can be answered by modules and cross-checked."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal

from ftpmc.errors import InputError, Notice
from ftpmc.logic.formula import DONE, MASKED, Combination, Formula, Label, labels_in
from ftpmc.prism.queries import Labels, read_query
from ftpmc.query.statements import Statement, tokens

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_HEAD = re.compile(
    rf"""\s*(?P<operator>P|S|LRA|T|R(?:\s*\{{\s*"time"\s*\}})?)\s*(?P<direction>min|max)?\s*
    (?:=\s*\?|(?P<comparison>[<>]=?)\s*(?P<bound>{_NUMBER}))\s*\[(?P<body>.*)\]\s*""",
    re.DOTALL | re.VERBOSE,
)
_EVENTUALLY = re.compile(
    rf"""\s*(?P<path>[FG])\s*(?:<=?\s*(?P<by>{_NUMBER})|=\s*(?P<at>{_NUMBER})
    |\[\s*(?P<from>{_NUMBER})\s*,\s*(?P<to>{_NUMBER})\s*\])?(?P<goal>.*)""",
    re.DOTALL | re.VERBOSE,
)


@dataclass(frozen=True)
class Measure:
    """The probability that a goal has held ``by`` a time, or holds ``at`` it; or the ``mean`` time until it does.

    An infinite time means ever, or in the long run. The query asks for 1 minus that probability if ``opposite``.
    A ``conjoined`` goal was written (F a) & (F b), so the measure only holds if failures last.
    """

    kind: Literal["by", "at", "mean"]
    goal: Formula
    time: float = math.inf
    opposite: bool = False
    conjoined: bool = False


@dataclass(frozen=True)
class TimedQuery:
    """A statement in Storm's spelling. If it has an ``operator``, it is that operator on ``body``.

    ``measure`` is its meaning, where that is one of the usual ones.
    """

    statement: Statement
    storm: str
    labels: frozenset[Label]
    warnings: tuple[str, ...] = ()
    operator: str | None = None
    body: str = ""
    direction: str | None = None
    comparison: str | None = None
    bound: float = 0.0
    measure: Measure | None = None

    def directed(self, direction: str) -> str:
        """Return the statement as the query for its minimum or its maximum."""
        head = _HEAD.fullmatch(self.statement.text)
        assert head is not None
        operator = "LRA" if head["operator"] == "S" else head["operator"]
        return f"{operator}{direction}{self.statement.text[head.end('operator') :]}"


def read_timed_query(statement: Statement, labels: Labels) -> TimedQuery:
    """Return the query of a statement.

    Raises:
        InputError: it names something that the tree does not have.
    """
    plain = read_query(statement, labels)
    if MASKED in plain.labels:
        raise InputError(
            f'{statement.text} uses "masked", which a model with time lacks. Compare with --mask 0.',
            statement.location,
        )
    # The untimed reader takes (F a) & (F b) for F a & b, which is wrong where a failure can be undone.
    storm = _respelled(statement.text, labels)
    warnings = [warning for warning in plain.warnings if "node:" in warning]
    head = _HEAD.fullmatch(storm)
    if head is None or not _is_balanced(head["body"]):
        return TimedQuery(statement, storm, plain.labels, tuple(warnings))
    operator = {"P": "P", "S": "LRA", "L": "LRA", "T": "T", "R": 'R{"time"}'}[head["operator"][0]]
    written = _HEAD.fullmatch(statement.text)
    measure = written and _measure(operator, written["body"], labels)
    if measure and measure.kind == "by" and math.isinf(measure.time):
        remark = f"{statement.text} has no time bound, so it asks whether that ever happens. Give one, as in F<=100."
        warnings.append(Notice(remark, statement.location))
    return TimedQuery(
        statement,
        storm,
        plain.labels,
        tuple(warnings),
        operator,
        head["body"],
        head["direction"],
        head["comparison"],
        float(head["bound"] or 0),
        measure or None,
    )


def _respelled(text: str, labels: Labels) -> str:
    return read_query(Statement(f"({text})"), labels).storm[1:-1]


def _is_balanced(body: str) -> bool:
    depth = 0
    for character in body:
        depth += (character == "[") - (character == "]")
        if depth < 0:
            return False
    return depth == 0


def _measure(operator: str, body: str, labels: Labels) -> Measure | None:
    if operator == "LRA":
        goal = _state(body, labels)
        return None if goal is None else Measure("at", goal)
    if operator == "P" and (inner := re.fullmatch(r"\s*\((\s*F\b.*)\)\s*", body, re.DOTALL)):
        return _conjunction(re.split(r"\)\s*&\s*\((?=\s*F\b)", inner[1]), labels)
    path = _EVENTUALLY.fullmatch(body)
    if path is None or (goal := _state(path["goal"], labels)) is None:
        return None
    start, end = path["at"] or path["from"], path["by"] or path["at"] or path["to"]
    if operator != "P":
        return Measure("mean", goal) if end is None and path["path"] == "F" else None
    if opposite := path["path"] == "G":  # Storm has no bounded G, so the reliability is 1 - unreliability
        negated = isinstance(goal, Combination) and goal.operator == "not"
        goal = goal.operands[0] if negated and isinstance(goal, Combination) else Combination("not", (goal,))
    time = math.inf if end is None else float(end)
    if not float(start or 0):
        return Measure("by", goal, time, opposite)
    return Measure("at", goal, time, opposite) if float(start) == time else None


def _conjunction(paths: Sequence[str], labels: Labels) -> Measure | None:
    parts = [part for path in paths if (part := _measure("P", path, labels)) and part.kind == "by"]
    if len(parts) < len(paths) or len({part.time for part in parts}) > 1:
        return None
    return Measure(
        "by", Combination("and", tuple(part.goal for part in parts)), parts[0].time, conjoined=True
    )


def refuse_nested_bounds(query: TimedQuery) -> None:
    """Raise ``InputError`` for a time bound inside a larger path formula, which Storm would take to count steps."""
    brackets: list[list[str]] = [[]]
    for word in (word for word in tokens(query.storm) if not word.isspace()):
        if word == "]" and len(brackets) > 1:
            if _has_nested_bound(brackets.pop()):
                raise InputError(
                    f"{query.statement.text} has a time bound inside a larger path formula, where Storm would "
                    'count steps. Use one bounded operator, as in F<=100 "A" & "B".',
                    query.statement.location,
                )
            continue
        brackets[-1].append(word)
        if word == "[":
            brackets.append([])


def _has_nested_bound(words: list[str]) -> bool:
    """Return whether a path formula has a bounded operator that is not its only and outermost one."""
    paths = [index for index, word in enumerate(words) if word in ("F", "G", "U", "W", "X")]
    if not any(
        word in ("<", "<=", ">", ">=", "=", "[") for index in paths for word in words[index + 1 :][:1]
    ):
        return False
    depths = list(accumulate((word == "(") - (word == ")") for word in words))
    outer = 0
    while words[outer] == "(" and min(depths[outer : -1 - outer], default=0) > outer:
        outer += 1
    return len(paths) > 1 or depths[paths[0]] > outer or (words[paths[0]] in "FG" and paths[0] > outer)


def _state(text: str, labels: Labels) -> Formula | None:
    """Return a Boolean combination of nodes. Beside "done", the untimed reader leaves any such as it is."""
    reach = read_query(Statement(f'P=? [F "done" & ({text})]'), labels).reach
    if reach is None or not isinstance(reach.goal, Combination) or len(reach.goal.operands) != 2:
        return None
    done, goal = reach.goal.operands
    return goal if done == DONE and reach.goal.operator == "and" and DONE not in labels_in(goal) else None
