"""Checks CTMCs and Markov automata with stormpy. This module is only imported in a worker process."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import stormpy
from stormpy import environments

from ftpmc.errors import InputError
from ftpmc.storm import solver
from ftpmc.storm.timed_chains import ExplicitCtmc
from ftpmc.storm.timed_client import Bounds, TimedAnswer, TimedJob, starts_late

_ENDS = ("min", "max")
_INSTANT = "state_without_time"
_EXACT_UP_TO = 32
_DIRECT_UP_TO = 10_000
_MOST_LOSS = 1e9
"""Cancellation costs a float about this factor in a mean time of so many steps, or a probability of one in so many."""


def solve(job: TimedJob) -> TimedAnswer:
    """Return the bounds of a job's question."""
    query = f"{job.operator}=? [{job.body}]"
    model = _kept(job.text, job.recurrent) if job.reusable else _Model(job.text, job.recurrent, query)
    with solver.rejected("cannot be checked by Storm", query):
        bounds = model.bounds(job.operator, job.body)
    return TimedAnswer(bounds, model.states, model.has_choices, model.has_choices and starts_late(job.body))


class _Model:
    """A built model. Storm's sound mode makes its transient solvers work to a relative precision."""

    def __init__(self, text: str, recurrent: bool, query: str = "") -> None:
        self._program, self._recurrent = solver.parse(text), recurrent
        properties = [solver.parse_query(query, self._program)] if query else []
        self._model = solver.build(self._program, properties, "float")
        self.states = int(self._model.nr_states)
        self._initial = {self._model.initial_states[0]: 1.0}
        if self._model.is_nondeterministic_model and (chain := self._chain) is not None:
            self._model, self._initial = chain.build(), chain.initial
        self.has_choices = bool(self._model.is_nondeterministic_model)

    @cached_property
    def _chain(self) -> ExplicitCtmc | None:
        return ExplicitCtmc.of(self._model)

    def bounds(self, operator: str, body: str) -> Bounds:
        settings = solver.environment("float")
        # Storm's transient solvers refuse a time of 0.
        if at_start := re.match(r"F(?:<=0|\[0,0\]) (.*)", body):
            return self._without_time(at_start[1])
        if self.has_choices:
            return self._extremes(operator, body)
        checked = self._parse(operator, "", body)
        bounded = operator != "LRA" and re.search(r"\b[FGUWCI]\s*[<=>\[]", body)
        if self._recurrent and not bounded:
            value = self._long_run(checked, operator)
        else:
            value = self._value(self._model, checked, settings)
        return value, value

    def _extremes(self, operator: str, body: str) -> Bounds:
        settings = solver.environment("float")
        try:
            low, high = (
                self._value(self._model, self._parse(operator, end, body), settings) for end in _ENDS
            )
        except RuntimeError as error:
            # Storm's solver needs a timed state in which the outcome is still open. Without one, time plays no part.
            if "empty submatrix" not in str(error) or not (goal := re.match(r"F<=\S+ (.*)", body)):
                raise
            return self._without_time(goal[1])
        return low, high

    def _without_time(self, goal: str) -> Bounds:
        """Return the probability of a goal before any time has passed."""
        model, settings = self._model, solver.environment("float")
        if not model.labeling.contains_label(_INSTANT):
            model.labeling.add_label(_INSTANT)
            if self.has_choices:
                model.labeling.set_states(_INSTANT, ~model.markovian_states)
        queries = (stormpy.parse_property(f'P{end}=? ["{_INSTANT}" U {goal}]') for end in _ENDS)
        low, high = (self._value(model, query, settings) for query in queries)
        return low, high

    def _long_run(self, checked: Any, operator: str) -> float:
        """Repair is far quicker than failure, so iteration crawls: solve directly, in rationals if need be."""
        if self._model.nr_states > _DIRECT_UP_TO:
            return self._value(self._model, checked, solver.environment("float"))
        if self._model.nr_states > _EXACT_UP_TO:
            value = self._value(self._model, checked, environments.exact())
            if operator in ("P", "LRA"):
                trusted = value == 0 or value * _MOST_LOSS > 1
            else:
                trusted = value == math.inf or 0 <= value * max(self._model.exit_rates) < _MOST_LOSS
            if trusted:
                return value
        assert self._chain is not None
        return self._value(self._chain.build(stormpy.Rational), checked, environments.exact())

    def _parse(self, operator: str, direction: str, body: str) -> Any:
        return solver.parse_query(f"{operator}{direction}=? [{body}]", self._program)

    def _value(self, model: Any, checked: Any, settings: Any) -> float:
        result = stormpy.model_checking(model, checked, only_initial_states=True, environment=settings)
        if result is None:
            raise InputError("Storm does not support this form of query on a model with time.")
        if result.is_qualitative() or not result.is_explicit_quantitative_check_result():
            raise InputError("Storm's answer is no number.")
        parts = (weight * _float(result.get_value(state)) for state, weight in self._initial.items())
        if math.isnan(total := math.fsum(parts)):
            raise InputError("Storm's answer is no number. For the long run, leave the time bound out.")
        return total / math.fsum(self._initial.values())  # so that certainty is exactly 1


def _float(value: Any) -> float:
    if isinstance(value, float):
        return value
    return math.inf if "inf" in str(value) else float(Fraction(str(value)))


_kept = lru_cache(maxsize=256)(_Model)
