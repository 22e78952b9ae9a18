"""The sequences and end states of a model, and the gates that stand for them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ftpmc.errors import InputError
from ftpmc.model.dynamic.detection import is_dynamic
from ftpmc.model.evaluation import evaluate
from ftpmc.model.event_tree import EventTrees, InitiatingEvent
from ftpmc.model.nodes import Gate
from ftpmc.model.tree import FaultTree
from ftpmc.synthesis.event_trees.additions import Additions, as_written
from ftpmc.synthesis.event_trees.chances import Chances, Literal
from ftpmc.synthesis.event_trees.paths import Leg, Walker
from ftpmc.synthesis.event_trees.versions import Period, Versions, periods_of


@dataclass(frozen=True, eq=False)
class Scenario:
    """An initiating event in a period, and the ``first`` leg of its paths."""

    event: InitiatingEvent
    period: Period
    first: Leg

    @property
    def name(self) -> str:
        """The initiating event, with the phase if there is one."""
        return self.period.of(self.event.name)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A sequence or an end state of a scenario, and the ``ends`` of its paths. ``top`` is its name as a gate."""

    scenario: Scenario
    name: str
    end_state: str
    label: str
    ends: Sequence[Leg]
    top: str = ""

    @property
    def spellings(self) -> set[str]:
        """The names that mean it, alone or with others: with or without the initiating event and the phase."""
        plain = self.name, f"{self.scenario.event.name}:{self.name}"
        return {self.top, *plain, *map(self.scenario.period.of, plain)}


def layer_of(tree: FaultTree) -> EventTrees:
    """Return a model's event trees, or raise ``InputError`` if it has none that can be used."""
    if tree.event_trees is None:
        raise InputError("the model has no event tree.", tree.location)
    if tree.event_trees.refusal is not None:
        raise tree.event_trees.refusal
    return tree.event_trees


class Derivation:
    """Walks the event trees of a model, and adds a gate for whatever is asked. ``tree`` gives the result."""

    def __init__(self, tree: FaultTree) -> None:
        self.written = tree = as_written(tree)
        self.layer = layer = layer_of(tree)
        walker, self.periods = Walker(layer), periods_of(layer)
        starts = [(x, walker.unfold(x, x.tree)) for x in layer.initiating_events if x.tree is not None]
        self.scenarios = [
            Scenario(event, period, first) for event, first in starts for period in self.periods
        ]
        self.additions = Additions(tree, layer)
        self._versions = Versions(tree, layer, self.additions)
        self._chances = Chances(self.additions, tree.time)
        self._literals: dict[tuple[Leg, Period], list[Literal]] = {}
        self.sequences, self.end_states = self._outcomes()
        for scenario in self.scenarios:  # all at once, so that no event's name depends on what is asked
            for leg in scenario.first.onwards():
                self._chances.of(leg, scenario.period)
        self.warnings = self._chances.warnings

    def _outcomes(self) -> tuple[list[Outcome], list[Outcome]]:
        """Return the sequences and the end states. One sequence that is its own end state is in both lists."""
        found: dict[tuple[Scenario, str], Outcome] = {}
        sequences, end_states = {}, {}
        for scenario in self.scenarios:
            ends_of: dict[str, list[Leg]] = {}
            for end in scenario.first.ends():
                assert end.sequence is not None
                name, state = end.sequence.name, end.sequence.end_state or end.sequence.name
                for each, label in {state: "", name: end.sequence.label}.items():
                    ends_of.setdefault(each, []).append(end)
                    found.setdefault((scenario, each), Outcome(scenario, each, state, label, ends_of[each]))
                sequences[scenario, name] = end_states[scenario, state] = True
        uses = Counter(name for name, _ in {(name, scenario.event.name) for scenario, name in found})
        for (scenario, name), outcome in found.items():
            unique = uses[name] == 1 and name not in self.additions.nodes
            top = self.additions.fresh(
                scenario.period.of(name if unique else f"{scenario.event.name}:{name}")
            )
            self.additions.reserved.add(top)
            found[scenario, name] = replace(outcome, top=top)
        return [found[key] for key in sequences], [found[key] for key in end_states]

    @cached_property
    def by_spelling(self) -> dict[str, list[Outcome]]:
        """The sequences or end states that each name means."""
        found: dict[str, list[Outcome]] = {}
        for outcome in dict.fromkeys([*self.sequences, *self.end_states]):
            for spelling in sorted(outcome.spellings):
                found.setdefault(spelling, []).append(outcome)
        return found

    def frequency(self, scenario: Scenario) -> float | None:
        """Return how often the initiating event occurs in the scenario's period, if the model says."""
        event = scenario.event
        if event.frequency is None:
            return None
        try:
            number = evaluate(event.frequency, self.written.time)
        except InputError as error:
            problem = f'the frequency of "{event.name}": {error.message}'
            raise InputError(problem, error.location or event.location) from None
        if number < 0:
            raise InputError(
                f'the frequency of "{event.name}" is {number!r}, which is negative.', event.location
            )
        return number * scenario.period.fraction

    def literals(self, leg: Leg, period: Period) -> list[Literal]:
        """Return the nodes that have to occur, or not to, for a path to pass along one leg."""
        if (leg, period) not in self._literals:
            needs = [(self._versions.of(x.node, x.houses, period), x.negated) for x in leg.needs]
            self._literals[leg, period] = needs + self._chances.of(leg, period)
        return self._literals[leg, period]

    def literals_up_to(self, end: Leg, period: Period) -> list[Literal]:
        """Return the same for all legs from the initiating event to this one."""
        return [literal for leg in end.path() for literal in self.literals(leg, period)]

    def product(self, wish: str, literals: Sequence[Literal]) -> str:
        """Return the name of the AND of some literals."""
        return self.additions.helper(wish, "and", self._inputs(literals))

    def _inputs(self, literals: Sequence[Literal]) -> list[str]:
        names = (self.additions.helper(f"/{x}", "not", [x]) if negated else x for x, negated in literals)
        return list(dict.fromkeys(names))

    def gate(self, outcome: Outcome) -> str:
        """Return the name of the gate of a sequence or an end state."""
        if outcome.top in self.additions.nodes:
            return outcome.top
        paths = [self.literals_up_to(end, outcome.scenario.period) for end in outcome.ends]
        if len(paths) == 1 and paths[0]:
            gate = Gate(outcome.top, "and", self._inputs(paths[0]))
        else:
            names = [end.sequence.name for end in outcome.ends if end.sequence]
            wishes = (f"{outcome.top}#{'path' if name == outcome.name else name}" for name in names)
            products = map(self.product, wishes, paths)
            gate = Gate(outcome.top, "or", list(dict.fromkeys(products)))
        where = outcome.ends[0].sequence.location if outcome.ends[0].sequence else None
        self.additions.nodes[outcome.top] = replace(gate, mask=0.0, label=outcome.label, location=where)
        return outcome.top

    def node_in(self, node: str, period: Period) -> str:
        """Return the name of an event or a gate as it is in a period."""
        return self._versions.of(node, frozenset(), period)

    def tree(self, tops: Sequence[str]) -> FaultTree:
        """Return the fault tree with the gates that have been asked for, and some of them as its top events."""
        derived = self.additions.tree(tops)
        _require_boolean(derived)
        return derived


def _require_boolean(tree: FaultTree) -> None:
    """Refuse a model in which a system is not simply failed or not, once and for all."""
    if tree.semantics == "propagation":
        reason = "under propagation semantics"
    elif tree.step is not None:
        reason = "in time steps"
    elif is_dynamic(tree):
        reason = "over dynamic gates, crews or inspections"
    else:
        return
    raise InputError(f"the sequences of an event tree are not supported {reason}.", tree.location)
