"""Storm's solvers on chains whose repairs are far quicker than their failures. Only imported in a worker process.

Such a chain comes back to its few slow states millions of times before it fails. Iteration then crawls, and a direct
solver loses as many digits. So Storm solves the short runs between those states, and then the chain over them alone.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import stormpy
from stormpy import datastructures, environments

from ftpmc.errors import InputError
from ftpmc.storm import solver
from ftpmc.storm.timed_chains import ExplicitCtmc, row_of

DIRECT_UP_TO = 10_000
MOST_LOSS = 1e8
"""Cancellation costs a float about this factor in a mean time of so many steps, or a probability of one in so many."""

_QUICKLY_DIRECT = 600
_MOST_SLOW = 24
_SLOW = 0.02
"""A state is slow if it is left at less than this share of the greatest rate."""


def iterating() -> Any:
    """Return settings for iteration that is sound, to well within the tolerance of a cross-check."""
    settings = solver.environment("float")
    for own in (settings.solver().native(), settings.solver().min_max()):
        own.precision = stormpy.Rational("1/10000000000")
    return settings


def at_start(model: Any, checked: Any, settings: Any, start: Mapping[int, float]) -> float:
    """Return the mean of a figure over the states at time 0.

    Raises:
        InputError: Storm has no number for it.
    """
    initial = set(start) <= set(model.initial_states)
    result = stormpy.model_checking(model, checked, only_initial_states=initial, environment=settings)
    if result is None:
        raise InputError("Storm does not support this form of query on a model with time.")
    if result.is_qualitative() or not result.is_explicit_quantitative_check_result():
        raise InputError("Storm's answer is no number.")
    parts = (weight * _float(result.get_value(state)) for state, weight in start.items())
    if math.isnan(total := math.fsum(parts)):
        raise InputError("Storm's answer is no number. For the long run, leave the time bound out.")
    return total / math.fsum(start.values())  # so that certainty is exactly 1


def _float(value: Any) -> float:
    if isinstance(value, float):
        return value
    return math.inf if "inf" in str(value) else float(Fraction(str(value)))


def reward_until(
    model: Any, program: Any, operator: str, goal: str, start: Mapping[int, float]
) -> float | None:
    """Return the expected reward until a goal in a CTMC or a DTMC, or ``None`` if its digits are in doubt."""
    ends = set(stormpy.model_checking(model, solver.parse_query(goal, program)).get_truth_values_vector())
    exits = _exits(model)
    fastest = max(exits)
    slow = sorted(
        (s for s, rate in enumerate(exits) if s not in ends and rate < _SLOW * fastest), key=exits.__getitem__
    )
    slow = slow[:_MOST_SLOW]
    settings = environments.exact() if model.nr_states - len(ends) <= _QUICKLY_DIRECT else iterating()

    def values(query: str, **labels: Sequence[int]) -> list[float]:
        for label, states in labels.items():
            if not model.labeling.contains_label(label):
                model.labeling.add_label(label)
            model.labeling.set_states(label, datastructures.BitVector(model.nr_states, list(states)))
        result = stormpy.model_checking(model, stormpy.parse_property(query), environment=settings)
        return [result.get_value(state) for state in range(model.nr_states)]

    times = values('T=? [F "run_is_over"]', run_is_over=[*slow, *ends])
    if math.inf in times:
        return _directly(model, program, operator, goal, start)
    if max(times) * (1 if model.is_discrete_time_model else fastest) > MOST_LOSS:
        return None
    earned = times if operator == "T" else values(f'{operator}=? [F "run_is_over"]')
    targets = [*([state] for state in slow), list(ends)]
    onward = [values('P=? [!"run_is_over" U "run_ends_here"]', run_ends_here=states) for states in targets]

    def mean(row: Mapping[int, float], figures: Sequence[float]) -> float:
        return math.fsum(weight * figures[state] for state, weight in row.items())

    def spread(row: Mapping[int, float], own: int | None = None) -> dict[int, float]:
        return {
            k: weight for k, figures in enumerate(onward) if k != own and (weight := mean(row, figures)) > 0
        }

    rows = [row_of(model.transition_matrix, state) for state in slow]
    rewards = [
        reward_of(model, operator, state) + mean(row, earned) for state, row in zip(slow, rows, strict=True)
    ]
    rates = [spread(row, place) or {place: 1.0} for place, row in enumerate(rows)]
    end = len(slow)
    small = ExplicitCtmc([*rates, {end: 1.0}], {"end": [end]}, spread(start), {"earned": [*rewards, 0.0]})
    rest = stormpy.parse_property('R{"earned"}=? [F "end"]')
    return mean(start, earned) + at_start(
        small.build(stormpy.Rational), rest, environments.exact(), small.initial
    )


def _directly(model: Any, program: Any, operator: str, goal: str, start: Mapping[int, float]) -> float | None:
    """Some states never reach the goal. If the start can get there, the graph alone says that the mean is infinite."""
    checked = solver.parse_query(f"P>=1 [F {goal}]", program)
    sure = stormpy.model_checking(model, checked)
    return None if all(sure[state] for state in start) else math.inf


def _exits(model: Any) -> list[float]:
    """Return the rate, or the probability in one step, of leaving each state."""
    if not model.is_discrete_time_model:
        return list(model.exit_rates)
    matrix = model.transition_matrix
    return [
        1 - next((e.value for e in matrix.get_row(s) if e.column == s), 0) for s in range(model.nr_states)
    ]


def reward_of(model: Any, operator: str, state: int) -> float:
    """Return what a state of a CTMC or a DTMC earns under a reward operator."""
    if operator == "T":
        return 1.0
    rewards = model.reward_models[operator.split('"')[1]]
    own = rewards.get_state_reward(state) if rewards.has_state_rewards else 0.0
    return float(own + (rewards.get_state_action_reward(state) if rewards.has_state_action_rewards else 0.0))
