"""What the form of a query asks: of a model without time, and of one in continuous time.

Without time, every label is false until all events are drawn, and then has its final value. In continuous
time, a label is true while its node is failed, and a bound is a time.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from ftpmc.errors import InputError, Notice
from ftpmc.logic.formula import ALWAYS, DONE, MASKED, TOP, Combination, Formula, Label, holds, negated
from ftpmc.query.measures import MTTF, OTHER, PROBABILITY, STEADY_STATE, UNAVAILABILITY, UNRELIABILITY
from ftpmc.query.parser import OPERATOR, Path, Syntax, Vocabulary, Word, is_bounded, path_operators
from ftpmc.query.question import EXTREMES, ModelType, Question


def without_time(
    syntax: Syntax, top: str, vocabulary: Vocabulary, model: ModelType | None, warnings: list[Notice]
) -> list[Question]:
    """Return a query's questions for a DTMC or an MDP. On an MDP, ``P=?`` asks for the minimum and the maximum.

    Raises:
        InputError: it asks for a reward.
    """
    words = syntax.words
    text = syntax.statement.text
    where = syntax.statement.location
    if words[0] in ("R", "Rmin", "Rmax"):
        raise InputError(f"{text} asks for a reward, which a model without time lacks.", where)
    directed = any(_is_directed(words, place) for place in range(len(words)))
    mdp = directed if model is None else model == "mdp"
    question = replace(_as_written(syntax, top), mdp=mdp)
    remarks = _about_the_encoding(syntax)
    if directed and not mdp:
        remarks.append("is asked of the DTMC, which has no scheduler. Leave out --model.")

    paths = [*syntax.paths, *syntax.given]
    if syntax.operator == "P" and paths and all(path == Path(path.state) for path in paths):
        goal, given = _reached(syntax.paths), _reached(syntax.given)
        about_top = (goal, given) == (vocabulary.require("top"), ALWAYS)
        question = replace(
            question, measure=PROBABILITY, goal=goal, given=given, complement=False, about_top=about_top
        )
        if any(holds(path.state, ()) for path in paths):
            remarks.append(
                "has a part that is true at the start, when all labels are still false. "
                'Write F "done" & !"A" for a node that does not fail.'
            )
        if len(syntax.paths) > 1 or len(syntax.given) > 1:
            # All labels settle in one state, so (F a) & (F b) is F (a & b). Storm takes the first for LTL,
            # whose minimum it computes as 1 - maximum, and that loses every small probability.
            parts = [goal] if given == ALWAYS else [goal, given]
            question = replace(
                question, path=" || ".join(f"F {_spelled(part, vocabulary)}" for part in parts)
            )
    warnings += [*syntax.warnings, *(Notice(f"{text} {remark}", where) for remark in remarks)]
    if not mdp:
        return [replace(question, extreme=None)]
    return (
        [question]
        if question.extreme or not question.operator
        else [question.directed(end) for end in EXTREMES]
    )


def in_time(syntax: Syntax, top: str, warnings: list[Notice]) -> Question:
    """Return a query's question for a CTMC or a Markov automaton.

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
        problem = "is a conditional, which is not supported in a model with time. Ask for its two parts, and divide."
        raise InputError(f"{text} {problem}", where)
    warnings += syntax.warnings
    if syntax.paths and DONE not in syntax.labels:
        question = _timed_measure(question, syntax.paths)
    if question.measure == OTHER:
        return verbatim(syntax, top)
    if question.measure == UNRELIABILITY and question.time == math.inf:
        remark = "has no time bound, so it asks whether that ever happens. Give one, as in F<=100."
        warnings.append(Notice(f"{text} {remark}", where))
    return replace(question, about_top=question.goal == TOP)


def verbatim(syntax: Syntax, top: str) -> Question:
    """Return a question in continuous time as one for Storm alone.

    Raises:
        InputError: it has a time bound inside a larger path formula, which Storm would take to count steps.
    """
    brackets: list[list[Word]] = [[]]
    for word in syntax.words:
        if word != "]" or len(brackets) == 1:
            brackets[-1].append(word)
            if word == "[":
                brackets.append([])
        elif _has_nested_bound(brackets.pop()):
            raise InputError(
                f"{syntax.statement.text} has a time bound inside a larger path formula, where Storm would "
                'count steps. Use one bounded operator, as in F<=100 "A" & "B".',
                syntax.statement.location,
            )
    return _as_written(syntax, top)


def _as_written(syntax: Syntax, top: str) -> Question:
    """Return the question that only Storm reads. It computes G, W and all LTL as 1 - x."""
    words, threshold = syntax.words, syntax.threshold
    operators = path_operators(words)
    nested = len(operators) > 1 or any(
        words[at] in ("G", "W", "R") or _is_operand(words, at) for at in operators
    )
    return Question(
        syntax.statement,
        top,
        syntax.operator,
        syntax.body,
        syntax.labels,
        extreme=syntax.extreme or (threshold.extreme if threshold else None),
        threshold=threshold,
        conditional="||" in words,
        complement=syntax.operator in ("P", None) and nested,
    )


def _timed_measure(question: Question, paths: Sequence[Path]) -> Question:
    """Return the question with its measure, if it is one of the usual ones."""
    first, *others = paths
    if question.operator == "LRA":
        return replace(question, measure=STEADY_STATE, goal=first.state)
    if question.operator != "P":
        return replace(question, measure=MTTF, goal=first.state) if paths == [Path(first.state)] else question
    if others and any(path != Path(path.state, end=first.end) for path in paths):
        return question
    if first.start not in (0, first.end):
        return question
    goal = Combination("and", tuple(path.state for path in paths)) if others else first.state
    return replace(
        question,
        measure=UNAVAILABILITY if first.start else UNRELIABILITY,
        goal=negated(goal) if first.always else goal,  # Storm has no bounded G
        time=first.end,
        complement=first.always,
        conjoined=bool(others),
    )


def _reached(paths: Sequence[Path]) -> Formula:
    """Return what must hold at the end for all paths to be met. One that holds at the start is met already."""
    states = [ALWAYS if holds(path.state, ()) else path.state for path in paths]
    return states[0] if len(states) == 1 else Combination("and", tuple(states))


def _about_the_encoding(syntax: Syntax) -> list[str]:
    """Return how a query on a model without time depends on the way in which the tree was encoded."""
    words, remarks = syntax.words, []
    operators = path_operators(words)
    if syntax.operator == "T" or any(words[place] == "X" or is_bounded(words, place) for place in operators):
        remarks.append("counts steps of the encoding, which are not time and have no meaning in the tree.")
    if any(words[place] in ("U", "W", "R") and words[place - 1] != "true" for place in operators):
        remarks.append(
            'asks what holds before something else, but all labels are false until "done" and get their values '
            'together. Write F "B" & !"A" for B without A.'
        )
    return remarks


def _is_directed(words: Sequence[Word], place: int) -> bool:
    """Return whether an operator at a place asks for an extreme, as ``Pmax`` and ``P max`` do."""
    found = OPERATOR.fullmatch(str(words[place]))
    return found is not None and bool(found[2] or words[place + 1 : place + 2] in (["min"], ["max"]))


def _is_operand(words: Sequence[Word], place: int) -> bool:
    """Return whether the temporal operator at a place is under a Boolean one, which makes the query LTL."""
    before = words[:place]
    if words[place] == "U":
        return before.count("(") > before.count(")") and "!" in before
    return next((word for word in reversed(before) if word != "("), None) in ("!", "&", "|")


def _has_nested_bound(words: Sequence[Word]) -> bool:
    """Return whether a path formula has a bounded operator that is not its only and outermost one."""
    operators = path_operators(words)
    if not any(is_bounded(words, place) for place in operators):
        return False
    depths = list(accumulate((word == "(") - (word == ")") for word in words))
    outer = 0
    while words[outer] == "(" and min(depths[outer : -1 - outer], default=0) > outer:
        outer += 1
    first = operators[0]
    return len(operators) > 1 or depths[first] > outer or (words[first] in ("F", "G") and first > outer)


def _spelled(formula: Formula, vocabulary: Vocabulary) -> str:
    """Return a formula as Storm reads it."""
    if isinstance(formula, Label):
        return f'"{vocabulary.spell(formula)}"'
    parts = [_spelled(operand, vocabulary) for operand in formula.operands]
    if formula.operator == "not":
        return f"!{parts[0]}"
    symbol, empty = (" & ", "true") if formula.operator == "and" else (" | ", "false")
    return f"({symbol.join(parts) or empty})"
