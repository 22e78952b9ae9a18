"""What goes to the worker for a model with time, and what comes back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

SOLVE = "ftpmc.storm.timed:solve"
SOLVE_CHAINS = "ftpmc.storm.transients:solve"
ANALYSE_DFT = "ftpmc.storm.dft:analyse"

Bounds = tuple[float, float]
"""The least and the greatest value over all orders of simultaneous failures."""

Reductions = Literal["modules", "states", "none"]
"""What ``stormpy.dft`` may do to save work: split the tree as well, only forget what no longer matters, or nothing."""


@dataclass(frozen=True)
class TimedJob:
    """A CTMC or Markov automaton in PRISM's language, and questions on it: each an operator and its body.

    ``recurrent`` says that the model has cycles. With ``reusable``, the questions need labels only,
    and the model stays built for later jobs.
    """

    text: str
    questions: tuple[tuple[str, str], ...]
    recurrent: bool = False
    reusable: bool = False


@dataclass(frozen=True)
class TimedAnswer:
    """Each question's bounds, the size of the model, and whether it leaves any choice.

    The values are ``coarse`` if Storm had to discretise time, which it does to an absolute 1e-6.
    """

    values: tuple[Bounds, ...]
    states: int
    has_choices: bool
    coarse: bool
