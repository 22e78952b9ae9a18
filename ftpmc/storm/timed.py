"""Checks CTMCs and Markov automata with stormpy. This module is only imported in a worker process."""

from __future__ import annotations

import re
from collections import defaultdict
from functools import cached_property, lru_cache
from typing import Any

import stormpy
from stormpy import datastructures, environments

from ftpmc.storm import solver, stiff
from ftpmc.storm.timed_chains import ExplicitCtmc
from ftpmc.storm.timed_client import Bounds, TimedAnswer, TimedJob, starts_late

_ENDS = ("min", "max")
_INSTANT, _LEVEL = "state_without_time", "state_with_one_reward"
_EXACT_UP_TO = 32


def solve(job: TimedJob) -> TimedAnswer:
    """Return the bounds of a job's question."""
    query = f"{job.operator}=? [{job.body}]"
    model = _kept(job.text, job.recurrent) if job.reusable else _Model(job.text, job.recurrent, query)
    with solver.rejected("cannot be checked by Storm", query):
        bounds = model.bounds(job.operator, job.body)
    return TimedAnswer(bounds, model.states, model.has_choices, model.has_choices and starts_late(job.body))


def explicit(text: str) -> ExplicitCtmc | None:
    """Return the states and rates of a small CTMC."""
    return ExplicitCtmc.of(solver.build(solver.parse(text), [], "float"))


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
        settings = stiff.iterating()
        # Storm's transient solvers refuse a time of 0.
        if at_start := re.match(r"F(?:<=0|\[0,0\]) (.*)", body):
            return self._without_time(at_start[1])
        if self.has_choices:
            return self._extremes(operator, body)
        if body == "C<=0":
            return 0.0, 0.0
        if instant := re.fullmatch(r"I=([-+.e\d]+)", body):
            value = self._reward_at(operator, instant[1], settings)
            return value, value
        checked = self._parse(operator, "", body)
        bounded = operator != "LRA" and re.search(r"\b[FGUWCI]\s*[<=>\[]", body)
        if self._recurrent and not bounded:
            value = self._long_run(checked, operator, body)
        else:
            value = self._value(self._model, checked, settings)
        return value, value

    def _reward_at(self, operator: str, time: str, settings: Any) -> float:
        """Sum over the values that the reward takes. Storm's own method lets the time pass anew for each refinement."""
        model, levels = self._model, defaultdict(list)
        for state in range(model.nr_states):
            levels[stiff.reward_of(model, operator, state)].append(state)
        levels.pop(0.0, None)
        if not model.labeling.contains_label(_LEVEL):
            model.labeling.add_label(_LEVEL)
        total = 0.0
        for reward, states in levels.items():
            model.labeling.set_states(_LEVEL, datastructures.BitVector(model.nr_states, states))
            if float(time):
                query = stormpy.parse_property(f'P=? [F[{time},{time}] "{_LEVEL}"]')
                total += reward * self._value(model, query, settings)
            else:
                total += reward * sum(self._initial.get(state, 0.0) for state in states)
        return total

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

    def _long_run(self, checked: Any, operator: str, body: str) -> float:
        """Repair is far quicker than failure, so iteration crawls: solve directly, in rationals if need be."""
        model, direct = self._model, self._model.nr_states <= stiff.DIRECT_UP_TO
        if model.nr_states > _EXACT_UP_TO:
            if operator not in ("P", "LRA") and body.startswith("F "):
                value = stiff.reward_until(model, self._program, operator, body[2:], self._initial)
                if value is not None:
                    return value
            elif direct:
                value = self._value(model, checked, environments.exact())
                if value == 0 or value * stiff.MOST_LOSS > 1:
                    return value
            if not direct:
                return self._value(model, checked, stiff.iterating())
        assert self._chain is not None
        return self._value(self._chain.build(stormpy.Rational), checked, environments.exact())

    def _parse(self, operator: str, direction: str, body: str) -> Any:
        return solver.parse_query(f"{operator}{direction}=? [{body}]", self._program)

    def _value(self, model: Any, checked: Any, settings: Any) -> float:
        return stiff.at_start(model, checked, settings, self._initial)


_kept = lru_cache(maxsize=256)(_Model)
