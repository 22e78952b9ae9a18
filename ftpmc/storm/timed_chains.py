"""A Markov automaton whose choices make no difference, as a CTMC. Only imported in a worker process.

Storm solves a CTMC faster, for more kinds of query and to more digits than it does an automaton.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import stormpy
from stormpy import datastructures, models

Distribution = dict[int, float]


@dataclass(frozen=True)
class ExplicitCtmc:
    """The rates out of each state, the states of each label, the distribution at time 0, and state rewards."""

    rates: list[Distribution]
    labels: Mapping[str, list[int]]
    initial: Distribution
    rewards: Mapping[str, Sequence[float]] = field(default_factory=dict)

    @classmethod
    def of(cls, model: Any) -> ExplicitCtmc | None:
        """Return a CTMC or automaton without its instant states, or ``None`` if a choice in one matters."""
        if not model.is_nondeterministic_model:
            rates = [row_of(model.transition_matrix, state) for state in range(model.nr_states)]
            numbers = {state: state for state in range(len(rates))}
            return cls(
                rates, _labels(model, numbers), {model.initial_states[0]: 1.0}, _rewards(model, numbers)
            )
        numbers = {state: number for number, state in enumerate(model.markovian_states)}
        ends = _Ends(model, numbers)
        exits, rates = model.exit_rates, []
        for state in numbers:
            if (onward := ends.after(ends.choices(state)[0])) is None:
                return None
            rates.append({target: exits[state] * probability for target, probability in onward.items()})
        initial = ends.after({model.initial_states[0]: 1.0})
        return (
            None
            if initial is None
            else cls(rates, _labels(model, numbers), initial, _rewards(model, numbers))
        )

    def build(self, number: Any = float) -> Any:
        """Return the chain as Storm's model, in floats or in ``stormpy.Rational``."""

        def spelled(value: float) -> Any:
            return value if number is float else stormpy.Rational(f"{value:.13e}")

        size = len(self.rates)
        matrix = datastructures.SparseMatrixBuilder[number](size, size, sum(map(len, self.rates)))
        for state, row in enumerate(self.rates):
            for target in sorted(row):
                matrix.add_next_value(state, target, spelled(row[target]))
        labeling = models.StateLabeling(size)
        for label, states in {**self.labels, "init": sorted(self.initial)}.items():
            labeling.add_label(label)
            labeling.set_states(label, datastructures.BitVector(size, states))
        rewards = {
            name: models.SparseRewardModel[number](list(map(spelled, values)))
            for name, values in {"time": [1.0] * size, **self.rewards}.items()
        }
        parts = models.SparseModelComponents[number](matrix.build(), labeling, rewards, True)
        return models.SparseCtmc[number](parts)


class _Ends:
    """Follows steps that take no time to the states in which time passes again."""

    def __init__(self, model: Any, numbers: Mapping[int, int]) -> None:
        self._matrix, self._groups = model.transition_matrix, model.nondeterministic_choice_indices
        self._known: dict[int, Distribution] = {state: {number: 1.0} for state, number in numbers.items()}

    def choices(self, state: int) -> list[Distribution]:
        return [row_of(self._matrix, row) for row in range(self._groups[state], self._groups[state + 1])]

    def after(self, distribution: Distribution) -> Distribution | None:
        """Return where a distribution ends up, or ``None`` if that depends on a choice."""
        stack: list[tuple[int, list[Distribution] | None]] = [(state, None) for state in distribution]
        while stack:
            state, choices = stack.pop()
            if state in self._known:
                continue
            if choices is None:
                stack.append((state, choices := self.choices(state)))
                stack += [(target, None) for choice in choices for target in choice]
                continue
            first, *others = map(self._mixed, choices)
            if not all(_same(first, other) for other in others):
                return None
            self._known[state] = first
        return self._mixed(distribution)

    def _mixed(self, distribution: Distribution) -> Distribution:
        mixed: Distribution = {}
        for state, weight in distribution.items():
            for end, probability in self._known[state].items():
                mixed[end] = mixed.get(end, 0.0) + weight * probability
        return mixed


def _same(first: Distribution, second: Distribution) -> bool:
    return first.keys() == second.keys() and all(
        math.isclose(first[s], second[s], rel_tol=1e-12) for s in first
    )


def row_of(matrix: Any, row: int) -> Distribution:
    """Return the entries of a row of Storm's that are not 0."""
    return {entry.column: value for entry in matrix.get_row(row) if (value := entry.value)}


def _labels(model: Any, numbers: Mapping[int, int]) -> dict[str, list[int]]:
    labeling = model.labeling
    return {
        label: [numbers[state] for state in labeling.get_states(label) if state in numbers]
        for label in labeling.get_labels()
    }


def _rewards(model: Any, numbers: Mapping[int, int]) -> dict[str, list[float]]:
    return {
        name: [rewards.get_state_reward(state) for state in numbers]
        for name, rewards in model.reward_models.items()
        if rewards.has_state_rewards
    }
