"""Answers queries from generated PRISM models: one chain for the whole, or chains for modules and a DTMC."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ftpmc.analysis.bridge import Bridge, close
from ftpmc.analysis.dynamic import mean_time
from ftpmc.analysis.dynamic.statics import event_probability, static_tree
from ftpmc.errors import InputError, LimitError
from ftpmc.limits import progress
from ftpmc.logic.dynamic_modules import Split, split, static_pieces
from ftpmc.logic.formula import TOP, Combination
from ftpmc.model.behaviour import is_repaired, is_timed, phase_type
from ftpmc.model.dynamic.system import System
from ftpmc.model.dynamic.validation import chain_of
from ftpmc.model.laws.record import PhaseType
from ftpmc.model.nodes import Event
from ftpmc.native.bdd.modular import ModularBdd
from ftpmc.native.bdd.probability import probability
from ftpmc.native.engine import Independent
from ftpmc.native.weights import Weights
from ftpmc.prism.ctmc.library import spell
from ftpmc.prism.ctmc.model import TimedModel
from ftpmc.prism.ctmc.queries import Measure
from ftpmc.prism.queries import Labels, read_query
from ftpmc.query.statements import Statement
from ftpmc.storm.client import Answer, Job
from ftpmc.storm.timed_client import SOLVE, Bounds, TimedAnswer, TimedJob

TOLERANCE = 1e-6
"""The relative difference up to which two figures for a model with time agree."""

_WHOLE_UP_TO = {"by": 10, "at": 5, "mean": 16}
"""Up to this many events, counting phases, one chain for everything is cheap."""

_MOST_JUMPS = 1e5
"""Rate times time, beyond which a chain is slow, so that only what needs one gets one."""


@dataclass(frozen=True)
class Solution:
    """Storm's bounds. ``consistent`` is false if the BDD contradicts it on the static rest."""

    bounds: Bounds
    states: int
    has_choices: bool = False
    consistent: bool = True
    coarse: bool = False


class Solver(Bridge):
    """One Storm process for the chains of all queries, and for the static trees that combine them."""

    def restart(self) -> None:
        """Replace a process that was stopped at a limit."""
        self._storm.close()
        self._storm = type(self._storm)(self.limits)

    def as_written(self, model: TimedModel, query: str) -> Answer:
        """Return the answer to a query of any form."""
        return self._storm.solve(Job(_text(model), (query,)))

    def on_model(self, system: System, model: TimedModel, operator: str, body: str) -> Solution:
        """Return the bounds of an operator on a model of the whole."""
        return self._chain(TimedJob(_text(model), ((operator, body),), any(map(is_repaired, system.events))))

    def measure(self, system: System, goal: str, measure: Measure) -> Solution:
        """Return a measure of one node."""
        system = system.part([goal])
        if self._is_small(system, goal, measure):
            return self.whole(system, goal, self.model(system, goal), measure)
        parts = split(system, goal, first_passage=measure.kind != "at")
        if pieces := _worth_solving_first(parts, measure):
            solved = {name: self._piece(parts.system, name, measure) for name in pieces}
            events = {name: Event(name, min(1.0, each.bounds[0])) for name, each in solved.items()}
            smaller = parts.system.with_nodes({**parts.system.nodes, **events}).part([goal])
            found = self._by_modules(smaller, replace(parts, system=smaller), goal, measure)
            # A scheduler would know the pieces' fate in advance, so bounds that differ may be too wide.
            if close(*found.bounds, 1e-12):
                return replace(
                    found,
                    states=found.states + sum(each.states for each in solved.values()),
                    consistent=found.consistent and all(each.consistent for each in solved.values()),
                )
        return self._by_modules(system, parts, goal, measure)

    def _by_modules(self, system: System, parts: Split, goal: str, measure: Measure) -> Solution:
        found = _Modules(self, parts, goal).solve(measure)
        return found or self.whole(system, goal, self.model(system, goal), measure)

    def _piece(self, system: System, name: str, measure: Measure) -> Solution:
        if isinstance(node := system.nodes[name], Event):
            value = event_probability(node, measure)
            return Solution((value, value), 0)
        return self.static(Split(system, (), tuple(system.cone([name]))), name, measure, {})

    def model(self, system: System, goal: str) -> str:
        """Return the text of a node's chain."""
        progress("writing the PRISM model")
        return _text(TimedModel(system, {"top": goal}, self.limits))

    def whole(self, system: System, goal: str, text: str, measure: Measure) -> Solution:
        """Return a measure from a node's own chain."""
        time, recurrent = measure.time, any(map(is_repaired, system.events))
        if measure.kind == "mean":
            question = "T", 'F "top"'
        elif measure.kind == "by" or goal not in system.reversible:
            question = "P", 'F "top"' if math.isinf(time) else f'F<={spell(time)} "top"'
        else:
            question = (
                ("LRA", '"top"') if math.isinf(time) else ("P", f'F[{spell(time)},{spell(time)}] "top"')
            )
        return self._chain(TimedJob(text, (question,), recurrent, reusable=True))

    def static(self, parts: Split, goal: str, measure: Measure, given: Mapping[str, float]) -> Solution:
        """Return the probability that the static rest fails, from its DTMC."""
        self.tree = static_tree(parts.system, parts.rest, goal, measure, given)
        self._engines.clear()
        self._encodings.clear()
        [outcome] = self.ask(
            goal, [read_query(Statement('P=? [F "top"]'), Labels(self.tree, goal))], mdp=False
        )
        value = float(outcome.value or 0)
        return Solution((value, value), outcome.states, consistent=bool(outcome.agree))

    def _chain(self, job: TimedJob) -> Solution:
        progress("Storm is checking the model")
        answer: TimedAnswer = self._storm.call(SOLVE, job)
        low, high = sorted(answer.values[0])
        return Solution((low, high), answer.states, answer.has_choices, coarse=answer.coarse)

    def _is_small(self, system: System, goal: str, measure: Measure) -> bool:
        if (laws := laws_of(system)) is None:
            return False
        jumps = sum(law.rate + law.repair_rate for law in laws) * (
            measure.time if measure.time < math.inf else 0
        )
        size = sum(math.log2(law.phases + 1) for law in laws) + sum(bool(g.mask) for g in system.gates())
        if size > _WHOLE_UP_TO[measure.kind] or jumps > _MOST_JUMPS:
            return False
        return measure.kind == "mean" or not TimedModel(system, {"top": goal}, self.limits).obstacle


def _worth_solving_first(parts: Split, measure: Measure) -> list[str]:
    """Return the static pieces of chains that make them large, or that a chain cannot hold."""
    pieces = []
    for name in parts.chains if measure.kind != "mean" else ():
        chain = parts.system.part([name])
        if measure.kind == "by" and name in chain.reversible:
            continue
        for piece in static_pieces(chain, name):
            below = [node for each in chain.cone([piece]) if isinstance(node := chain.nodes[each], Event)]
            large = len(chain.events) > _WHOLE_UP_TO["by"] and len(below) > 1
            if large or any(is_timed(event) and phase_type(event) is None for event in below):
                pieces.append(piece)
    return pieces


def laws_of(system: System) -> list[PhaseType] | None:
    """Return the chains of all events, or ``None`` if one has none."""
    try:
        return [chain_of(system, event) for event in system.events]
    except InputError:
        return None


class _Modules:
    """A split system, whose chains are written and built once for any number of times."""

    def __init__(self, solver: Solver, parts: Split, goal: str) -> None:
        self._solver, self._parts, self._goal = solver, parts, goal
        self._chains = {name: parts.system.part([name]) for name in parts.chains}
        self._texts: dict[str, str] = {}

    def solve(self, measure: Measure) -> Solution | None:
        """Return a measure, or ``None`` if the modules do not determine it."""
        if self._goal in self._chains:
            return None
        return self._mean_time(measure) if measure.kind == "mean" else self._combined(measure)

    def _chains_at(self, measure: Measure) -> dict[str, Solution]:
        for name in self._chains.keys() - self._texts.keys():
            self._texts[name] = self._solver.model(self._chains[name], name)
        return {
            n: self._solver.whole(system, n, self._texts[n], measure) for n, system in self._chains.items()
        }

    def _combined(self, measure: Measure) -> Solution | None:
        """A coherent rest is least with every chain at its least, and likewise greatest."""
        chains = self._chains_at(measure)
        ranged = any(not close(*chain.bounds, 1e-12) for chain in chains.values())
        if ranged and any(self._parts.system.kind(name) in ("not", "xor") for name in self._parts.rest):
            return None
        ends = [
            self._solver.static(
                self._parts, self._goal, measure, {n: c.bounds[end] for n, c in chains.items()}
            )
            for end in range(1 + ranged)
        ]
        return _joined(ends, list(chains.values()))

    def _mean_time(self, measure: Measure) -> Solution | None:
        """Integrate the reliability. The BDD combines the chains at the many times, and Storm confirms it at one."""
        system, goal = self._parts.system, self._goal
        if (laws := laws_of(system)) is None or system.reversible:
            return None
        bdds: list[ModularBdd] = []

        def survival(time: float) -> float:
            chains = self._chains_at(by := replace(measure, kind="by", time=time))
            if not all(close(*chain.bounds, 1e-12) for chain in chains.values()):
                return math.nan
            tree = static_tree(
                system, self._parts.rest, goal, by, {n: c.bounds[0] for n, c in chains.items()}
            )
            if not bdds:
                bdds.append(Independent(tree, goal, self._solver.limits).bdd(Combination("not", (TOP,))))
            return float(probability(bdds[0], Weights(tree)))

        slowest = (law.rate * (system.dormancy(e) or 1) for law, e in zip(laws, system.events, strict=True))
        longest = sum(law.phases / rate for law, rate in zip(laws, slowest, strict=True) if rate)
        mean = mean_time.integrate(survival, sum(law.rate for law in laws), longest)
        confirmed = None if mean is None else self._combined(replace(measure, kind="by", time=mean))
        return None if mean is None or confirmed is None else replace(confirmed, bounds=(mean, mean))


def _joined(ends: Sequence[Solution], chains: Sequence[Solution]) -> Solution:
    return Solution(
        (ends[0].bounds[0], ends[-1].bounds[1]),
        ends[0].states + sum(chain.states for chain in chains),
        any(chain.has_choices for chain in chains),
        all(end.consistent for end in ends),
    )


def _text(model: TimedModel) -> str:
    if model.is_too_long:
        raise LimitError(
            "the query needs one Markov chain for a part of the tree that is far too large for one."
        )
    return model.text()
