"""What the form of a query asks: of a model without time, of one in continuous time, and of one in time steps.

Without time, every label is false until all events are drawn, and then has its final value. In continuous
time, a label is true while its node is failed, and a bound is a time. In time steps, a bound counts those.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ftpmc.errors import InputError, Notice
from ftpmc.logic.formula import ALWAYS, DONE, MASKED, NEVER, TOP, Combination, Formula, Label, both, holds
from ftpmc.model.dynamic.steps import MOST_STEPS
from ftpmc.query import dialect
from ftpmc.query.measures import MTTF, OTHER, PROBABILITY, STEADY_STATE, UNAVAILABILITY, UNRELIABILITY
from ftpmc.query.parser import Syntax, Vocabulary, reading
from ftpmc.query.question import EXTREMES, Extreme, ModelType, Question, Threshold
from ftpmc.query.syntax import TEMPORAL, TRUE, Node

_JUNCTIONS = ("&", "|", "!")


class _Reach(NamedTuple):
    """``F state`` between two times."""

    state: Formula
    start: float = 0.0
    end: float = math.inf


def without_time(
    syntax: Syntax, top: str, vocabulary: Vocabulary, model: ModelType | None, warnings: list[Notice]
) -> list[Question]:
    """Return a query's questions for a DTMC or an MDP. On an MDP, ``P=?`` asks for the minimum and the maximum.

    Raises:
        InputError: it asks for a reward, or for a part of a step.
    """
    text, where = syntax.statement.text, syntax.statement.location
    nodes = list(syntax.written.walk())
    if any(node.head and node.head.operator.startswith("R") for node in nodes):
        raise InputError(f"{text} asks for a reward, which a model without time lacks.", where)
    _require_whole_bounds(syntax, "without time")
    directed = is_directed(syntax.written)
    mdp = directed if model is None else model == "mdp"
    question = replace(_as_written(syntax, top), mdp=mdp)
    remarks = _about_the_encoding(nodes)
    if directed and not mdp:
        remarks.append("is asked of the DTMC, which has no scheduler. Leave out --model.")

    parts = syntax.tree.operands if question.operator == "P" else ()
    if parts and all(map(_is_timeless, parts)) and all(map(_has_path, parts)):
        goal, given, *_ = *map(_at_the_end, parts), ALWAYS
        reaches = [_reaches(part) for part in parts]
        if not all(part.kind == "F" and found for part, found in zip(parts, reaches, strict=True)):
            # Storm takes all but a single F for LTL, and subtracts from 1, which loses every small probability.
            finals = [f"F {_spelled(both(DONE, each), vocabulary)}" for each in (goal, given)]
            question = replace(question, path=" || ".join(finals[: len(parts)]))
        question = replace(
            question,
            measure=PROBABILITY if all(reaches) else OTHER,
            goal=goal,
            given=given,
            complement=False,
            opposite=False,
            about_top=(goal, given) == (vocabulary.require("top"), ALWAYS),
        )
        if any(holds(reach.state, ()) for each in reaches for reach in each):
            remarks.append(
                "has a part that is true at the start, when all labels are still false. "
                'Write F "done" & !"A" for a node that does not fail.'
            )
    warnings += [*syntax.warnings, *(Notice(f"{text} {remark}", where) for remark in remarks)]
    return _by_extreme(question)


def _require_whole_bounds(syntax: Syntax, model: str) -> list[Fraction | float]:
    ends = [end.value for node in syntax.written.walk() if node.bound for end in node.bound.ends]
    numbers = [end for end in ends if isinstance(end, Fraction | float)]
    if any(number % 1 for number in numbers):
        raise InputError(
            f"{syntax.statement.text} has a bound that is no whole number, but a model {model} counts steps.",
            syntax.statement.location,
        )
    return numbers


def _by_extreme(question: Question) -> list[Question]:
    if not question.mdp:
        return [replace(question, extreme=None)]
    return (
        [question]
        if question.extreme or not question.operator
        else [question.directed(end) for end in EXTREMES]
    )


def is_directed(query: Node) -> bool:
    """Return whether some operator asks for an extreme, as ``Pmax`` does."""
    return any(node.head and node.head.direction for node in query.walk())


def in_steps(
    syntax: Syntax, question: Question, model: ModelType | None, warnings: list[Notice]
) -> list[Question]:
    """Return the questions for a DTMC or an MDP whose steps are time, from the one that ``in_time`` has made.

    Raises:
        InputError: it has a bound that is no number of steps, or a form that Storm lacks for those.
    """
    text, where = syntax.statement.text, syntax.statement.location
    if DONE in syntax.labels:
        raise InputError(f'{text} uses "done", which a model in time steps lacks.', where)
    if max(_require_whole_bounds(syntax, "with a step"), default=0) > MOST_STEPS:
        raise InputError(f"{text} has a bound of over {MOST_STEPS:,} steps. Take a longer step.", where)
    outermost = dialect.asked_of_storm(syntax.tree) if question.operator == "P" else None
    for node in syntax.tree.walk():
        if node.bound and ">" in node.bound.relation and not (node is outermost and node.kind == "F"):
            problem = (
                "has a lower bound alone, which in steps only an outermost F or G can have. Write U[a,b]."
            )
            raise InputError(f"{text} {problem}", where)
    directed = is_directed(syntax.written)
    if directed and model == "dtmc":
        warnings.append(
            Notice(f"{text} is asked of the DTMC, which has no scheduler. Leave out --model.", where)
        )
    return _by_extreme(replace(question, mdp=directed if model is None else model == "mdp"))


def in_time(syntax: Syntax, top: str, warnings: list[Notice], step: float | None = None) -> Question:
    """Return a query's question for a CTMC or a Markov automaton; or for a model with a ``step``.

    Raises:
        InputError: it has no meaning in time, or Storm would give it another.
    """
    text, where = syntax.statement.text, syntax.statement.location
    if MASKED in syntax.labels:
        raise InputError(
            f'{text} uses "masked", which a model with time lacks. Compare with --mask 0.', where
        )
    question = _as_written(syntax, top)
    if question.conditional:
        problem = "is a conditional, which is not supported in a model with time. Write it as P=? [...] / P=? [...]."
        raise InputError(f"{text} {problem}", where)
    warnings += syntax.warnings
    if question.operator is None or DONE in syntax.labels or (step and question.operator == "T"):
        return verbatim(syntax, top, step)
    body = dialect.asked_of_storm(syntax.tree)
    if question.operator == "LRA" and (state := _state(body)) is not None:
        return replace(question, measure=STEADY_STATE, goal=state, about_top=state == TOP)
    reaches = _reaches(body, step)
    if not reaches or (question := _timed_measure(question, reaches)).measure == OTHER:
        return verbatim(syntax, top, step)
    if question.measure == UNRELIABILITY and reaches[0][1:] == (0, math.inf):
        remark = "has no time bound, so it asks whether that ever happens. Give one, as in F<=100."
        warnings.append(Notice(f"{text} {remark}", where))
    return replace(question, about_top=question.goal == TOP)


def verbatim(syntax: Syntax, top: str, step: float | None = None) -> Question:
    """Return a question in time as one that is no usual measure, and is asked of one chain for the whole tree.

    Raises:
        InputError: it has a time bound inside a larger path formula, which Storm would take to count steps.
    """
    for measure in (node for node in syntax.tree.walk() if node.head and not step):
        body = dialect.asked_of_storm(measure)
        inner = [node for node in body.walk(into_measures=False) if node.kind in TEMPORAL]
        if any(node.bound for node in inner) and inner != [body]:
            raise InputError(
                f"{syntax.statement.text} has a time bound inside a larger path formula, where Storm would "
                'count steps. Use one bounded operator, as in F<=100 "A" & "B".',
                syntax.statement.location,
            )
        if (body.kind, body.value) == ("reward", "I") and not _is_plain_instant(measure, syntax.tree):
            raise InputError(
                f"{syntax.statement.text} has a reward at one instant, which Storm gets wrong in continuous time. "
                "Ask for it alone, with a number as its time.",
                syntax.statement.location,
            )
    return _as_written(syntax, top)


def _is_plain_instant(measure: Node, query: Node) -> bool:
    """Return whether a reward ``I=t`` is the whole query, for which there is a way round, or is constant."""
    assert measure.head is not None
    numbers = (end.kind == "number" for node in measure.walk() if node.bound for end in node.bound.ends)
    threshold = measure.head.threshold
    plain = measure is query and all(numbers) and (threshold is None or threshold.kind == "number")
    return plain or measure.head.operator == 'R{"time"}'


def _as_written(syntax: Syntax, top: str) -> Question:
    """Return the question that only Storm reads. An opposite path, and all LTL, is computed as 1 - x."""
    tree, head, spell = syntax.tree, syntax.tree.head, syntax.vocabulary.spell
    measures = [node for node in tree.walk() if node.head]
    subtracts = any(
        node.kind in TEMPORAL and node is not measure.operands[0]
        for measure in measures
        for node in measure.operands[0].walk(into_measures=False)
    )
    question = Question(
        syntax.statement,
        top,
        None,
        "",
        syntax.labels,
        conditional=any(len(measure.operands) > 1 for measure in measures),
        complement=subtracts or sum(node.kind in TEMPORAL for node in tree.walk()) > 1,
        form=tree,
        names=tuple(str(node.value) for node in tree.walk() if node.kind == "name"),
    )
    bound = head.threshold.value if head and head.threshold else Fraction()
    with reading(syntax.statement):
        if head is None or not isinstance(bound, Fraction | float):
            return replace(question, path=dialect.spelled(tree, spell))
        threshold = Threshold(head.comparison, Fraction(bound)) if head.comparison else None
        extreme: Extreme = "min" if head.direction == "min" else "max" if head.direction else None
        return replace(
            question,
            operator=head.operator,
            path=dialect.body_of(tree, spell),
            extreme=extreme or (threshold.extreme if threshold else None),
            threshold=threshold,
            complement=question.complement and head.operator == "P",
            opposite=dialect.is_opposite(tree),
        )


def _timed_measure(question: Question, reaches: Sequence[_Reach]) -> Question:
    """Return the question with its measure, if it is one of the usual ones."""
    first, *others = reaches
    if question.operator != "P":
        usual = question.operator in ("T", 'R{"time"}') and reaches == [_Reach(first.state)]
        return replace(question, measure=MTTF, goal=first.state) if usual else question
    if others and any(reach != _Reach(reach.state, end=first.end) for reach in reaches):
        return question
    return replace(
        question,
        measure=UNAVAILABILITY if 0 < first.start == first.end else UNRELIABILITY,
        goal=Combination("and", tuple(reach.state for reach in reaches)) if others else first.state,
        time=first.end,
        complement=question.opposite,
        if_lasting=bool(others) or 0 < first.start < first.end,
    )


def _state(node: Node) -> Formula | None:
    """Return a combination of labels as a formula, and ``None`` for anything else."""
    if isinstance(node.value, Label):
        return node.value
    if node.kind == "truth":
        return ALWAYS if node.value else NEVER
    operands = [_state(operand) for operand in node.operands] if node.kind in _JUNCTIONS else [None]
    return None if None in operands else _combined(node.kind, [each for each in operands if each])


def _combined(symbol: str, operands: Sequence[Formula]) -> Formula:
    return Combination("and" if symbol == "&" else "or" if symbol == "|" else "not", tuple(operands))


def _reaches(node: Node, step: float | None = None) -> list[_Reach]:
    """Return a path as a conjunction of ``F state``, or nothing if it is none. With a step, bounds count those."""
    if node.kind == "&":
        parts = [_reaches(operand, step) for operand in node.operands]
        return [reach for part in parts for reach in part] if all(parts) else []
    if node.kind != "F" or (state := _state(node.operands[0])) is None:
        return []
    if (bound := node.bound) is None:
        return [_Reach(state)]
    ends = [float(end.value) for end in bound.ends if isinstance(end.value, Fraction | float)]
    if bound.prefix or len(ends) < len(bound.ends):
        return []
    if step is not None:
        ends = [float(f"{(end + {'<': -1, '>': 1}.get(bound.relation, 0)) * step:.14g}") for end in ends]
        if ends[0] < 0:
            return []
    start = 0.0 if "<" in bound.relation else ends[0]
    return [_Reach(state, start, math.inf if ">" in bound.relation else ends[-1])]


def _is_timeless(path: Node) -> bool:
    """Return whether a path formula is about labels, and counts no steps."""
    return all(
        isinstance(node.value, Label)
        or (node.kind in ("truth", "F", "U", *_JUNCTIONS) and node.bound is None)
        for node in path.walk()
    )


def _has_path(node: Node) -> bool:
    return any(each.kind in TEMPORAL for each in node.walk())


def _at_the_end(path: Node, settled: bool = False) -> Formula:
    """Return what the final state must meet for a timeless path formula to hold at the start, or once ``settled``.

    A run shows only two things: first all labels false, and then the final state for ever.
    """
    if (state := _state(path)) is not None:
        return state if settled else ALWAYS if holds(state, ()) else NEVER
    if path.kind in _JUNCTIONS:
        return _combined(path.kind, [_at_the_end(operand, settled) for operand in path.operands])
    before, goal = (TRUE, *path.operands)[-2:]
    later = _at_the_end(goal, True)
    if settled:
        return later
    now, waits = _at_the_end(goal), _at_the_end(before)
    if now == ALWAYS:
        return ALWAYS
    later = later if waits == ALWAYS else both(waits, later)
    return later if now == NEVER else Combination("or", (now, later))


def _about_the_encoding(nodes: Sequence[Node]) -> list[str]:
    """Return how a query on a model without time depends on the way in which the tree was encoded."""
    remarks = []
    if any(node.kind == "X" or node.bound or (node.head and node.head.operator == "T") for node in nodes):
        remarks.append("counts steps of the encoding, which are not time and have no meaning in the tree.")
    if any(node.kind in ("U", "W", "R") and node.operands[0] is not TRUE for node in nodes):
        remarks.append(
            'asks what holds before something else, but all labels are false until "done" and get their values '
            'together. Write F "B" & !"A" for B without A. For the order in time, use --model ctmc.'
        )
    return remarks


def _spelled(formula: Formula, vocabulary: Vocabulary) -> str:
    """Return a formula as Storm reads it."""
    if isinstance(formula, Label):
        return f'"{vocabulary.spell(formula)}"'
    parts = [_spelled(operand, vocabulary) for operand in formula.operands]
    if formula.operator == "not":
        return f"!{parts[0]}"
    symbol, empty = (" & ", "true") if formula.operator == "and" else (" | ", "false")
    return f"({symbol.join(parts) or empty})"
