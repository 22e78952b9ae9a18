"""Walks every path from an initiating event, through named branches, rules, conditions and links."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ftpmc.errors import InputError, Location
from ftpmc.model import event_tree as parts
from ftpmc.model.evaluation import evaluate
from ftpmc.model.event_tree import Branch, EventTrees, Fork, InitiatingEvent, Instruction
from ftpmc.model.expression import Expression, Value, rewritten

MOST_PATHS = 50_000
"""Paths of all initiating events, each counted once for each phase."""

MOST_LINKS = 100
"""Links along one path."""

MOST_STEPS = 2_000_000
"""Forks and instructions, added up over all paths and phases."""

Houses = frozenset[tuple[str, bool]]


@dataclass(frozen=True)
class Need:
    """An event or gate that has to occur or not, with the house events that had been set when it was collected."""

    node: str
    negated: bool
    houses: Houses


@dataclass(eq=False)
class Leg:
    """The stretch of a path from one fork, where it took a ``state``, to the next ``fork`` or to its ``sequence``.

    A link does not end a leg. ``trees`` are those that the path has entered by the leg's end, and ``length``
    counts its forks and instructions up to there.
    """

    before: Leg | None
    state: str
    trees: tuple[str, ...]
    houses: Houses
    length: int
    needs: list[Need] = field(default_factory=list)
    factors: list[parts.Multiply] = field(default_factory=list)
    fork: Fork | None = None
    following: list[Leg] = field(default_factory=list)
    sequence: parts.Sequence | None = None

    def path(self) -> list[Leg]:
        """Return the legs from the initiating event to this one."""
        legs = [self]
        while (before := legs[-1].before) is not None:
            legs.append(before)
        return legs[::-1]

    def onwards(self) -> Iterator[Leg]:
        """Yield this leg and all after it, as they stand from top to bottom in a drawing."""
        waiting = [self]
        while waiting:
            yield (leg := waiting.pop())
            waiting += reversed(leg.following)

    def ends(self) -> list[Leg]:
        """Return the last leg of each path through this one."""
        return [leg for leg in self.onwards() if leg.sequence is not None]


class Walker:
    """Unfolds the event trees of one model, within the limits."""

    def __init__(self, layer: EventTrees) -> None:
        self._trees = {tree.name: tree for tree in layer.trees}
        self._branches = {(tree.name, x.name): x.branch for tree in layer.trees for x in tree.branches}
        self._sequences = {sequence.name: sequence for sequence in layer.sequences}
        self._rules = {rule.name: rule for rule in layer.rules}
        self._phases = max(1, sum(len(alignment.phases) for alignment in layer.alignments))
        self._paths = self._steps = 0

    def unfold(self, event: InitiatingEvent, tree: str) -> Leg:
        """Return the first leg after an initiating event, with all that follow it."""
        self._event = event
        first = Leg(None, "", (tree,), frozenset(), 0)
        waiting = [(first, self._trees[tree].start)]
        while waiting:
            leg, branch = waiting.pop()
            self._travel(leg, branch)
            if leg.fork is None:
                self._count_path(leg)
                continue
            for state, path in leg.fork.paths:
                leg.following.append(Leg(leg, state, leg.trees, leg.houses, leg.length))
                waiting.append((leg.following[-1], path))
        return first

    def _travel(self, leg: Leg, branch: Branch) -> None:
        """Follow a branch up to a fork, or to a sequence that links nowhere."""
        while True:
            self._follow(leg, branch.instructions)
            target = branch.target
            if isinstance(target, Fork):
                leg.fork = target
                return
            if isinstance(target, parts.ToBranch):
                branch = self._branches[leg.trees[-1], target.name]
                continue
            sequence = self._sequences[target.name]
            if (link := self._follow(leg, sequence.instructions)) is None:
                leg.sequence = sequence
                return
            if len(leg.trees) > MOST_LINKS:
                raise InputError(f"a path has more links than the limit of {MOST_LINKS}.", link.location)
            leg.trees += (link.name,)
            branch = self._trees[link.name].start

    def _follow(self, leg: Leg, instructions: Sequence[Instruction]) -> parts.Link | None:
        """Carry out some instructions, and return the link that they end with, if any."""
        waiting, link, steps = list(reversed(instructions)), None, 1
        while waiting:
            each, steps = waiting.pop(), steps + 1
            self._require_steps(steps, each.location)
            if isinstance(each, parts.If):
                chosen = each.then if self._holds(each, leg) else each.otherwise
                waiting += reversed(chosen)
            elif isinstance(each, parts.ApplyRule):
                waiting += reversed(self._rules[each.name].instructions)
            elif link is not None:
                problem = f'this comes after the link to "{link.name}", from which a path does not return.'
                raise InputError(problem, each.location)
            elif isinstance(each, parts.Link):
                link = each
            elif isinstance(each, parts.Collect):
                leg.needs.append(Need(each.node, each.negated, leg.houses))
            elif isinstance(each, parts.Multiply):
                leg.factors.append(parts.Multiply(self._tested(each.factor, leg), location=each.location))
            else:
                leg.houses = leg.houses - {(each.name, not each.value)} | {(each.name, each.value)}
        leg.length += steps
        self._steps += steps
        self._require_steps(0, self._event.location)
        return link

    def _holds(self, instruction: parts.If, leg: Leg) -> bool:
        try:
            return bool(evaluate(self._tested(instruction.condition, leg)))
        except InputError as error:
            raise InputError(
                f"the condition: {error.message}", error.location or instruction.location
            ) from None

    def _tested(self, value: Value, leg: Leg) -> Value:
        """Return a value with its tests answered for the path up to a leg."""

        def answered(part: Expression) -> Expression:
            self._steps += 1
            if not isinstance(part, parts.Test):
                return part
            return Expression("add", (float(self._is_true(part, leg)),), location=part.location)

        return rewritten(value, answered) if isinstance(value, Expression) else value

    def _is_true(self, test: parts.Test, leg: Leg) -> bool:
        if test.state is None:
            return test.event == self._event.name
        # A functional event belongs to its tree, so the forks before a link are out of sight.
        trees = leg.trees
        while (before := leg.before) is not None and before.fork is not None and before.trees == trees:
            self._steps += 1
            if before.fork.event == test.event:
                return leg.state == test.state
            leg = before
        return False

    def _count_path(self, end: Leg) -> None:
        self._paths += self._phases
        self._steps += end.length * self._phases
        if self._paths > MOST_PATHS:
            raise InputError(
                f'with "{self._event.name}", the event trees have more paths than the limit of {MOST_PATHS:,}. '
                "Put the initiating events into files of their own, or join systems into one functional event.",
                self._event.location,
            )

    def _require_steps(self, further: int, location: Location | None) -> None:
        if self._steps + further > MOST_STEPS:
            problem = f"the paths pass more forks and instructions than the limit of {MOST_STEPS:,} in all."
            raise InputError(problem, location)
