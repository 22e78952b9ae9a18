"""Storm's side of a question in time: one chain for the whole, or chains for modules and a DTMC above them."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from ftpmc.errors import InputError, LimitError
from ftpmc.limits import progress
from ftpmc.logic.dynamic_modules import Split, split, static_pieces
from ftpmc.logic.formula import TOP, negated
from ftpmc.model.behaviour import is_repaired, is_timed, phase_type
from ftpmc.model.dynamic import validation
from ftpmc.model.dynamic.system import System
from ftpmc.model.laws.record import PhaseType
from ftpmc.model.nodes import Event
from ftpmc.native.bdd.modular import ModularBdd
from ftpmc.native.bdd.probability import probability
from ftpmc.native.engine import Independent
from ftpmc.native.weights import Weights
from ftpmc.prism.ctmc.model import TimedModel
from ftpmc.query.measures import MTTF, UNRELIABILITY, spell_time
from ftpmc.query.question import Question
from ftpmc.semantics.boolean.independent import Boolean
from ftpmc.semantics.context import Context
from ftpmc.semantics.cross_check import close, compare
from ftpmc.semantics.figures import LAWS, REWRITES, STORM_SOLVERS, Figure, Precision
from ftpmc.semantics.laws import from_chains, has_formula
from ftpmc.semantics.markov import quadrature
from ftpmc.semantics.markov.statics import by_formula, chain_of, static_tree
from ftpmc.storm.client import Job
from ftpmc.storm.timed_client import SOLVE, Bounds, TimedAnswer, TimedJob, starts_late

WHOLE_UP_TO = {"first passage": 10, "state": 5, "mean": 16}
"""Up to this many events, counting phases, one chain for everything is cheap."""

_MOST_JUMPS = 1e5
"""Rate times time, beyond which a chain is slow, so that only what needs one gets one."""

_SAME = 1e-12


class Chains:
    """Works out one question, and keeps account of all that is built and relied on for it."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._texts: dict[tuple[str, tuple[object, ...]], str] = {}
        self._states: dict[object, int] = {}
        self._models: set[str] = set()
        self._uses = {STORM_SOLVERS}
        self._precision = Precision.RELATIVE
        self._objection = ""
        self._integrated = False

    def figure(self, value: object) -> Figure:
        """Return a value that came from this work as a figure."""
        model = next(kind for kind in ("ma", "ctmc", "dtmc") if kind in self._models)
        method = "quadrature" if self._integrated else "storm-" + "+".join(sorted(self._models))
        uses, states = frozenset(self._uses), sum(self._states.values())
        return Figure(value, method, uses, self._precision, model, states, self._objection)

    def verbatim(
        self, system: System, labels: Mapping[str, str], question: Question
    ) -> tuple[object, object]:
        """Return the least and the greatest answer to a query of any form, from one model of the whole."""
        part = system.part(labels.values())
        model = TimedModel(system, labels, self._context.limits, done=True)
        text = self._text_of(model, part)
        if question.operator is not None:
            return self._solve(TimedJob(text, question.operator, question.path, _is_recurrent(part)))
        answer = self._context.storm().solve(Job(text, (question.storm,)))
        self._states[text] = answer.states
        self._models.add(model.kind)
        if model.obstacle and starts_late(question.path):
            self._precision = Precision.ABSOLUTE
        return answer.values[0], answer.values[0]

    def measure(self, system: System, goal: str, question: Question) -> Bounds:
        """Return a question's measure of one node."""
        system = system.part([goal])
        if self._is_small(system, goal, question):
            return self._whole(system, goal, question)
        parts = split(system, goal, first_passage=question.measure.first_passage)
        if pieces := _worth_solving_first(parts, question):
            solved = {
                name: Event(name, min(1.0, self._piece(parts.system, name, question))) for name in pieces
            }
            smaller = parts.system.with_nodes({**parts.system.nodes, **solved}).part([goal])
            found = self._by_modules(smaller, replace(parts, system=smaller), goal, question)
            # A scheduler would know the pieces' fate in advance, so bounds that differ may be too wide.
            if close(*found, _SAME):
                return found
        return self._by_modules(system, parts, goal, question)

    def _is_small(self, system: System, goal: str, question: Question) -> bool:
        if (laws := _phase_types(system)) is None:
            return False
        jumps = (
            sum(law.rate + law.repair_rate for law in laws) * question.time if question.time < math.inf else 0
        )
        size = sum(math.log2(law.phases + 1) for law in laws) + sum(
            bool(gate.mask) for gate in system.gates()
        )
        if question.measure == MTTF:
            return size <= WHOLE_UP_TO["mean"]
        most = WHOLE_UP_TO["first passage" if question.measure.first_passage else "state"]
        return (
            size <= most
            and jumps <= _MOST_JUMPS
            and not TimedModel(system, {"top": goal}, self._context.limits).obstacle
        )

    def _by_modules(self, system: System, parts: Split, goal: str, question: Question) -> Bounds:
        found = None
        if goal not in parts.chains:
            found = (self._mean_time if question.measure == MTTF else self._combined)(parts, goal, question)
        return found or self._whole(system, goal, question)

    def _whole(self, system: System, goal: str, question: Question) -> Bounds:
        """Return the measure from a node's own chain, which is written and built once for any number of times."""
        if (key := (goal, tuple(system.nodes.values()))) not in self._texts:
            progress("writing the PRISM model")
            self._texts[key] = self._text_of(TimedModel(system, {"top": goal}, self._context.limits), system)
        measure, time = question.measure, question.time
        if not measure.first_passage and goal not in system.reversible:
            measure = UNRELIABILITY  # the same figure, which Storm finds faster and to more digits
        path = (
            'F "top"'
            if measure.takes_time and time == math.inf
            else measure.path.format(time=spell_time(time))
        )
        return self._solve(
            TimedJob(self._texts[key], measure.operator, path, _is_recurrent(system), reusable=True)
        )

    def _chains_of(self, parts: Split, question: Question) -> dict[str, Bounds]:
        return {name: self._whole(parts.system.part([name]), name, question) for name in parts.chains}

    def _combined(self, parts: Split, goal: str, question: Question) -> Bounds | None:
        """A coherent rest is least with every chain at its least, and likewise greatest."""
        chains = self._chains_of(parts, question)
        ranged = not all(close(*bounds, _SAME) for bounds in chains.values())
        if ranged and any(parts.system.kind(name) in ("not", "xor") for name in parts.rest):
            return None
        ends = [
            self._static(
                parts.system, parts.rest, goal, question, {name: chains[name][end] for name in chains}
            )
            for end in ((0, 1) if ranged else (0,))
        ]
        return ends[0], ends[-1]

    def _mean_time(self, parts: Split, goal: str, question: Question) -> Bounds | None:
        """Integrate the reliability. The BDD combines the chains at the many times, and Storm confirms it at one."""
        system, bdds = parts.system, list[ModularBdd]()
        if (laws := _phase_types(system)) is None or system.reversible:
            return None

        def survival(time: float) -> float:
            by_then = replace(question, measure=UNRELIABILITY, time=time)
            chains = self._chains_of(parts, by_then)
            if not all(close(*bounds, _SAME) for bounds in chains.values()):
                return math.nan
            tree = static_tree(system, parts.rest, goal, by_then, {name: chains[name][0] for name in chains})
            if not bdds:
                bdds.append(Independent(tree, goal, self._context.limits).bdd(negated(TOP)))
            return float(probability(bdds[0], Weights(tree)))

        slowest = (
            law.rate * (system.dormancy(event) or 1) for law, event in zip(laws, system.events, strict=True)
        )
        longest = sum(law.phases / rate for law, rate in zip(laws, slowest, strict=True) if rate)
        mean = quadrature.integrate(survival, sum(law.rate for law in laws), longest)
        if (
            mean is None
            or self._combined(parts, goal, replace(question, measure=UNRELIABILITY, time=mean)) is None
        ):
            return None
        self._integrated = True
        self._uses.add(LAWS)
        return mean, mean

    def _piece(self, system: System, name: str, question: Question) -> float:
        if isinstance(node := system.nodes[name], Event):
            return self._events([node], question).get(name, by_formula(node, question))
        return self._static(system, system.cone([name]), name, question, {})

    def _events(self, events: list[Event], question: Question) -> dict[str, float]:
        """Return the probabilities that Storm finds from the events' own chains. The rest have their formulas."""
        found = from_chains(events, lambda event: chain_of(event, question), self._context)
        self._states |= {("event", name): each.states for name, each in found.items()}
        if found:
            self._models.add("ctmc")
        if any(has_formula(event) and event.name not in found for event in events):
            self._uses.add(LAWS)
        return {name: each.probability for name, each in found.items()}

    def _static(
        self,
        system: System,
        names: Collection[str],
        goal: str,
        question: Question,
        chains: Mapping[str, float],
    ) -> float:
        """Return the probability that a static part fails, from its DTMC, which the BDD has to confirm."""
        events = [
            node for name in names if name not in chains and isinstance(node := system.nodes[name], Event)
        ]
        tree = static_tree(system, names, goal, question, {**self._events(events, question), **chains})
        rest = Boolean(tree, self._context)
        [[found]] = compare(rest, rest.questions(None, goal, None), exact=False)
        assert found.first is not None and found.second is not None
        if not found.agree:
            self._objection = (
                f"for the static part, Storm gives {found.first.value!r} and the BDD {found.second.value!r}"
            )
        self._states["static", goal] = found.first.states
        self._models.add("dtmc")
        self._uses.add(REWRITES)
        return float(found.first.value)

    def _solve(self, job: TimedJob) -> Bounds:
        progress("Storm is checking the model")
        answer: TimedAnswer = self._context.storm().call(SOLVE, job)
        self._states[job.text] = answer.states
        self._models.add("ma" if answer.has_choices else "ctmc")
        if answer.coarse:
            self._precision = Precision.ABSOLUTE
        low, high = sorted(answer.bounds)
        return low, high

    def _text_of(self, model: TimedModel, system: System) -> str:
        if model.is_too_long:
            raise LimitError(
                "the query needs one Markov chain for a part of the tree that is far too large for one."
            )
        if any(has_formula(event) and not is_timed(event) for event in system.events):
            self._uses.add(LAWS)
        return model.text()


def _is_recurrent(system: System) -> bool:
    return any(map(is_repaired, system.events))


def _phase_types(system: System) -> list[PhaseType] | None:
    """Return all events as parts of one chain, or ``None`` if one cannot be."""
    try:
        return [validation.chain_of(system, event) for event in system.events]
    except InputError:
        return None


def _worth_solving_first(parts: Split, question: Question) -> list[str]:
    """Return the static pieces of chains that make them large, or that a chain cannot hold."""
    pieces = []
    for name in parts.chains if question.measure != MTTF else ():
        chain = parts.system.part([name])
        if question.measure.first_passage and name in chain.reversible:
            continue
        for piece in static_pieces(chain, name):
            below = [node for each in chain.cone([piece]) if isinstance(node := chain.nodes[each], Event)]
            large = len(chain.events) > WHOLE_UP_TO["first passage"] and len(below) > 1
            if large or any(phase_type(event) is None for event in below):
                pieces.append(piece)
    return pieces
