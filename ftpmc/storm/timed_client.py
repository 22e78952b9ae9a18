"""What goes to the worker for a model with time, and what comes back."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

SOLVE = "ftpmc.storm.timed:solve"
SOLVE_STEPS = "ftpmc.storm.steps:solve"
EXPLICIT = "ftpmc.storm.timed:explicit"
SOLVE_CHAINS = "ftpmc.storm.transients:solve"
CHAIN_MATRICES = "ftpmc.storm.transients:matrices"
BUILD_OPEN = "ftpmc.storm.open_dtmc:build"
ANALYSE_DFT = "ftpmc.storm.dft:analyse"

Bounds = tuple[float, float]
"""The least and the greatest value over all orders of simultaneous failures."""

Reductions = Literal["modules", "states", "none"]
"""What ``stormpy.dft`` may do to save work: split the tree as well, only forget what no longer matters, or nothing."""


def starts_late(path: str) -> bool:
    """Return whether a time bound starts after 0. On a Markov automaton, Storm then has to discretise time."""
    return re.search(r"\b[FU]\s*[\[=>]", path) is not None


@dataclass(frozen=True)
class TimedJob:
    """A CTMC or Markov automaton in PRISM's language, and a question on it: an ``operator`` and its ``body``.

    ``recurrent`` says that the model has cycles. With ``reusable``, the question needs labels only,
    and the model stays built for later jobs.
    """

    text: str
    operator: str
    body: str
    recurrent: bool = False
    reusable: bool = False


@dataclass(frozen=True)
class StepJob:
    """A DTMC or an MDP whose steps are time, and a question on it. Without an ``operator``, the body is a formula.

    ``direction`` is ``min``, ``max`` or nothing. With a ``lead_in``, time starts after the model's first step.
    """

    text: str
    operator: str | None
    direction: str
    body: str
    lead_in: bool
    reusable: bool = False


@dataclass(frozen=True)
class TimedAnswer:
    """The question's bounds, the size of the model, and whether it leaves any choice.

    The bounds are ``coarse`` if Storm had to discretise time, which it does to an absolute 1e-6.
    """

    bounds: Bounds
    states: int
    has_choices: bool
    coarse: bool


Polynomial = list[tuple[float, list[str]]]
"""A sum of terms, each a factor times some constants."""


@dataclass(frozen=True)
class OpenDtmc:
    """A DTMC with undefined constants, without its self-loops. ``top`` are the states with that label.

    Each state's ``moves`` are (successor, index among the ``functions``), and a function is a ratio of polynomials.
    """

    initial: int
    moves: list[list[tuple[int, int]]]
    functions: list[tuple[Polynomial, Polynomial]]
    top: list[int]
