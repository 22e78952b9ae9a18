"""Checks DTMCs and MDPs whose steps are time. This module is only imported in a worker process."""

from __future__ import annotations

import math
import re
from functools import lru_cache
from typing import Any

import stormpy
from stormpy import environments, models

from ftpmc.errors import InputError
from ftpmc.storm import solver, stiff
from ftpmc.storm.client import Answer, Job
from ftpmc.storm.filters import split_filter
from ftpmc.storm.timed_chains import row_of
from ftpmc.storm.timed_client import StepJob

_EXACT_UP_TO = 150
_MOST_POLICIES = 60


def solve(job: StepJob) -> Answer:
    """Return the answer to a job's question at time 0."""
    if job.operator is None and split_filter(job.body):
        if job.lead_in:
            raise InputError(
                "a filter is not supported in a model whose first step makes the draws of time 0."
            )
        return solver.solve(Job(job.text, (job.body,)))
    query = job.body if job.operator is None else f"{job.operator}{job.direction}=? [{job.body}]"
    # A model that is built for one reward serves every question on labels that has the same operator.
    built_for = f'{job.operator}=? [{"" if job.operator == "LRA" else "F "}"top"]' if job.reusable else query
    program, model = _built(job.text, built_for)
    with solver.rejected("cannot be checked by Storm", query):
        return Answer(
            (_value(job, program, model, solver.parse_query(query, program)),), int(model.nr_states)
        )


@lru_cache(maxsize=1)
def _built(text: str, query: str) -> tuple[Any, Any]:
    program = solver.parse(text)
    return program, solver.build(program, [solver.parse_query(query, program)], "float")


def _start(model: Any, lead_in: bool) -> dict[int, float]:
    [initial], matrix = model.initial_states, model.transition_matrix
    return row_of(matrix, matrix.get_row_group_start(initial)) if lead_in else {initial: 1.0}


def _direct() -> Any:
    """Return settings for direct solvers. In floats, policy iteration can swap two equally good choices for ever."""
    settings = environments.exact()
    settings.solver().min_max().maximal_number_of_iterations = _MOST_POLICIES
    return settings


def _value(job: StepJob, program: Any, model: Any, checked: Any) -> float | bool:
    start = _start(model, job.lead_in)
    direct = _direct() if model.nr_states <= stiff.DIRECT_UP_TO else stiff.iterating()
    if job.operator is None:
        result = stormpy.model_checking(model, checked, environment=direct)
        return all(result[state] for state in start)
    if late := re.match(r"F(>=?)(\d+) (.*)", job.body):
        return _from_a_step(job, program, model, int(late[2]) + (late[1] == ">"), late[3], direct)
    if job.operator == "LRA" or job.body == "LRA":
        return _long_run(job, program, model, checked, direct)
    if job.operator != "P" and job.body.startswith("F "):
        return _reward_until(job, program, model, checked, direct)
    return stiff.at_start(model, checked, direct, start)


def _from_a_step(job: StepJob, program: Any, model: Any, steps: int, goal: str, settings: Any) -> float:
    """Storm needs an upper end. But this is the mean, after so many steps, of each state's figure without a bound."""
    eventually = solver.parse_query(f"P{job.direction}=? [F {goal}]", program)
    result = stormpy.model_checking(model, eventually, environment=settings)
    name = f"later{len(model.reward_models)}"
    model.add_reward_model(
        name, models.SparseRewardModel[float]([*map(result.get_value, range(model.nr_states))])
    )
    later = stormpy.parse_property(f'R{{"{name}"}}{job.direction}=? [I={steps}]')
    return stiff.at_start(model, later, settings, _start(model, job.lead_in))


def _under_best_policy(model: Any, checked: Any, settings: Any) -> Any:
    if not model.is_nondeterministic_model:
        return model
    result = stormpy.model_checking(model, checked, extract_scheduler=True, environment=settings)
    return model.apply_scheduler(result.get_scheduler())


def _long_run(job: StepJob, program: Any, model: Any, checked: Any, settings: Any) -> float:
    """On an MDP Storm iterates to six digits. That finds the policy, whose own chain then gives the rest.

    The search is not in the sound mode, which can get stuck on the way into the closed classes.
    """
    search = environments.Environment()
    search.solver().min_max().precision = stormpy.Rational("1/10000000000")
    chain = _under_best_policy(model, checked, search)
    plain = solver.parse_query(f"{job.operator}=? [{job.body}]", program)
    value = stiff.at_start(chain, plain, settings, _start(chain, job.lead_in))
    if value and value * stiff.MOST_LOSS < 1 and model.nr_states <= _EXACT_UP_TO and chain is model:
        return _in_rationals(job, program, checked)
    return value


def _reward_until(job: StepJob, program: Any, model: Any, checked: Any, settings: Any) -> float:
    assert job.operator is not None
    if model.is_nondeterministic_model:
        value = stiff.at_start(model, checked, settings, _start(model, job.lead_in))
        steps = solver.parse_query(f"T{job.direction}=? [{job.body}]", program)
        if value == math.inf or 0 <= stiff.at_start(model, steps, settings, {0: 1.0}) < stiff.MOST_LOSS:
            return value
        if model.nr_states <= _EXACT_UP_TO:
            return _in_rationals(job, program, checked)
    chain = _under_best_policy(model, checked, settings)
    found = stiff.reward_until(chain, program, job.operator, job.body[2:], _start(chain, job.lead_in))
    return _in_rationals(job, program, checked) if found is None else found


def _in_rationals(job: StepJob, program: Any, checked: Any) -> float:
    options = stormpy.BuilderOptions([checked, checked])
    model = stormpy.build_model[stormpy.Rational](program, options=options)
    start = {state: float(weight) for state, weight in _start(model, job.lead_in).items()}
    return stiff.at_start(model, checked, environments.exact(), start)
