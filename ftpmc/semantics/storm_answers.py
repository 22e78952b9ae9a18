"""Storm's answers as figures, and its complaints in the user's own words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ftpmc.errors import InputError
from ftpmc.query.question import Question
from ftpmc.runtime.worker import WorkerCrash
from ftpmc.semantics.figures import Figure, Precision
from ftpmc.storm.client import QueryRejected, Value


def figure_of(
    question: Question, value: Value, exact: bool, states: int, uses: frozenset[str], objection: str = ""
) -> Figure:
    """Return a value from a DTMC or an MDP as a figure."""
    model = "mdp" if question.mdp else "dtmc"
    rounded = Precision.COMPLEMENT if question.complement else Precision.RELATIVE
    return Figure(
        value, f"storm-{model}", uses, Precision.EXACT if exact else rounded, model, states, objection
    )


@contextmanager
def as_typed(questions: Sequence[Question]) -> Iterator[None]:
    """Turn Storm's refusal of one of the questions, or its crash on one that only it reads, into an ``InputError``."""
    try:
        yield
    except QueryRejected as error:
        question = next((each for each in questions if each.storm == error.query), questions[0])
        hint = "" if question.labels else ' A name goes in straight double quotes, as in P=? [F "top"].'
        raise InputError(
            f"the query {question.statement.text} {error}{hint}", question.statement.location
        ) from None
    except WorkerCrash:
        if questions[0].goal is not None:
            raise
        texts = " or ".join(question.statement.text for question in questions)
        raise InputError(
            f"{texts} is not supported: Storm fails on it.", questions[0].statement.location
        ) from None
