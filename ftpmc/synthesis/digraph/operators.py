"""The Lapp-Powers operators: the causes of a deviation, found by walking the digraph backwards.

A cause is a disturbance with a path to the deviation, the conditions of the edges on that path, and
the failure of each loop that would cancel it on the way.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Iterator
from typing import NamedTuple, TypeVar

from ftpmc.errors import Notice
from ftpmc.synthesis.digraph.branches import Branch
from ftpmc.synthesis.digraph.coverage import Structure
from ftpmc.synthesis.digraph.logic import Claim, Term, Terms, Title
from ftpmc.synthesis.digraph.loops import Loop, find_loops
from ftpmc.synthesis.digraph.model import LARGE, MODERATE, Deviation, Digraph, Edge, sign


class Circuit(NamedTuple):
    """A walk within feedback loops: where it entered them, and the loops that it has not yet left."""

    entry: Deviation
    loops: tuple[Loop, ...]


class Trail(NamedTuple):
    """A walk back along a ``branch`` of a feedforward loop, whose end got this ``push`` from it."""

    loop: Loop
    branch: Branch
    push: int


class Goal(NamedTuple):
    """A deviation to explain, with what the walk to it has passed."""

    deviation: Deviation
    trails: tuple[Trail, ...] = ()
    circuit: Circuit | None = None


T = TypeVar("T")
Step = Generator[Goal, Term | None, T]
"""A computation that yields each goal that it needs and is sent that goal's term, in place of recursion."""


class Operators:
    """Develops deviations into terms. What two deviations share is developed once."""

    def __init__(self, digraph: Digraph, terms: Terms) -> None:
        self.digraph = digraph
        self.terms = terms
        self.structure = Structure(digraph)
        self.warnings: dict[Notice, None] = {}
        self._done: dict[Goal, Term | None] = {}
        self._circuits: dict[tuple[Loop, str], Branch] = {}
        self._checked: set[Loop] = set()
        self._ending: dict[Edge, list[tuple[Loop, Branch]]] = defaultdict(list)
        for loop in find_loops(digraph):
            if loop.causative and loop.assessment.range:
                for branch in (loop.branch, *loop.causative):
                    self._ending[branch.edges[-1]].append((loop, branch))

    def develop(self, deviation: Deviation) -> Term | None:
        """Return the causes of a deviation, not yet checked for consistency."""
        stack = [(Goal(deviation), self._explain(Goal(deviation)))]
        answer: Term | None = None
        while stack:
            try:
                needed = stack[-1][1].send(answer)
            except StopIteration as finished:
                answer = self._done[stack.pop()[0]] = finished.value
            else:
                self.terms.budget.spend(1 + len(needed.trails))
                answer = self._done.get(needed)
                if needed not in self._done:
                    stack.append((needed, self._explain(needed)))
        return answer

    def _explain(self, goal: Goal) -> Step[Term | None]:
        name, value = deviation = goal.deviation
        claim = Claim(name, value)
        if not self.digraph.inputs[name]:
            return self.terms.event(name if name in self.digraph.failures else str(deviation), claim)
        if goal.circuit is not None:
            return self.terms.all_of([self.terms.claim(claim), (yield from self._inputs(goal))])
        self.structure.check_conditions(name)
        variable = self.digraph.nodes[name]
        loops = tuple(self.structure.feedback_at(name)) if name in self.structure.group else ()
        controlled = loops or any(loop.assessment.range for loop in self.structure.feedforward[name])
        stem = f"{deviation} towards {goal.trails[0].branch.path[-1]}" if goal.trails else str(deviation)
        causes = [(yield from self._reversals(deviation, loops))]
        # A loop that cannot cancel a large disturbance may still reduce it to a moderate one.
        for size in dict.fromkeys([variable.settle(sign(value) * LARGE), value] if controlled else [value]):
            arriving = Deviation(name, size)
            cause = yield from self._inputs(Goal(arriving, goal.trails, Circuit(arriving, loops)))
            word = "large" if abs(size) == LARGE else "moderate"
            apart = controlled and abs(value) == MODERATE and len(variable.deviations) > 1
            causes.append(
                self.terms.any_of([cause], Title(f"{stem} by {word} disturbance") if apart else None)
            )
        title = Title(stem, variable.describe(value), deviation=True)
        return self.terms.all_of([self.terms.claim(claim), self.terms.any_of(causes)], title)

    def _inputs(self, goal: Goal) -> Step[Term | None]:
        """The OR of all that acts on the variable directly."""
        name, value = goal.deviation
        assert goal.circuit is not None
        causes = []
        for edge in self.digraph.inputs[name]:
            for failure, push in edge.fails.items():
                if self.digraph.nodes[name].settle(push) == value:
                    passed = yield from self._feedback_fails(goal.circuit, edge, push)
                    cause = [(yield from self._fault(failure)), *passed]
                    causes.append(self.terms.all_of(cause, Title(f"{goal.deviation} from {failure}")))
            if edge.source != goal.circuit.entry.variable:
                for source, condition in self._ways(edge, value):
                    causes.append((yield from self._through(goal, edge, source, condition)))
        return self.terms.any_of(causes)

    def _ways(self, edge: Edge, value: int) -> Iterator[tuple[Deviation, str | None]]:
        """Yield each deviation of the source, and condition if any, that gives the target this value."""
        target = self.digraph.nodes[edge.target]
        for start in self.digraph.nodes[edge.source].deviations:
            for condition in (None, *edge.conditions):
                push = edge.push(start, condition)
                if target.settle(push) == value and (condition is None or push != edge.push(start)):
                    yield Deviation(edge.source, start), condition

    def _through(self, goal: Goal, edge: Edge, source: Deviation, condition: str | None) -> Step[Term | None]:
        """The AND of a deviation of the edge's source and all that lets it pass."""
        assert goal.circuit is not None
        entry, push = goal.circuit.entry, edge.push(source.value, condition)
        group = self.structure.group
        circuit = None
        if edge.source in group and group[edge.source] == group.get(edge.target):
            loops = tuple(loop for loop in goal.circuit.loops if edge in loop.branch.position)
            if condition is not None and edge.conditions[condition] * edge.direction < 0:
                if any(self._runs_away(loop, entry, condition) for loop in loops):
                    return None  # The reversal is a cause without this disturbance.
                loops = ()
            circuit = Circuit(entry, loops)
        trails = [trail for trail in goal.trails if edge in trail.branch.position]
        trails += self._new_trails(edge, push, entry.variable)
        going = tuple(trail for trail in trails if trail.branch.edges[0] is not edge)
        parts = [(yield Goal(source, going, circuit))]
        if parts[0] is None:
            return None
        if condition is not None:
            parts.append((yield from self._fault(condition)))
        parts += yield from self._feedback_fails(goal.circuit, edge, push)
        for trail in trails:
            if trail.branch.edges[0] is edge:
                parts += yield from self._feedforward_fails(trail, source.value)
        settle = self.digraph.nodes[edge.target].settle
        for fault in (*edge.conditions, *edge.fails):
            if settle(edge.push(source.value, fault)) != goal.deviation.value:
                parts.append(self._absent(fault))
        origin = edge.source if edge.source in self.digraph.failures else source
        given = "" if condition is None else f" with {condition}"
        return self.terms.all_of(parts, Title(f"{goal.deviation} from {origin}{given}"))

    def _fault(self, name: str) -> Step[Term | None]:
        return (yield Goal(self.digraph.meaning(name)))

    def _absent(self, name: str) -> Term:
        return self.terms.claim(Claim(*self.digraph.meaning(name), holds=False))

    def _any_fault(self, faults: list[str], title: Title | None) -> Step[Term | None]:
        found = []
        for fault in faults:
            found.append((yield from self._fault(fault)))
        return self.terms.any_of(found, title)

    # Negative feedback

    def _around(self, loop: Loop, start: str) -> Branch:
        """Return a feedback loop as the branch from one of its variables back to it."""
        if (loop, start) not in self._circuits:
            first, edges = loop.branch.path.index(start), loop.branch.edges
            self._circuits[loop, start] = Branch(self.digraph, edges[first:] + edges[:first])
        return self._circuits[loop, start]

    def _runs_away(self, loop: Loop, entry: Deviation, fault: str) -> bool:
        """Return whether the fault makes the loop feed a deviation of this sign."""
        branch, side = self._around(loop, entry.variable), sign(entry.value)
        if any(fault in branch.edges[index].fails for index in branch.faults[fault]):
            return False
        return any(branch.effect(side * size, fault) * side > 0 for size in (MODERATE, LARGE))

    def _reversals(self, entry: Deviation, loops: tuple[Loop, ...]) -> Step[Term | None]:
        """A reversed loop drives itself to its limit, which is a large disturbance to any other."""
        causes = []
        for loop in loops:
            faults = [fault for fault in loop.branch.reversals if self._runs_away(loop, entry, fault)]
            if not faults:
                continue
            parts = [(yield from self._any_fault(faults, None))]
            parts += map(self._absent, (*loop.branch.inactivations, *loop.branch.breakdowns))
            for other in loops:
                if other is not loop:
                    parts += yield from self._loop_fails(other, entry, entry.variable, LARGE)
            causes.append(self.terms.all_of(parts, Title(f"{entry} from reversal of {loop.name}")))
        return self.terms.any_of(causes, Title(f"{entry} by reversal"))

    def _feedback_fails(self, circuit: Circuit, edge: Edge, push: int) -> Step[list[Term | None]]:
        """The failure of each feedback loop that a disturbance enters by this edge."""
        parts = []
        for loop in circuit.loops:
            if edge not in loop.branch.position:
                parts += yield from self._loop_fails(loop, circuit.entry, edge.target, abs(push))
        return parts

    def _loop_fails(self, loop: Loop, entry: Deviation, point: str, size: int) -> Step[list[Term | None]]:
        """What must fail for a disturbance that enters at ``point`` to reach ``entry``. It may be nothing.

        Only a device between ``entry`` and ``point`` counts: one further on would stop the disturbance.
        """
        branch, side = self._around(loop, entry.variable), sign(entry.value)
        if size > loop.assessment.range or branch.effect(entry.value) * side >= 0:
            return []
        self.terms.budget.spend(len(branch.edges) // 16 + len(branch.faults))
        upstream = branch.path.index(point, 1)
        faults = [f for f in _disabling(branch, entry.value, side, size) if branch.faults[f][0] < upstream]
        if len(self.structure.feedback[self.structure.group[point]]) == 1:
            faults = [fault for fault in faults if not self._suffices(loop, entry, fault)]
        if loop.assessment.too_slow is not None:
            faults.append(loop.assessment.too_slow)
        where = "" if point == entry.variable else f" upstream of {point}"
        return [
            (yield from self._any_fault(faults, Title(f"{loop.name} fails{where}", loop.assessment.label)))
        ]

    def _suffices(self, loop: Loop, entry: Deviation, fault: str) -> bool:
        """Return whether a fault of a variable's only loop causes the deviation all alone."""
        branch = self._around(loop, entry.variable)
        if fault not in branch.edges[branch.faults[fault][-1]].fails:
            return fault in loop.branch.reversals and self._runs_away(loop, entry, fault)
        return self.digraph.nodes[entry.variable].settle(branch.effect(0, fault)) / entry.value >= 1

    # Negative feedforward

    def _new_trails(self, edge: Edge, push: int, entry: str) -> Iterator[Trail]:
        for loop, branch in self._ending.get(edge, ()):
            # A path that goes on past the entry to a feedback loop is that loop's own response.
            if entry in loop.branch.path[:-1] or all(entry in other.path[:-1] for other in loop.causative):
                continue
            if loop not in self._checked:
                self._checked.add(loop)
                self.structure.check_feedforward(loop)
                if loop.presumed:
                    message = (
                        f"{loop.branch} is taken to correct {loop.causative[0]}, being negative. "
                        'List the corrective branch under "loops", with "range: 0" if it is no control.'
                    )
                    self.warnings[Notice(message, loop.branch.edges[0].location)] = None
            yield Trail(loop, branch, push)

    def _feedforward_fails(self, trail: Trail, start: int) -> Step[list[Term | None]]:
        """What must fail for a deviation at the start of the loop to reach its end by this branch."""
        loop, side, size = trail.loop, sign(trail.push), abs(trail.push)
        parts = []
        if trail.branch is loop.branch:
            # The correction is itself a disturbance when there is nothing, or less, to correct.
            for other in loop.causative:
                if -side * other.effect(start) >= size:
                    title = Title(f"{other.path[0]} does not reach {other.path[-1]}")
                    parts.append((yield from self._any_fault(_disabling(other, start, side, size), title)))
        elif size <= loop.assessment.range and loop.branch.effect(start) * side < 0:
            faults = _disabling(loop.branch, start, side, size)
            if loop.assessment.too_slow is not None:
                faults.append(loop.assessment.too_slow)
            parts.append(
                (yield from self._any_fault(faults, Title(f"{loop.name} fails", loop.assessment.label)))
            )
        return parts


def _disabling(branch: Branch, start: int, side: int, size: int) -> list[str]:
    """Return the faults under which a branch no longer opposes a disturbance of this side and size."""
    needed = min(size, abs(branch.effect(start)))
    return [fault for fault in branch.faults if -side * branch.effect(start, fault) < needed]
