"""Parses, builds and checks a model with stormpy. This module is only imported in a worker process."""

from __future__ import annotations

import math
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import stormpy
from stormpy import environments

from ftpmc.errors import InputError
from ftpmc.storm.client import Answer, Arithmetic, Job, QueryRejected, QueryUnread, Value
from ftpmc.storm.filters import Filter, split_filter

sys.set_int_max_str_digits(0)  # exact answers can be long

_SLACK = 1e-9
_FROM_A_STEP = re.compile(r"\b([FU])(>=?)(\d+)(?= )")
_TYPES = {"float": float, "exact": stormpy.Rational, "parametric": stormpy.RationalFunction}


def solve(job: Job) -> Answer:
    """Return the values of a job's queries."""
    program = parse(job.text)
    filters = [split_filter(query) for query in job.queries]
    texts = [
        query if found is None else found.formula for query, found in zip(job.queries, filters, strict=True)
    ]
    properties = [parse_query(text, program) for text in texts]
    selections = [None if found is None else parse_query(found.states, program) for found in filters]
    model = build(program, [*properties, *filter(None, selections)], job.arithmetic)
    if model.is_discrete_time_model:
        properties = [
            parse_query(_with_last_step(text, program, model, job.arithmetic), program)
            if _FROM_A_STEP.search(text)
            else parsed
            for text, parsed in zip(texts, properties, strict=True)
        ]
    values = []
    for query, checked, found, selection in zip(job.queries, properties, filters, selections, strict=True):
        with rejected("cannot be checked by Storm", query):
            if found is None:
                values.append(check(model, checked, job.arithmetic))
            else:
                values.append(_filtered(model, checked, found, selection, job.arithmetic))
    return Answer(tuple(values), int(model.nr_states))


def _with_last_step(query: str, program: Any, model: Any, arithmetic: Arithmetic) -> str:
    """Return a query with an upper end for each ``F>=k``, which Storm demands: a step at which every run is done."""
    last, operator = 32, "Pmax" if model.is_nondeterministic_model else "P"
    while check(model, parse_query(f'{operator}=? [F[{last},{last}] !"done"]', program), arithmetic):
        last *= 2

    def closed(found: re.Match[str]) -> str:
        first = int(found[3]) + (found[2] == ">")
        return f"{found[1]}[{first},{max(first, last)}]"

    return _FROM_A_STEP.sub(closed, query)


@contextmanager
def rejected(
    problem: str, query: str | None = None, kind: type[QueryRejected] = QueryRejected
) -> Iterator[None]:
    """Turn Storm's exceptions into one line behind ``problem``, which is one of the ``query`` if that is given."""
    try:
        yield
    except (RuntimeError, stormpy.exceptions.StormError) as error:
        message = re.sub(r"^\w+Exception: ", "", str(getattr(error, "message", error))).split(", here:")[0]
        line = f"{problem}: {' '.join(message.split())[:400].rstrip('.')}."
        if query is None:
            raise InputError(line) from None
        rejection = kind(line)
        rejection.query = query
        raise rejection from None


def parse(text: str) -> Any:
    """Return a PRISM program. CTMCs are read as PRISM writes them."""
    with tempfile.NamedTemporaryFile("w", suffix=".pm") as file, rejected("Storm rejects the model"):
        file.write(text)
        file.flush()
        return stormpy.parse_prism_program(file.name, prism_compatibility=True, simplify=False)


def parse_query(text: str, program: Any) -> Any:
    """Return one property."""
    with rejected("is not valid", text, QueryUnread):
        return stormpy.parse_property(text, program)


def build(program: Any, properties: list[Any], arithmetic: Arithmetic) -> Any:
    """Return the whole model, having checked that variables keep their range and distributions sum to 1."""
    # Given a single property, Storm would stop exploring where it is decided.
    options = stormpy.BuilderOptions(properties + properties[:1]) if properties else stormpy.BuilderOptions()
    options.set_build_all_labels()
    # Storm's own checks allow no rounding at all in a sum, so floats get the same two checks afterwards.
    if arithmetic == "exact":
        options.set_exploration_checks()
    else:
        options.set_add_out_of_bounds_state()
    with rejected("Storm rejects the model"):
        model = stormpy.build_model[_TYPES[arithmetic]](program, options=options)
    if (
        model.labeling.contains_label("out_of_bounds")
        and not model.labeling.get_states("out_of_bounds").empty()
    ):
        raise InputError("Storm rejects the model: a variable leaves its range.")
    if arithmetic == "float" and model.is_discrete_time_model:
        _check_distributions(program)
    return model


def _check_distributions(program: Any) -> None:
    known: dict[Any, Any] = {}

    def filled(expression: Any) -> Any:
        used = {variable: known[variable] for variable in expression.get_variables() if variable in known}
        return expression.substitute(used).simplify()

    for constant in program.constants:
        known[constant.expression_variable] = filled(constant.definition)
    for module in program.modules:
        for command in module.commands:
            probabilities = [filled(update.probability_expression) for update in command.updates]
            if not any(probability.contains_variables() for probability in probabilities):
                values = [probability.evaluate_as_double() for probability in probabilities]
                if abs(math.fsum(values) - 1) > _SLACK or min(values) < -_SLACK:
                    raise InputError(
                        f"Storm rejects the model: this is no distribution: {str(command)[:300]}"
                    )


def environment(arithmetic: Arithmetic) -> Any:
    """Return solver settings that are sound for tiny values.

    The topological solvers take one component at a time, so on a model without loops they only
    multiply and add, and no iteration stops at an absolute tolerance.
    """
    settings = environments.sound() if arithmetic == "float" else environments.exact()
    if arithmetic != "parametric":
        settings.solver().set_linear_equation_solver_type(environments.EquationSolverType.TOPOLOGICAL)
        settings.solver().min_max().method = environments.MinMaxMethod.TOPOLOGICAL
    settings.modelchecker().conditional().algorithm = (
        environments.ConditionalAlgorithmSetting.POLICY_ITERATION
    )
    return settings


def check(model: Any, checked: Any, arithmetic: Arithmetic) -> Value:
    """Return a property's value in the initial state."""
    result = stormpy.model_checking(
        model, checked, only_initial_states=True, environment=environment(arithmetic)
    )
    if result is None:
        raise RuntimeError("it has no method for this form")
    return _value(result, model.initial_states[0], arithmetic)


def _filtered(model: Any, checked: Any, found: Filter, selection: Any, arithmetic: Arithmetic) -> Value:
    """Apply a PRISM filter, which stormpy parses and then ignores."""
    result, chosen = (
        stormpy.model_checking(model, x, environment=environment(arithmetic)) for x in (checked, selection)
    )
    states = [state for state in range(model.nr_states) if _value(chosen, state, arithmetic)]
    return found.apply([_value(result, state, arithmetic) for state in states])


def _value(result: Any, state: int, arithmetic: Arithmetic) -> Value:
    if result.is_qualitative():
        return bool(result[state])
    if not result.is_explicit_quantitative_check_result():
        raise InputError("Storm's answer is a curve, and only numbers and truth values can be reported.")
    value = result.get_value(state)
    if isinstance(value, float):
        return None if math.isnan(value) else value
    return str(value) if arithmetic == "parametric" else Fraction(str(value))
