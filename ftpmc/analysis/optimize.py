"""``optimize``: the best trade-offs among the implementations of a component model."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Literal, Unpack

import numpy as np

from ftpmc.analysis.options import Options, Source, opened
from ftpmc.analysis.results.base import Results
from ftpmc.analysis.results.optimize import OptimizeResult, Point
from ftpmc.design.goals import RISK, SAFETY, UNAVAILABILITY, Goals
from ftpmc.design.quantities import QUANTITIES
from ftpmc.design.search import Checkpoint, Search
from ftpmc.design.solver import Solver
from ftpmc.design.space import Space
from ftpmc.errors import InputError, Notice, suggestion
from ftpmc.graphs import closure
from ftpmc.model.tree import FaultTree
from ftpmc.runtime.files import Path
from ftpmc.semantics.choice import semantics_of
from ftpmc.semantics.context import Context
from ftpmc.synthesis.components.model import ComponentModel

METHODS = ("auto", "exact", "nsga2")
GENERATIONS = 300
POPULATION = 100

_MOST_POPULATION = 10_000


def has_alternatives(tree: FaultTree) -> bool:
    """Return whether the tree is of a component model with more than one design."""
    roots = [tree.origin.root] if isinstance(tree.origin, ComponentModel) else []
    components = closure(roots, lambda component: component.alternatives[0].components.values())
    return any(len(component.alternatives) > 1 for component in components)


def optimize(
    source: Source,
    /,
    *,
    objectives: Sequence[str] | None = None,
    minimum: Mapping[str, float] | None = None,
    maximum: Mapping[str, float] | None = None,
    exclude: Collection[str] = (),
    method: Literal["auto", "exact", "nsga2"] = "auto",
    seed: int = 0,
    generations: int = GENERATIONS,
    population: int = POPULATION,
    checkpoint: Path | None = None,
    **options: Unpack[Options],
) -> Results[OptimizeResult]:
    """Return the designs within the bounds that no other such design beats in all ``objectives``.

    The quantities are cost, weight, unavailability, risk and safety; all are minimised, by default cost
    and unavailability. Unavailability is one hazard's, so there is a front per hazard if it is an objective
    or has a bound. Risk and safety are sums over the hazards. ``exclude`` holds components to leave as
    they are, and ``"component=implementation"`` to rule one out.

    ``auto`` is exact where the model decomposes or has few designs, and else uses NSGA-II with ``seed``,
    ``generations`` and ``population``. That search saves itself in ``checkpoint``, and goes on from it.

    >>> [result] = ftpmc.optimize("fuel_oil")
    >>> result.exact, len(result.front)
    (True, 842)

    Raises:
        InputError: the model is not a component model, or an objective, bound or setting is wrong.
        LimitError: the time or memory ran out, or ``exact`` cannot be had.
    """
    names = tuple(dict.fromkeys(_listed(("cost", "unavailability") if objectives is None else objectives)))
    least, most = _bounds(names, minimum or {}, maximum or {})
    goals = Goals(tuple(map(QUANTITIES.index, names)), np.array(least), np.array(most))
    _check_search(method, seed, generations, population)
    with opened(source, options) as (tree, context):
        tree = semantics_of(tree, context).static("optimize").boolean_tree()
        kept = Checkpoint(checkpoint, tree.files) if checkpoint else None
        search = Search(method, seed, generations, population, kept)
        return Results(_fronts(tree, context, goals, search, _listed(exclude)), context.warnings)


def _fronts(
    tree: FaultTree, context: Context, goals: Goals, search: Search, exclude: list[str]
) -> tuple[OptimizeResult, ...]:
    components = _components(tree)
    severities = [components.hazards[top].severity for top in tree.roots]
    rated = any(severity is not None for severity in severities)
    if goals.matters(RISK) or goals.matters(SAFETY):
        unrated = [top for top, severity in zip(tree.roots, severities, strict=True) if severity is None]
        if not rated:
            problem = f'risk and safety need a severity. Give one to hazard "{unrated[0]}".'
            raise InputError(problem, components.hazards[unrated[0]].location)
        context.warnings += [
            Notice(f'hazard "{top}" has no severity, so risk and safety leave it out.') for top in unrated
        ]

    space = Space(tree, components, exclude)
    solver = Solver(space, [severity or 0.0 for severity in severities], context.limits)
    context.warnings += solver.warnings
    if not space.choices:
        context.warn("no component has a choice of implementations, so there is only one design.")

    def synthesise(design: Mapping[str, str]) -> FaultTree:
        label = ", ".join(f"{path}={name}" for path, name in design.items())
        return replace(space.synthesis(design).tree, label=label or tree.label, origin=None)

    results = []
    each = goals.matters(UNAVAILABILITY) or len(tree.roots) == 1
    for hazard, top in enumerate(tree.roots if each else [", ".join(tree.roots)]):
        used, genomes, values = solver.front(hazard, top, goals, search)
        front = tuple(
            Point(
                cost,
                weight,
                probability if each else None,
                risk if rated else None,
                safety if rated else None,
                space.design(genome),
            )
            for genome, (cost, weight, probability, risk, safety) in zip(
                genomes.tolist(), values.tolist(), strict=True
            )
        )
        if not front:
            subject = "NSGA-II found no design that" if used == "nsga2" else "no design"
            context.warn(f"{top}: {subject} meets the bounds.")
        results.append(
            OptimizeResult(
                top,
                tuple(QUANTITIES[index] for index in goals.objectives),
                used != "nsga2",
                used,
                space.count,
                front,
                synthesise,
            )
        )
    return tuple(results)


def _listed(names: Collection[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _components(tree: FaultTree) -> ComponentModel:
    where = tree.location
    if not isinstance(tree.origin, ComponentModel):
        raise InputError('optimize needs a model with "components" that have "implementations".', where)
    if tree.semantics != "independent":
        raise InputError("optimize works on probabilities of hazards. Use --semantics independent.", where)
    if tree.environments or tree.exclusive:
        raise InputError("optimize takes no environments or exclusive events.", where)
    for top in tree.roots:
        if top not in tree.origin.hazards:
            raise InputError(
                f'"{top}" is not a hazard. Optimise one of: {", ".join(tree.origin.hazards)}.', where
            )
    return tree.origin


def _bounds(
    objectives: Sequence[str], minimum: Mapping[str, float], maximum: Mapping[str, float]
) -> tuple[list[float], list[float]]:
    for name in (*(objectives or [""]), *minimum, *maximum):
        if name not in QUANTITIES:
            raise InputError(
                f'"{name}" is not one of: {", ".join(QUANTITIES)}.{suggestion(name, QUANTITIES)}'
            )
    for name, bound in (*minimum.items(), *maximum.items()):
        if not (isinstance(bound, int | float) and bound >= 0):
            raise InputError(f"a bound of the {name} is {bound!r}, but must be a number of at least 0.")
    least = [float(minimum.get(name, 0)) for name in QUANTITIES]
    most = [float(maximum.get(name, math.inf)) for name in QUANTITIES]
    for name, low, high in zip(QUANTITIES, least, most, strict=True):
        if low > high or low == math.inf:
            raise InputError(f"the {name} cannot be at least {low:g} and at most {high:g}.")
    return least, most


def _check_search(method: str, seed: int, generations: int, population: int) -> None:
    if method not in METHODS:
        raise InputError(f'the method is "{method}", but must be one of: {", ".join(METHODS)}.')
    for name, value, least in (
        ("seed", seed, 0),
        ("number of generations", generations, 1),
        ("population", population, 4),
    ):
        if not isinstance(value, int) or value < least:
            raise InputError(f"the {name} is {value!r}, but must be a whole number of at least {least}.")
    if population > _MOST_POPULATION:
        raise InputError(f"the population is {population:,}, but the limit is {_MOST_POPULATION:,}.")
