"""The second method for a question in time: the BDD for a static tree, ``stormpy.dft`` for a dynamic one."""

from __future__ import annotations

from typing import NamedTuple

from ftpmc.errors import FtpmcError, LimitError, OutOfTime
from ftpmc.limits import progress
from ftpmc.model.dynamic.system import System
from ftpmc.native.bdd.probability import probability
from ftpmc.native.engine import Independent
from ftpmc.native.weights import Weights
from ftpmc.query.measures import MTTF
from ftpmc.query.question import Question
from ftpmc.runtime.worker import WorkerCrash
from ftpmc.semantics.context import Context
from ftpmc.semantics.figures import LAWS, REWRITES, STORM_SOLVERS, Unavailable
from ftpmc.semantics.markov.dft import NotTaken, job_for
from ftpmc.semantics.markov.statics import static_tree
from ftpmc.semantics.markov.systems import with_goal
from ftpmc.semantics.protocol import Pending
from ftpmc.storm.timed_client import ANALYSE_DFT, Bounds, Reductions

_LATE = Unavailable("stormpy.dft did not finish in its quarter of the time limit")


class SecondFigure(NamedTuple):
    """The bounds that a ``method`` gives, and the code that it ``uses``."""

    bounds: Bounds
    method: str
    uses: frozenset[str]


class SecondMethod:
    """Works while Storm checks the generated model. What ran out of time is not tried again at other times."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._too_slow: set[object] = set()

    def start(
        self, system: System, question: Question, reductions: Reductions = "modules"
    ) -> Pending[SecondFigure | Unavailable]:
        """Begin on a question in one environment, with no more than the given reductions."""
        extended, goal = with_goal(system, question)
        part = extended.part([goal])
        subject = (question.top, question.goal, question.measure)
        if question.measure.first_passage and goal in part.reversible:
            return lambda: Unavailable(
                "a failure can be undone, and neither the BDD nor stormpy.dft follows the first one"
            )
        if question.measure != MTTF and not any(map(part.is_dynamic, part.gates())):
            return lambda: self._by_bdd(part, goal, question)
        if question.time == 0:
            return lambda: Unavailable()
        if subject in self._too_slow:
            return lambda: _LATE
        try:
            job = job_for(system, question)
        except NotTaken as error:
            refusal = Unavailable(str(error))
            return lambda: refusal
        worker = self._context.dft()
        allowed = "states" if reductions == "modules" and not job.by_modules else reductions
        worker.submit(ANALYSE_DFT, job.document, job.operator, job.body, allowed)

        def wait() -> SecondFigure | Unavailable:
            progress("stormpy.dft is checking the tree")
            try:
                bounds: Bounds = worker.result()
            except FtpmcError as error:
                self._context.stop_dft()
                if isinstance(error, OutOfTime):
                    self._too_slow.add(subject)
                    return _LATE
                return Unavailable(
                    "stormpy.dft crashed" if isinstance(error, WorkerCrash) else str(error).rstrip(".")
                )
            return SecondFigure(
                bounds,
                "stormpy.dft",
                frozenset([STORM_SOLVERS, LAWS] if job.by_formulas else [STORM_SOLVERS]),
            )

        return wait

    def _by_bdd(self, system: System, goal: str, question: Question) -> SecondFigure | Unavailable:
        tree = static_tree(system, system.nodes, goal, question, {})
        try:
            value = float(probability(Independent(tree, goal, self._context.limits).bdd(), Weights(tree)))
        except LimitError as error:
            return Unavailable(str(error).rstrip("."))
        return SecondFigure((value, value), "bdd", frozenset([REWRITES, LAWS]))
