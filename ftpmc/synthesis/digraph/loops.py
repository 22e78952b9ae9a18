"""Finding the control loops of a digraph, and telling their kinds and branches apart."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count, islice
from typing import Literal

from ftpmc.errors import InputError, listed
from ftpmc.synthesis.digraph import limits
from ftpmc.synthesis.digraph.branches import Branch, along, graph_of, parallel_pairs
from ftpmc.synthesis.digraph.model import Assessment, Digraph

Kind = Literal["negative feedback", "positive feedback", "negative feedforward"]
Rivals = dict[Branch, list[Branch]]

_PREFIXES: dict[Kind, str] = {
    "negative feedback": "NFBL",
    "positive feedback": "PFBL",
    "negative feedforward": "NFFL",
}


@dataclass(frozen=True, eq=False)
class Loop:
    """A feedback loop, or the corrective ``branch`` of a feedforward loop with the ``causative`` ones.

    ``presumed`` says that only the signs of the branches suggested which one is corrective.
    """

    kind: Kind
    branch: Branch
    assessment: Assessment
    causative: tuple[Branch, ...] = ()
    presumed: bool = False

    @property
    def name(self) -> str:
        return self.assessment.name

    def __str__(self) -> str:
        against = f", against {self.causative[0]}" if self.causative else ""
        return f'"{self.name}" ({self.branch}{against})'


@lru_cache(maxsize=4)
def find_loops(digraph: Digraph) -> list[Loop]:
    """Return the feedback loops and the negative feedforward loops, the assessed ones first.

    Raises:
        InputError: an assessment fits no loop or several, or there are too many loops.
    """
    cycles = _cycles(digraph)
    rivals: Rivals = defaultdict(list)
    for one, other in parallel_pairs(digraph, opposed=True):
        rivals[one].append(other)
        rivals[other].append(one)
    assessed = _match(digraph.assessments, [*cycles, *rivals])
    corrective = _corrective(digraph, rivals, assessed)
    _check_count(digraph, len(corrective), "negative feedforward")

    taken = {assessment.name for assessment in digraph.assessments}
    numbers = {kind: count(1) for kind in _PREFIXES}
    loops = []
    for branch in dict.fromkeys([*assessed, *cycles, *corrective]):
        kind: Kind = "negative feedback" if branch.direction < 0 else "positive feedback"
        if branch in corrective:
            kind = "negative feedforward"
        names = (f"{_PREFIXES[kind]} {number}" for number in numbers[kind])
        assessment = assessed.get(branch) or Assessment(next(name for name in names if name not in taken))
        causative = tuple(rivals.get(branch, ()))
        loops.append(Loop(kind, branch, assessment, causative, corrective.get(branch, False)))
    return loops


def positive_feedforward(digraph: Digraph) -> list[list[Branch]]:
    """Return the groups of branches that share both ends and push the same way."""
    groups: dict[tuple[str, str, int], dict[Branch, None]] = defaultdict(dict)
    for one, other in parallel_pairs(digraph, opposed=False):
        groups[one.path[0], one.path[-1], one.direction] |= {one: None, other: None}
    return [list(group) for group in groups.values()]


def _check_count(digraph: Digraph, found: int, kind: str) -> None:
    if found > limits.LOOPS:
        raise InputError(
            f"the digraph has more than {limits.LOOPS:,} {kind} loops. Split it, or merge variables.",
            digraph.location,
        )


def _cycles(digraph: Digraph) -> list[Branch]:
    import networkx as nx

    graph = graph_of(digraph)
    if nx.is_directed_acyclic_graph(graph):
        return []
    cycles = list(islice(nx.simple_cycles(graph), limits.LOOPS + 1))
    _check_count(digraph, len(cycles), "feedback")
    # networkx's order varies from run to run: start each cycle at its first declared variable, and sort.
    order = {name: index for index, name in enumerate(digraph.nodes)}
    paths = []
    for cycle in cycles:
        first = cycle.index(min(cycle, key=order.__getitem__))
        paths.append([*cycle[first:], *cycle[: first + 1]])
    paths.sort(key=lambda path: [order[name] for name in path])
    return [along(digraph, graph, path) for path in paths]


def _match(assessments: Sequence[Assessment], branches: Sequence[Branch]) -> dict[Branch, Assessment]:
    members = {branch: set(branch.path) for branch in branches}
    matched: dict[Branch, Assessment] = {}
    for assessment in assessments:
        name, through = f'loop "{assessment.name}"', set(assessment.through)
        fitting = [branch for branch in branches if through <= members[branch]]
        fitting = [branch for branch in fitting if through == members[branch]] or fitting
        if len(fitting) > 1:
            fitting = [branch for branch in fitting if branch.path == assessment.through] or fitting
        if not fitting:
            known = (
                f" The digraph has: {listed(branches, 6, '; ')}." if branches else " The digraph has none."
            )
            raise InputError(
                f"{name} fits no feedback loop and no branch of a negative feedforward loop: "
                f"none runs through {', '.join(assessment.through)}.{known}",
                assessment.location,
            )
        if len(fitting) > 1:
            raise InputError(
                f'{name} fits several paths: {listed(fitting, 6, "; ")}. List more variables under "through".',
                assessment.location,
            )
        if (first := matched.setdefault(fitting[0], assessment)) is not assessment:
            raise InputError(f'{name} and loop "{first.name}" are both {fitting[0]}.', assessment.location)
    return matched


def _corrective(digraph: Digraph, rivals: Rivals, assessed: dict[Branch, Assessment]) -> dict[Branch, bool]:
    """Return the corrective branches, each with whether that is a presumption.

    Between two ends, the corrective sign is the one that an assessment names, or else the only one
    whose branches have devices that can fail, or else the negative one.
    """
    groups: dict[tuple[str, str], list[Branch]] = defaultdict(list)
    for branch in rivals:
        groups[branch.path[0], branch.path[-1]].append(branch)
    found: dict[Branch, bool] = {}
    for branches in groups.values():
        named = {branch.direction: assessed[branch] for branch in branches if branch in assessed}
        if len(named) > 1:
            raise InputError(
                f'loops "{named[1].name}" and "{named[-1].name}" are opposite branches between the same '
                "two variables. Name only the corrective one.",
                named[1].location,
            )
        controlled = {branch.direction for branch in branches if _has_devices(digraph, branch)}
        if controlled == {1} and any(branch.dormant for branch in branches if branch.direction < 0):
            controlled = set()  # The dormant branch may be a standby control as well as a leak.
        known = set(named) or controlled
        direction = min(known, default=-1)
        found |= {branch: len(known) != 1 for branch in branches if branch.direction == direction}
    return found


def _has_devices(digraph: Digraph, branch: Branch) -> bool:
    faults = (*branch.inactivations, *branch.reversals, *branch.breakdowns)
    return any(fault in digraph.failures for fault in faults)
