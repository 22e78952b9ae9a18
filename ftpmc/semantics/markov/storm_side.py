"""Storm's side of a question in time: PRISM models of the chains, and a DTMC for the static rest."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ftpmc.errors import LimitError
from ftpmc.limits import progress
from ftpmc.logic.symmetry import counted
from ftpmc.model.dynamic.system import System
from ftpmc.model.nodes import Event
from ftpmc.model.tree import FaultTree
from ftpmc.prism.markov.model import TimedModel
from ftpmc.prism.markov.parts import Population
from ftpmc.prism.markov.steps import can_be_halved
from ftpmc.query.library import bound_of
from ftpmc.query.measures import MTTF, STEADY_STATE, UNAVAILABILITY, UNRELIABILITY, Measure
from ftpmc.query.question import Question
from ftpmc.semantics.boolean.independent import Boolean
from ftpmc.semantics.context import Context
from ftpmc.semantics.cross_check import close, compare
from ftpmc.semantics.figures import REWRITES, STORM_SOLVERS, Figure, Precision
from ftpmc.semantics.laws import from_chains
from ftpmc.semantics.markov import quadrature
from ftpmc.semantics.markov.by_parts import ByParts, bits, phase_types
from ftpmc.semantics.markov.populations import with_populations
from ftpmc.semantics.markov.room import require_room
from ftpmc.semantics.markov.statics import chain_of
from ftpmc.semantics.markov.systems import observed_by
from ftpmc.storm.client import Answer, Job
from ftpmc.storm.timed_client import SOLVE, SOLVE_STEPS, Bounds, StepJob, TimedAnswer, TimedJob, starts_late

WHOLE_UP_TO = {"first passage": 10, "state": 5, "mean": 16}
"""Up to this many events, counting phases, one chain for everything is cheap."""

HALVED_FROM = 8
"""Beyond so many bits, a model in time steps takes each in two halves if it can."""

_MOST_JUMPS = 1e5
"""Rate times time, beyond which a chain is slow, so that only what needs one gets one."""


class _Written(NamedTuple):
    text: str
    kind: str
    lead_in: bool
    recurrent: bool
    halved: bool


class StormSide(ByParts):
    """Works out one question, and keeps account of all that is built and relied on for it.

    ``runs`` is the number of questions like it that are of no use without each other.
    """

    def __init__(self, context: Context, runs: int = 1) -> None:
        super().__init__(context.limits)
        self._context, self._runs = context, runs
        self._texts: dict[object, _Written] = {}
        self._states: dict[object, int] = {}
        self._models: set[str] = set()
        self._in_steps: str | None = None
        self._precision = Precision.RELATIVE
        self._objection = ""
        self._integrated = False
        self.uses.add(STORM_SOLVERS)

    def figure(self, value: object) -> Figure:
        """Return a value that came from this work as a figure."""
        model = self._in_steps or next(kind for kind in ("ma", "ctmc", "dtmc") if kind in self._models)
        method = "quadrature" if self._integrated else "storm-" + "+".join(sorted(self._models))
        uses, states = frozenset(self.uses), sum(self._states.values())
        return Figure(value, method, uses, self._precision, model, states, self._objection)

    def verbatim(self, system: System, labels: Mapping[str, str], question: Question) -> tuple[Any, Any]:
        """Return the least and the greatest answer to a query of any form, from one model of the whole."""
        model = self._written(system.part(labels.values()), labels, question, stop=False, done=True)
        if question.operator is not None or system.tree.step:
            return self._solve(model, question, question.operator, question.path, reusable=False)
        answer = self._context.storm().solve(Job(model.text, (question.storm,)))
        self._states[model.text] = answer.states
        self._models.add(model.kind)
        if model.kind == "ma" and starts_late(question.path):
            self._precision = Precision.ABSOLUTE
        return answer.values[0], answer.values[0]

    def is_small(self, system: System, goal: str, question: Question) -> bool:
        if (laws := phase_types(system)) is None:
            return False
        size = bits(system, laws)
        if question.measure == MTTF:
            return size <= WHOLE_UP_TO["mean"]
        if system.tree.step:
            return size <= WHOLE_UP_TO["state"] and not any(law.tests for law in laws)
        jumps = (
            sum(law.rate + law.repair_rate for law in laws) * question.time if question.time < math.inf else 0
        )
        most = WHOLE_UP_TO["first passage" if question.measure.first_passage else "state"]
        return (
            size <= most
            and jumps <= _MOST_JUMPS
            and not TimedModel(system, {"top": goal}, self.limits).obstacle
        )

    def whole(self, system: System, goal: str, question: Question) -> Bounds:
        measure = question.measure
        if not measure.first_passage and goal not in system.reversible:
            measure = UNRELIABILITY  # the same figure, which Storm finds faster and to more digits
        first = measure.first_passage
        model = self._written(system, {"top": goal}, question, stop=first, done=measure == UNAVAILABILITY)
        operator = 'R{"time"}' if measure == MTTF and system.tree.step else measure.operator
        return self._solve(model, question, operator, _path(model, measure, question.time, system, '"top"'))

    def joint(self, system: System, outputs: Sequence[str], question: Question) -> Sequence[float] | None:
        labels = {f"out{place}" if place else "top": name for place, name in enumerate(outputs)}
        model = self._written(system, labels, question, stop=False, done=True)
        measure, found = STEADY_STATE if question.time == math.inf else UNAVAILABILITY, []
        for outcome in range(2 ** len(outputs)):
            state = " & ".join(
                f'{"" if outcome >> at & 1 else "!"}"{label}"' for at, label in enumerate(labels)
            )
            precision = self._precision
            bounds = self._solve(
                model, question, measure.operator, _path(model, measure, question.time, system, f"({state})")
            )
            if self._precision is not precision or not close(*bounds, 1e-12):
                self._precision = precision
                return None
            found.append(bounds[0])
        return found

    def events(self, events: Sequence[Event], question: Question) -> dict[str, float]:
        """Storm finds them from the events' own chains."""
        found = from_chains(events, lambda event: chain_of(event, question), self._context)
        self._states |= {("event", name): each.states for name, each in found.items()}
        if found:
            self._models.add("ctmc")
        return {name: each.probability for name, each in found.items()}

    def static(self, tree: FaultTree, goal: str) -> float:
        """It comes from the tree's DTMC, which the BDD has to confirm."""
        rest = Boolean(tree, self._context)
        [[found]] = compare(rest, rest.questions(None, goal, None), exact=False)
        assert found.first is not None and found.second is not None
        if not found.agree:
            self._objection = (
                f"for the static part, Storm gives {found.first.value!r} and the BDD {found.second.value!r}"
            )
        self._states["static", goal] = found.first.states
        self._models.add("dtmc")
        return float(found.first.value)

    def integrate(self, survival: Callable[[float], float], fastest: float, longest: float) -> float | None:
        mean = quadrature.integrate(survival, fastest, longest)
        self._integrated = mean is not None
        return mean

    def _written(
        self, system: System, labels: Mapping[str, str], question: Question, *, stop: bool, done: bool
    ) -> _Written:
        """Return a model, which is written once for any number of times. A query on its variables keeps them all."""
        if (key := (*labels.values(), stop, done, *system.nodes.values())) in self._texts:
            return self._texts[key]
        observed, whole, populations = list(labels.values()), system, dict[str, Population]()
        on_variables = bool(question.names) or (question.form is not None and question.form.kind == "filter")
        system = system if on_variables else counted(system, observed)
        kept = observed_by(system, observed, question)
        halved = _is_halved(system, question)
        require_room(
            system, kept, question, self.limits, stop=stop, by_storm=True, halved=halved, runs=self._runs
        )
        if not on_variables:
            system, populations = with_populations(system, kept, self._context)
        if system is not whole:
            self.uses.add(REWRITES)
        self.note_laws(whole)
        progress("writing the PRISM model")
        model = TimedModel(
            system,
            labels,
            self.limits,
            done=done and not system.tree.step,
            stop=stop,
            rewards=question.needs_rewards,
            free=question.mdp,
            halved=halved,
            populations=populations,
        )
        if model.is_too_long:
            raise LimitError(
                "the query needs one Markov chain for a part of the tree that is far too large for one."
            )
        self._texts[key] = _Written(model.text(), model.kind, model.lead_in, bool(system.repaired), halved)
        return self._texts[key]

    def _solve(
        self, model: _Written, question: Question, operator: str | None, body: str, reusable: bool = True
    ) -> tuple[Any, Any]:
        progress("Storm is checking the model")
        if model.kind in ("dtmc", "mdp"):
            job = StepJob(model.text, operator, question.path_extreme or "", body, model.lead_in, reusable)
            stepped: Answer = self._context.storm().call(SOLVE_STEPS, job)
            self._states[model.text], self._in_steps = stepped.states, model.kind
            self._models.add(model.kind)
            return stepped.values[0], stepped.values[0]
        assert operator is not None
        timed = TimedJob(model.text, operator, body, model.recurrent, reusable)
        answer: TimedAnswer = self._context.storm().call(SOLVE, timed)
        self._states[model.text] = answer.states
        self._models.add("ma" if answer.has_choices else "ctmc")
        if answer.coarse:
            self._precision = Precision.ABSOLUTE
        low, high = sorted(answer.bounds)
        return low, high


def _is_halved(system: System, question: Question) -> bool:
    """Return whether a question's model takes each time step in two halves."""
    if question.goal is None or question.time == math.inf or not (system.tree.step and system.repaired):
        return False
    laws = phase_types(system)
    return laws is not None and bits(system, laws) > HALVED_FROM and can_be_halved(system, laws)


def _path(model: _Written, measure: Measure, time: float, system: System, state: str) -> str:
    if measure.takes_time and time == math.inf:
        return f"F {state}"
    bound = bound_of(2 * time if model.halved else time, system.tree.step) if measure.takes_time else ""
    return measure.path.format(time=bound).replace('"top"', state)
