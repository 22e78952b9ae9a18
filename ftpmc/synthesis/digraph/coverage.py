"""Which loop structures the operators cover. Any other is refused, with the loops named."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from ftpmc.errors import InputError, Location, listed
from ftpmc.synthesis.digraph.branches import Branch, graph_of
from ftpmc.synthesis.digraph.loops import Loop, find_loops
from ftpmc.synthesis.digraph.model import DEVIATIONS, Digraph, Edge

_NO_CREDIT = 'To take no credit for a feedforward loop, list it under "loops" with "range: 0".'

_listed = partial(listed, most=6, separator="; ")


class UncoveredLoops(InputError):
    """No operator covers these loops. The digraph itself is sound, so its loops can still be listed."""

    digraph: Digraph
    tops: Sequence[str] = ()


class Structure:
    """The loops of a digraph, arranged by the variables where synthesis meets them."""

    def __init__(self, digraph: Digraph) -> None:
        import networkx as nx

        self.digraph = digraph
        graph = graph_of(digraph)
        groups = enumerate(nx.strongly_connected_components(graph))
        self.group = {name: number for number, names in groups if len(names) > 1 for name in names}
        """For each variable on a feedback loop, a number that it shares with all that it feeds back to."""
        self.feedback: dict[int, list[Loop]] = defaultdict(list)
        self.feedforward: dict[str, list[Loop]] = defaultdict(list)
        """The negative feedforward loops by the variable that they end at."""
        for loop in find_loops(digraph):
            if loop.causative:
                self.feedforward[loop.branch.path[-1]].append(loop)
            else:
                self.feedback[self.group[loop.branch.path[0]]].append(loop)

        arcs = [
            (digraph.meaning(condition).variable, edge, condition)
            for edge in digraph.edges
            for condition in edge.conditions
        ]
        graph.add_edges_from((source, edge.target) for source, edge, _ in arcs)
        self.dependencies = graph
        """The digraph with one more arc for each condition, to the target of its edge."""
        circles = enumerate(nx.strongly_connected_components(graph))
        self._circle = {name: number for number, names in circles for name in names}
        self._switches: dict[int, tuple[Edge, str]] = {}
        for source, edge, condition in arcs:
            if self._circle[source] == self._circle[edge.target]:
                self._switches.setdefault(self._circle[source], (edge, condition))

    def check_conditions(self, variable: str) -> None:
        """Refuse a variable on a loop that is closed by the condition of an edge."""
        import networkx as nx

        if (switch := self._switches.get(self._circle[variable])) is None:
            return
        edge, condition = switch
        path = nx.shortest_path(self.dependencies, edge.target, self.digraph.meaning(condition).variable)
        shown = path if len(path) <= 14 else [*path[:7], "...", *path[-6:]]
        raise self._refusal(
            f"a loop through a condition: the gain of {edge.source} -> {edge.target} depends on "
            f"{condition}, which depends on that edge ({' -> '.join(shown)}). Draw the action as an edge.",
            edge.location,
        )

    def feedback_at(self, entry: str) -> list[Loop]:
        """Return the feedback loops that are met at this variable, which must lie on all of them."""
        loops = self.feedback[self.group[entry]]
        if dormant := [loop for loop in loops if loop.branch.dormant]:
            raise self._refusal(
                f"a feedback loop that only a condition closes: {_listed(dormant)}. "
                "Give the loop its working gains, and the condition that stops it a gain of 0.",
                _place(dormant[0]),
            )
        if positive := [loop for loop in loops if loop.kind == "positive feedback" or _feeds(loop.branch)]:
            raise self._refusal(
                f"positive feedback, which deviates without any failure: {_listed(positive)}. "
                "Check the signs of the gains.",
                _place(positive[0]),
            )
        if nested := [loop for loop in loops if entry not in loop.branch.path]:
            outer = [loop for loop in loops if entry in loop.branch.path]
            raise self._refusal(
                f'nested feedback loops: "{entry}" lies on {_listed(outer)}, but not on {_listed(nested)}. '
                "Loops that meet must all pass through the variable that is developed. "
                "Draw the inner loop as one device, or choose a top event at a variable that they share.",
                _place(nested[0]),
            )
        return loops

    def check_feedforward(self, loop: Loop) -> None:
        """Refuse a feedforward loop whose corrective action cannot be relied on to arrive."""
        if loop.branch.dormant:
            raise self._refusal(
                f"a corrective branch that only a condition opens: {loop}. {_NO_CREDIT}", _place(loop)
            )
        last = self.group.get(loop.branch.path[-1])
        for branch in (loop.branch, *loop.causative):
            crossed = {self.group[name] for name in branch.path[1:-1] if name in self.group} - {last}
            if last is not None and self.group.get(branch.path[0]) == last:
                crossed.add(last)
            if crossed:
                others = _listed(self.feedback[min(group for group in crossed if group is not None)])
                raise self._refusal(
                    f"a feedforward loop that runs through feedback: {loop} crosses {others}. {_NO_CREDIT}",
                    _place(loop),
                )
        inner = [
            other
            for name in loop.branch.path[1:]
            for other in self.feedforward.get(name, ())
            if other is not loop and other.assessment.range
            if any(_within(branch, loop.branch) for branch in (other.branch, *other.causative))
        ]
        if inner:
            raise self._refusal(
                f"nested feedforward loops: the corrective branch of {loop} holds a branch of "
                f"{_listed(inner)}. {_NO_CREDIT}",
                _place(loop),
            )

    def _refusal(self, problem: str, location: Location | None) -> UncoveredLoops:
        error = UncoveredLoops(f"no operator covers {problem}", location)
        error.digraph = self.digraph
        return error


def _feeds(cycle: Branch) -> bool:
    """Return whether some deviation comes back with its own sign, as a non-linear gain can make it."""
    return any(cycle.effect(value) * value > 0 for value in DEVIATIONS)


def _within(part: Branch, whole: Branch) -> bool:
    return all(edge in whole.position for edge in part.edges)


def _place(loop: Loop) -> Location | None:
    return loop.assessment.location or loop.branch.edges[0].location
