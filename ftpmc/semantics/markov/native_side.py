"""The native side of a question in time: the Markov engine for the chains, and the BDD for the static rest."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from ftpmc.limits import Limits, progress
from ftpmc.logic.formula import Label
from ftpmc.logic.symmetry import counted
from ftpmc.model.arrays import Array
from ftpmc.model.dynamic.steps import steps_in
from ftpmc.model.dynamic.system import System
from ftpmc.model.nodes import Event
from ftpmc.model.tree import FaultTree
from ftpmc.native.bdd.probability import probability
from ftpmc.native.engine import Independent
from ftpmc.native.markov.chain import Chain
from ftpmc.native.markov.continuous import Continuous
from ftpmc.native.markov.formulas import Formulas, NoForm, is_pctl
from ftpmc.native.markov.layout import TooLarge
from ftpmc.native.markov.machine import Machine
from ftpmc.native.markov.space import Budget
from ftpmc.native.markov.stepwise import Stepwise
from ftpmc.native.markov.transient import advance
from ftpmc.native.markov.unbounded import Unbounded
from ftpmc.native.weights import Weights
from ftpmc.query.measures import MTTF, STEADY_STATE
from ftpmc.query.question import EXTREMES, Extreme, Question
from ftpmc.semantics.figures import REWRITES
from ftpmc.semantics.markov.by_parts import LARGE, ByParts, bits, has_decisions, phase_types
from ftpmc.semantics.markov.room import require_room
from ftpmc.semantics.markov.systems import observed_by
from ftpmc.storm.timed_client import Bounds

_MOST_FOR_A_MEAN, _MOST_EVENTS_FOR_A_MEAN = 20_000, 200
"""Up to so many states a mean time comes from one chain, which is tried up to so many events."""

_PRECISION = 1e-9


class Explored:
    """The states of a system, and its chain under the system's own numbers."""

    def __init__(self, machine: Machine, budget: Budget, free: bool) -> None:
        progress("the Markov engine is exploring the states")
        in_steps = machine.system.tree.step is not None
        self.states = Stepwise(machine, budget, free=free) if in_steps else Continuous(machine, budget)

    @cached_property
    def chain(self) -> Chain:
        """The chain."""
        return self.states.chain(self.states.machine.layout.laws)


class NativeSide(ByParts):
    """``explored`` keeps the chains from one question to the next."""

    def __init__(self, limits: Limits, explored: dict[object, Explored]) -> None:
        super().__init__(limits)
        self._explored = explored

    def explore(
        self,
        system: System,
        observed: Sequence[str],
        question: Question,
        *,
        stop: bool,
        most: float = math.inf,
    ) -> Explored:
        """Return the states of a system, with identical units counted.

        Raises:
            LimitError: there are more than ``most``, or than the limits allow.
        """
        free = has_decisions(system, question)
        key = (*observed, stop, free, question.needs_rewards, system.by_rule, *system.nodes.values())
        if key not in self._explored:
            smaller = counted(system, observed)
            kept = observed_by(smaller, observed, question)
            require_room(smaller, kept, question, self.limits, stop=stop, by_storm=False)
            self._explored[key] = Explored(Machine(smaller, kept, stop=stop), Budget(self.limits, most), free)
        machine = self._explored[key].states.machine
        if machine.system.alike or machine.symmetric:
            self.uses.add(REWRITES)
        self.note_laws(system)
        return self._explored[key]

    def verbatim(self, system: System, labels: Mapping[Label, str], question: Question) -> float | bool:
        """Return the answer to a query of any form, from one chain for the whole.

        Raises:
            NoForm: the query is more than PCTL, or the chain leaves the order of failures open.
        """
        if question.form is None or not is_pctl(question.form, labels):
            raise NoForm
        observed = list(dict.fromkeys([question.top, *labels.values()]))
        chain = self.explore(system.part(observed), observed, question, stop=False).chain
        return Formulas(chain, labels, question.top, self.limits).answer(question.form, question.extreme)

    def is_small(self, system: System, goal: str, question: Question) -> bool:
        if (laws := phase_types(system)) is None:
            return False
        if question.measure != MTTF:
            return bits(system, laws) <= LARGE and not any(law.tests for law in laws)
        if system.reversible or system.tree.step or len(laws) > _MOST_EVENTS_FOR_A_MEAN:
            return False
        try:
            self.explore(system, [goal], question, stop=True, most=_MOST_FOR_A_MEAN)
        except TooLarge:
            return False
        return True

    def whole(self, system: System, goal: str, question: Question) -> Bounds:
        stop = question.measure.first_passage or goal not in system.reversible
        chain = self.explore(system, [goal], question, stop=stop).chain
        ends = EXTREMES if chain.instant.any() else [question.path_extreme]
        found = [measure_of(chain, goal, question, end, self.limits).item() for end in ends]
        return min(found), max(found)

    def joint(self, system: System, outputs: Sequence[str], question: Question) -> Sequence[float] | None:
        chain = self.explore(system, outputs, question, stop=False).chain
        return None if chain.has_choices else outcomes_of(chain, outputs, question, self.limits)[0].tolist()

    def events(self, events: Sequence[Event], question: Question) -> dict[str, float]:
        return {}

    def static(self, tree: FaultTree, goal: str) -> float:
        return float(probability(Independent(tree, goal, self.limits).bdd(), Weights(tree)))

    def integrate(self, survival: Callable[[float], float], fastest: float, longest: float) -> float | None:
        """By Gauss and Kronrod's rule on spans of time that double, which is not the rule of Storm's side."""
        from scipy.integrate import IntegrationWarning, quad

        if math.isnan(never := survival(math.inf)) or never or not fastest:
            return None if math.isnan(never) else math.inf if never else 0.0
        total, start, end = 0.0, 0.0, 1 / fastest
        while (alive := survival(start)) * longest > _PRECISION * total:
            with warnings.catch_warnings(action="ignore", category=IntegrationWarning):
                part, error = quad(
                    survival, start, end, epsabs=_PRECISION * total, epsrel=_PRECISION, limit=5
                )
            total, start, end = total + part, end, 2 * end
            if not error <= 10 * _PRECISION * total or (alive < 1e-14 and start > 100 * longest):
                return None
        return None if math.isnan(alive) else total


def span_of(chain: Chain, question: Question) -> float:
    """Return a question's time as a chain counts it."""
    return question.time if chain.step is None else steps_in(question.time, chain.step)


def measure_of(chain: Chain, goal: str, question: Question, extreme: Extreme, limits: Limits) -> Array:
    """Return a usual measure of a node for each of a chain's cases."""
    down, measure = chain.down[goal], question.measure
    if measure == MTTF:
        waits = np.where(chain.instant[chain.owner], 0.0, chain.step or 1.0)
        values = Unbounded(chain, limits).total(waits, down, extreme)
    elif measure == STEADY_STATE:
        values = Unbounded(chain, limits).long_run(down[chain.owner].astype(float), extreme)
    elif question.time == math.inf:
        values = Unbounded(chain, limits).until(~down, down, extreme)
    else:
        frozen = down if measure.first_passage else None
        values = advance(
            chain, down.astype(float), span_of(chain, question), limits, frozen=frozen, extreme=extreme
        )
    return chain.at_start(values if measure == MTTF else values.clip(0, 1))


def outcomes_of(chain: Chain, outputs: Sequence[str], question: Question, limits: Limits) -> Array:
    """Return the joint distribution of some nodes at a question's time, in a row for each case."""
    outcome = np.sum([chain.down[name].astype(int) << place for place, name in enumerate(outputs)], axis=0)
    found, possible = np.zeros((chain.cases, 2 ** len(outputs))), np.unique(outcome)
    for some in np.array_split(possible, math.ceil(len(possible) / 64)):
        table = (outcome[:, None] == some).astype(float)
        if question.time < math.inf:
            table = advance(chain, table, span_of(chain, question), limits)
        else:
            table = np.column_stack([Unbounded(chain, limits).long_run(column, None) for column in table.T])
        found[:, some] = chain.at_start(table)
    return found
