"""How a measure in time is put together: from one chain for the whole, or from small chains and a static rest.

Both methods divide a large system in this one way, which a result then shows as shared ``rewrites``. Each solves
the chains and the rest by its own means.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from ftpmc.errors import InputError
from ftpmc.limits import Limits
from ftpmc.logic.dynamic_modules import Split, split, static_pieces, untangled
from ftpmc.logic.formula import TOP, negated
from ftpmc.model.behaviour import is_timed
from ftpmc.model.dynamic.system import System
from ftpmc.model.dynamic.validation import chain_of, law_of
from ftpmc.model.laws.record import PhaseType
from ftpmc.model.nodes import Event
from ftpmc.model.tree import FaultTree
from ftpmc.native.bdd.probability import probability
from ftpmc.native.engine import Independent
from ftpmc.native.weights import Weights
from ftpmc.query.measures import MTTF, STEADY_STATE, UNRELIABILITY
from ftpmc.query.question import Question
from ftpmc.semantics.cross_check import close
from ftpmc.semantics.figures import LAWS, REWRITES
from ftpmc.semantics.laws import has_formula
from ftpmc.semantics.markov.statics import Joints, by_formula, static_tree
from ftpmc.storm.timed_client import Bounds

LARGE = 10
"""A chain of more events than this is divided further, if it can be."""

MOST_OUTPUTS = 10
"""A chain with n outputs has 2ⁿ outcomes, each of which is an event of the static rest."""

_SAME = 1e-12


class ByParts(ABC):
    """Works out measures, and keeps account in ``uses`` of the code that they rest on."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self.uses = limits, set[str]()

    @abstractmethod
    def is_small(self, system: System, goal: str, question: Question) -> bool:
        """Return whether one chain for all of a system is cheap."""

    @abstractmethod
    def whole(self, system: System, goal: str, question: Question) -> Bounds:
        """Return a node's measure from one chain. In an MDP, both bounds are the extreme that is asked for."""

    @abstractmethod
    def joint(self, system: System, outputs: Sequence[str], question: Question) -> Sequence[float] | None:
        """Return the probability of each outcome of some nodes at the time, or ``None`` if a choice affects one."""

    @abstractmethod
    def events(self, events: Sequence[Event], question: Question) -> dict[str, float]:
        """Return the probabilities of those events that the method does not take from their laws' formulas."""

    @abstractmethod
    def static(self, tree: FaultTree, goal: str) -> float:
        """Return the probability of a resolved tree's top event."""

    @abstractmethod
    def integrate(self, survival: Callable[[float], float], fastest: float, longest: float) -> float | None:
        """Return the integral of the reliability; see ``quadrature.integrate``."""

    def measure(self, system: System, goal: str, question: Question) -> Bounds:
        """Return a question's measure of one node."""
        system = system.part([goal])
        if self.is_small(system, goal, question) or needs_one_chain(system, question):
            return self.whole(system, goal, question)
        parts = split(system, goal, first_passage=question.measure.first_passage)
        finer = finest(parts, goal, question)
        if finer.chains != parts.chains and (found := self._by_chains(finer, goal, question)):
            return found
        if pieces := _worth_solving_first(parts, question):
            solved = {
                name: Event(name, min(1.0, self._piece(parts.system, name, question))) for name in pieces
            }
            smaller = parts.system.with_nodes({**parts.system.nodes, **solved}).part([goal])
            found = self._by_chains(replace(parts, system=smaller), goal, question)
            found = found or self.whole(smaller, goal, question)
            # A scheduler would know the pieces' fate in advance, so bounds that differ may be too wide.
            if close(*found, _SAME):
                return found
        return self._by_chains(parts, goal, question) or self.whole(system, goal, question)

    def note_laws(self, system: System) -> None:
        """Account for the fixed probabilities in a chain that a formula gives."""
        if any(has_formula(event) and not is_timed(event) for event in system.events):
            self.uses.add(LAWS)

    def _by_chains(self, parts: Split, goal: str, question: Question) -> Bounds | None:
        if parts.chains == ((goal,),):
            return None
        self.uses.add(REWRITES)
        return (self._mean_time if question.measure == MTTF else self._combined)(parts, goal, question)

    def _solved(self, parts: Split, question: Question) -> tuple[dict[str, Bounds], Joints] | None:
        """Return the bounds of the chains with one output, and the distributions of the others."""
        joints = []
        for outputs in (outputs for outputs in parts.chains if len(outputs) > 1):
            if (found := self.joint(parts.system.part(outputs), outputs, question)) is None:
                return None
            joints.append((outputs, found))
        single = (name for name, *others in parts.chains if not others)
        return {name: self.whole(parts.system.part([name]), name, question) for name in single}, joints

    def _combined(self, parts: Split, goal: str, question: Question) -> Bounds | None:
        """A coherent rest is least with every chain at its least, and likewise greatest."""
        coherent = not any(parts.system.kind(name) in ("not", "xor") for name in parts.rest)
        if (has_decisions(parts.system, question) and not coherent) or not (
            solved := self._solved(parts, question)
        ):
            return None
        chains, joints = solved
        ranged = not all(close(*bounds, _SAME) for bounds in chains.values())
        if ranged and not coherent:
            return None
        ends = [
            self._rest(parts.system, parts.rest, goal, question, {n: chains[n][end] for n in chains}, joints)
            for end in ((0, 1) if ranged else (0,))
        ]
        return ends[0], ends[-1]

    def _mean_time(self, parts: Split, goal: str, question: Question) -> Bounds | None:
        """Integrate the reliability. The BDD combines the chains at the many times, and the method does at one."""
        system = parts.system
        if (laws := phase_types(system)) is None or system.reversible:
            return None
        bdds = {}

        def survival(time: float) -> float:
            by_then = replace(question, measure=UNRELIABILITY, time=time)
            solved = self._solved(parts, by_then)
            if solved is None or not all(close(*bounds, _SAME) for bounds in solved[0].values()):
                return math.nan
            given = {name: bounds[0] for name, bounds in solved[0].items()}
            tree = static_tree(system, parts.rest, goal, by_then, given, solved[1])
            if (shape := tuple(tree.nodes)) not in bdds:
                bdds[shape] = Independent(tree, goal, self.limits).bdd(negated(TOP))
            return float(probability(bdds[shape], Weights(tree)))

        slowest = (law.rate * (system.dormancy(e) or 1) for law, e in zip(laws, system.events, strict=True))
        longest = sum(law.phases / rate for law, rate in zip(laws, slowest, strict=True) if rate)
        mean = self.integrate(survival, sum(law.rate for law in laws), longest)
        if (
            mean is None
            or self._combined(parts, goal, replace(question, measure=UNRELIABILITY, time=mean)) is None
        ):
            return None
        self.uses.add(LAWS)
        return mean, mean

    def _piece(self, system: System, name: str, question: Question) -> float:
        self.uses.add(REWRITES)
        if isinstance(node := system.nodes[name], Event):
            return self._own([node], question).get(name, by_formula(node, question))
        return self._rest(system, system.cone([name]), name, question, {}, ())

    def _own(self, events: Sequence[Event], question: Question) -> dict[str, float]:
        found = self.events(events, question)
        if any(has_formula(event) and event.name not in found for event in events):
            self.uses.add(LAWS)
        return found

    def _rest(
        self,
        system: System,
        names: Collection[str],
        goal: str,
        question: Question,
        chains: Mapping[str, float],
        joints: Joints,
    ) -> float:
        outputs = {*chains, *(name for names, _ in joints for name in names)}
        events = [
            node for name in names if name not in outputs and isinstance(node := system.nodes[name], Event)
        ]
        given = {**self._own(events, question), **chains}
        return self.static(static_tree(system, names, goal, question, given, joints), goal)


def phase_types(system: System) -> list[PhaseType] | None:
    """Return all events as parts of one chain, or ``None`` if one cannot be."""
    try:
        return [chain_of(system, event) for event in system.events]
    except InputError:
        return None


def bits(system: System, laws: Sequence[PhaseType]) -> float:
    """Return the binary logarithm of the most states that the events and masks of a system can be in."""
    pairs = zip(laws, system.events, strict=True)
    masks = sum(bool(gate.mask) for gate in system.gates())
    return masks + sum(math.log2(law.phases * system.copies(event.name) + 1) for law, event in pairs)


def has_decisions(system: System, question: Question) -> bool:
    """Return whether a question leaves the work of some crew to a scheduler."""
    return question.mdp and any(system.width(crew) > (crew.k or 1) for crew in system.gates("crew"))


def needs_one_chain(system: System, question: Question) -> bool:
    """In steps a mean time is no integral; and in the long run, events that are tested in step are not independent."""
    if system.tree.step is None:
        return False
    tested = any(law and law.tests for law in (law_of(system, event) for event in system.events))
    return question.measure == MTTF or (question.measure == STEADY_STATE and tested)


def finest(parts: Split, goal: str, question: Question) -> Split:
    """Return a split in which the large chains, and those that could not be built, are divided where they can be."""
    roots = []
    for [root] in parts.chains:
        chain = parts.system.part([root])
        worth_it = len(chain.events) > LARGE or phase_types(chain) is None
        if worth_it and not (question.measure.first_passage and chain.reversible):
            finer = untangled(replace(parts, chains=((root,),)), root, [root]).chains
            several = [outputs for outputs in finer if len(outputs) > 1]
            decided = any(has_decisions(parts.system.part(outputs), question) for outputs in several)
            roots += [root] if not decided and max(map(len, finer), default=0) <= MOST_OUTPUTS else []
    return untangled(parts, goal, roots)


def _worth_solving_first(parts: Split, question: Question) -> list[str]:
    """Return the static pieces of chains that make them large, or that a chain cannot hold."""
    pieces = []
    for [name] in parts.chains if question.measure != MTTF else ():
        chain = parts.system.part([name])
        if (question.measure.first_passage and name in chain.reversible) or has_decisions(chain, question):
            continue
        for piece in static_pieces(chain, name):
            below = [node for each in chain.cone([piece]) if isinstance(node := chain.nodes[each], Event)]
            large = len(chain.events) > LARGE and len(below) > 1
            if large or any(law_of(chain, event) is None for event in below):
                pieces.append(piece)
    return pieces
