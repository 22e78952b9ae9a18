"""The second method for a question in time: the BDD, or else the Markov engine, or as a last resort ``stormpy.dft``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ftpmc.errors import FtpmcError, InputError, LimitError, OutOfTime
from ftpmc.limits import progress
from ftpmc.logic.formula import Label
from ftpmc.model.dynamic.system import System
from ftpmc.native.bdd.probability import probability
from ftpmc.native.engine import Independent
from ftpmc.native.weights import Weights
from ftpmc.query.measures import MTTF
from ftpmc.query.question import Question
from ftpmc.query.statements import Statement
from ftpmc.runtime.worker import WorkerCrash
from ftpmc.semantics.context import Context
from ftpmc.semantics.figures import LAWS, REWRITES, STORM_SOLVERS, Unavailable
from ftpmc.semantics.markov.dft import NotTaken, job_for
from ftpmc.semantics.markov.statics import static_tree
from ftpmc.semantics.markov.systems import with_goal
from ftpmc.semantics.protocol import Pending
from ftpmc.storm.timed_client import ANALYSE_DFT, Bounds, Reductions

if TYPE_CHECKING:
    from ftpmc.semantics.markov.native_side import Explored

MARKOV = "markov"
"""The name of the native Markov engine among a result's methods."""

_SHARE = 0.4
"""The part of the remaining time that the Markov engine gets in a cross-check."""

_LATE = Unavailable("stormpy.dft did not finish in its quarter of the time limit")


class SecondFigure(NamedTuple):
    """The bounds that a ``method`` gives, and the code that it ``uses``."""

    bounds: tuple[Any, Any]
    method: str
    uses: frozenset[str]


class SecondMethod:
    """Works while Storm loads or checks the generated model. What reached a limit is not tried again at other times."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._too_slow: set[object] = set()
        self._too_large: dict[object, Unavailable] = {}
        self._found: dict[object, SecondFigure] = {}
        self.explored: dict[object, Explored] = {}
        """The chains that the Markov engine has built, for further questions."""

    def natively(self, system: System, question: Question, share: float = 1.0) -> SecondFigure:
        """Return the native figure of a question in one environment, within a share of the time that is left.

        Raises:
            InputError: no chain can hold what the question needs.
            LimitError: a limit was reached.
        """
        extended, goal = with_goal(system, question)
        part = extended.part([goal])
        needs_chain = question.measure.first_passage and goal in part.reversible
        if needs_chain or part.by_rule or question.measure == MTTF or any(map(part.is_dynamic, part.gates())):
            from ftpmc.semantics.markov.native_side import NativeSide

            side = NativeSide(self._context.limits.share(share), self.explored)
            return SecondFigure(side.measure(part, goal, question), MARKOV, frozenset(side.uses))
        tree = static_tree(part, part.nodes, goal, question, {})
        value = float(probability(Independent(tree, goal, self._context.limits).bdd(), Weights(tree)))
        return SecondFigure((value, value), "bdd", frozenset([REWRITES, LAWS]))

    def verbatim(
        self, system: System, labels: Mapping[Label, str], question: Question
    ) -> SecondFigure | Unavailable:
        """Return the native answer to a query that is no usual measure."""
        from ftpmc.native.markov.formulas import NoForm
        from ftpmc.semantics.markov.native_side import NativeSide

        side = NativeSide(self._context.limits.share(_SHARE), self.explored)
        try:
            value = side.verbatim(system, labels, question)
        except NoForm:
            return Unavailable()
        except LimitError as error:
            return Unavailable(str(error).rstrip("."))
        return SecondFigure((value, value), MARKOV, frozenset(side.uses))

    def start(self, system: System, question: Question) -> Pending[SecondFigure | Unavailable]:
        """Begin on a question in one environment."""
        if (subject := (question.top, question.goal, question.measure, question.mdp)) not in self._too_large:
            try:
                found = self._remembered(system, question)
                return lambda: found
            except (InputError, LimitError) as error:
                self._too_large[subject] = Unavailable(str(error).rstrip("."))
        extended, goal = with_goal(system, question)
        if system.by_rule or (question.measure.first_passage and goal in extended.reversible):
            return lambda: self._too_large[subject]
        return self.start_dft(system, question, "modules")

    def _remembered(self, system: System, question: Question) -> SecondFigure:
        """Outside an MDP, the bounds answer a question and those for its extremes alike."""
        key = replace(question, statement=Statement(""), extreme=question.extreme if question.mdp else None)
        if (key, nodes := tuple(system.nodes.values())) not in self._found:
            self._found[key, nodes] = self.natively(system, question, _SHARE)
        return self._found[key, nodes]

    def start_dft(
        self, system: System, question: Question, reductions: Reductions
    ) -> Pending[SecondFigure | Unavailable]:
        """Hand a question to ``stormpy.dft``, with no more than the given reductions."""
        subject = (question.top, question.goal, question.measure)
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
