"""Storm's answers as figures, and its complaints in the user's own words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

from ftpmc.errors import InputError, listed
from ftpmc.query.question import Question
from ftpmc.runtime.worker import WorkerCrash
from ftpmc.semantics.context import Context
from ftpmc.semantics.figures import REWRITES, Figure, Precision
from ftpmc.semantics.protocol import Pending
from ftpmc.storm.client import Arithmetic, Job, QueryRejected, QueryUnread


def ask(
    context: Context, text: str, questions: Sequence[Question], arithmetic: Arithmetic, states: int = 0
) -> Pending[list[Figure]]:
    """Hand Storm a DTMC or an MDP, and questions on it. ``states`` were built before, for its modules."""
    storm = context.storm()
    storm.start(Job(text, tuple(question.storm for question in questions), arithmetic))

    def wait() -> list[Figure]:
        with as_typed(questions):
            answer = storm.answer()
        figures = []
        for question, value in zip(questions, answer.values, strict=True):
            if question.opposite and isinstance(value, float | Fraction):
                value = 1 - value
            model = "mdp" if question.mdp else "dtmc"
            rounded = Precision.COMPLEMENT if question.complement else Precision.RELATIVE
            precision = rounded if arithmetic == "float" else Precision.EXACT
            figures.append(
                Figure(
                    value, f"storm-{model}", frozenset([REWRITES]), precision, model, states + answer.states
                )
            )
        return figures

    return wait


@contextmanager
def as_typed(questions: Sequence[Question]) -> Iterator[None]:
    """Turn Storm's refusal of one of the questions, or its crash on one that only it reads, into an ``InputError``."""
    try:
        yield
    except QueryRejected as error:
        question = next((each for each in questions if each.storm == error.query), questions[0])
        problem = str(error)
        if isinstance(error, QueryUnread) and question.names:
            problem = (
                f"uses {listed(dict.fromkeys(question.names))}, which the model does not have in that sense. "
                'The name of an event or a gate goes in straight double quotes, as in P=? [F "top"].'
            )
        elif isinstance(error, QueryUnread):
            problem = "is not supported: Storm has no such combination of operators."
        raise InputError(
            f"the query {question.statement.text} {problem}", question.statement.location
        ) from None
    except WorkerCrash:
        if questions[0].goal is not None:
            raise
        texts = " or ".join(question.statement.text for question in questions)
        raise InputError(
            f"{texts} is not supported: Storm fails on it.", questions[0].statement.location
        ) from None
