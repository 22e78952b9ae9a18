"""NSGA-II (Deb et al., 2000) over the designs, with pymoo's selection, crossover and survival."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ux import UniformCrossover

from ftpmc.design.goals import RISK, UNAVAILABILITY, Floats, Genomes, Goals
from ftpmc.design.search import Search, State
from ftpmc.design.space import Space
from ftpmc.errors import LimitError
from ftpmc.limits import Limits, progress

# pymoo would print this advice to standard output, where the JSON goes.
Config.warnings["not_compiled"] = False

_SAVE_EVERY = 2.0


class _Reset(Mutation):  # type: ignore[misc]
    """Takes another option at about one of the choices that have a say."""

    def __init__(self, space: Space, sizes: Genomes) -> None:
        super().__init__()
        self._space, self._sizes = space, sizes

    def _do(self, problem: Any, genomes: Genomes, *_: Any, random_state: Any, **__: Any) -> Genomes:
        genomes, taken = genomes.astype(np.int32), self._space.taken(genomes)
        active = np.sum([taken[choice.within] for choice in self._space.choices], axis=0)
        changed = random_state.random(genomes.shape) < 1 / (active[:, None] + 1)
        shifts = random_state.integers(1, self._sizes, genomes.shape)
        mutated: Genomes = ((genomes + changed * shifts) % self._sizes).astype(np.int32)
        return mutated


def evolve(
    space: Space,
    evaluate: Callable[[Genomes], Floats],
    goals: Goals,
    top: str,
    search: Search,
    limits: Limits,
) -> Genomes:
    """Return the front of all the designs that the search meets.

    Each generation draws from a generator of its own, so a resumed search ends as if it had not stopped.
    """
    sizes = np.array([len(choice.options) for choice in space.choices], dtype=np.int32)
    problem = Problem(n_var=len(sizes), n_obj=len(goals.objectives), n_ieq_constr=1, xl=0, xu=sizes - 1)
    algorithm = NSGA2(
        search.population,
        crossover=UniformCrossover(),
        mutation=_Reset(space, sizes),
        eliminate_duplicates=False,
    )
    first = np.random.default_rng([search.seed, 0]).integers(0, sizes, (search.population, len(sizes)))
    first[0], first[1] = 0, sizes - 1
    start = _distinct(space, first.astype(np.int32))
    values = evaluate(start)
    facts = (
        sizes,
        np.char.mod("%.9e", values),
        goals.objectives,
        goals.least,
        goals.most,
        search.seed,
        search.population,
    )
    fingerprint = hashlib.sha256(repr([np.asarray(fact).tolist() for fact in facts]).encode()).hexdigest()
    saved = search.checkpoint and search.checkpoint.load(top, fingerprint, sizes)
    state = saved or State(0, start, start[goals.front(values)])
    values, best = evaluate(state.candidates), evaluate(state.archive)
    written = time.monotonic()
    try:
        while state.generation < search.generations and len(state.candidates) < space.count:
            if limits.remaining <= 0:
                advice = (
                    "Run it again to go on." if search.checkpoint else "With --checkpoint it could go on."
                )
                raise LimitError(f"{limits.out_of_time(f'generation {state.generation + 1}')} {advice}")
            algorithm.random_state = random = np.random.default_rng([search.seed, state.generation + 1])
            parents = algorithm.survival.do(
                problem,
                _population(state.candidates, values, goals),
                n_survive=search.population,
                random_state=random,
            )
            children = algorithm.mating.do(
                problem, parents, search.population, algorithm=algorithm, random_state=random
            )
            kept = parents.get("index").astype(int)
            candidates = _distinct(
                space, np.vstack([state.candidates[kept], children.get("X")]).astype(np.int32)
            )
            values = np.vstack([values[kept], evaluate(candidates[len(kept) :])])
            seen = np.vstack([best, values])
            rows = goals.front(seen)
            state = State(state.generation + 1, candidates, np.vstack([state.archive, candidates])[rows])
            best = seen[rows]
            progress(
                f"NSGA-II: generation {state.generation} of {search.generations}, {len(rows):,} on the front"
            )
            if search.checkpoint and time.monotonic() - written > _SAVE_EVERY:
                search.checkpoint.save(top, fingerprint, state)
                written = time.monotonic()
    finally:
        if search.checkpoint:
            search.checkpoint.save(top, fingerprint, state)
    return state.archive


def _distinct(space: Space, genomes: Genomes) -> Genomes:
    """Return the first genome of each design, in order."""
    first: dict[bytes, int] = {}
    for row, genome in enumerate(space.canonical(genomes)):
        first.setdefault(genome.tobytes(), row)
    return genomes[list(first.values())]


def _population(genomes: Genomes, values: Floats, goals: Goals) -> Any:
    # Probabilities span orders of magnitude: spread the designs evenly over their logarithm.
    scaled = values.copy()
    for quantity in (UNAVAILABILITY, RISK):
        column = values[:, quantity]
        scaled[:, quantity] = np.log(
            np.maximum(column, column.min(initial=1, where=column > 0) / 10 + 5e-324)
        )
    violations = goals.violations(values)[:, None]
    return Population.new(
        X=genomes, F=scaled[:, goals.objectives], G=violations, index=np.arange(len(genomes))
    )
