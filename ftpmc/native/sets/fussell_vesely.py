"""The probability that a minimal cut set which contains an event occurs: Fussell and Vesely's numerator.

In a non-coherent tree, the prime implicants with the event's failure take the place of the cut sets.
Unlike the other measures this needs a diagram per event, so bounds that take one pass are offered too.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ftpmc.limits import Limits, progress
from ftpmc.logic.circuit import FALSE, TRUE
from ftpmc.logic.lowering import Lowering
from ftpmc.native.bdd import build
from ftpmc.native.bdd.diagram import Diagram, export
from ftpmc.native.bdd.modular import TOP, ModularBdd, grow
from ftpmc.native.bdd.probability import probabilities, probability
from ftpmc.native.bdd.values import node_values
from ftpmc.native.sets.family import Family
from ftpmc.native.sets.of_tree import family_of
from ftpmc.native.weights import Weights

ACTIVITY = "Fussell-Vesely importance"


def summed(family: Family, weights: Weights) -> dict[str, float]:
    """Return, per event, the summed probability of the sets that contain it: an upper bound."""
    found: dict[str, float] = defaultdict(float)
    for share, within in weights.mixture():
        table = family.sums(family.weigh(within))
        outer = family.around(table, np.multiply, np.add)
        for entry in range(2, family.first):
            if (
                not family.is_negated(entry)
                and family.variables[family.literals[entry - 2] >> 1].kind == "event"
            ):
                found[family.name(entry)] += share * float(table[entry] * outer[entry])
    return dict(found)


def united(bdd: ModularBdd, family: Family, weights: Weights, limits: Limits) -> dict[str, float]:
    """Return, per event, the exact probability of the union of the modular BDD's prime implicants with it."""
    shares = np.array([share for share, _ in weights.mixture()])
    by_environment = [probabilities(bdd, within) for _, within in weights.mixture()]
    known = {
        node: tuple(np.array([float(each[node][side]) for each in by_environment]) for side in (0, 1))
        for node in by_environment[0]
    }
    # P(some set is complete but for the literal) multiplies down through independent modules.
    completed = defaultdict(lambda: np.zeros(len(shares)), {TOP: shares})
    for key, diagram in reversed(family.diagrams.items()):
        for literal, rest in _completions(diagram, known, limits):
            completed[literal] = completed[literal] + completed[key] * rest
    return {
        variable.name: float(completed[2 * node] @ known[node][0])
        for node, variable in bdd.variables.items()
        if variable.kind == "event"
    }


def _completions(
    diagram: Diagram, known: dict[int, tuple[np.ndarray, ...]], limits: Limits
) -> Iterator[tuple[int, np.ndarray | float]]:
    """Yield each literal of a module's sets, with P(the rest of some set that contains it is true)."""
    if np.all(diagram.high[2:] == 1):
        yield from ((literal, 1.0) for literal in diagram.leaves)
    elif np.all(diagram.low[2:] == 0):
        factors = np.array([known[literal >> 1][literal & 1] for literal in diagram.leaves])
        ones = np.ones_like(factors[:1])
        before = np.cumprod(np.concatenate((ones, factors[:-1])), axis=0)
        after = np.cumprod(np.concatenate((ones, factors[:0:-1])), axis=0)[::-1]
        yield from zip(diagram.leaves, before * after, strict=True)
    else:
        yield from build.with_room(
            partial(_unions, diagram, known, limits), 256 * len(diagram), limits, ACTIVITY
        )


def _unions(
    diagram: Diagram, known: dict[int, tuple[np.ndarray, ...]], limits: Limits, capacity: int
) -> list[tuple[int, np.ndarray | float]]:
    order = list(dict.fromkeys(literal >> 1 for literal in reversed(diagram.leaves)))
    nodes = build.manager(capacity, len(order))
    level = {leaf: index for index, leaf in enumerate(order)}
    rows = [(leaf, list(row)) for leaf, row in diagram.rows()]
    tests = {x: nodes.not_var(level[x >> 1]) if x & 1 else nodes.var(level[x >> 1]) for x in diagram.leaves}
    options = {leaf: ((known[leaf][0], known[leaf][1]),) for leaf in order}
    false = nodes.false()
    whole = [false, nodes.true()]
    found: list[tuple[int, np.ndarray | float]] = []
    for index, (literal, own) in enumerate(rows):
        progress(f"{ACTIVITY}: {index} of {len(rows)}")
        rest = [false] * len(whole) + [whole[high] for high, _ in own]
        for above, row in rows[index + 1 :]:
            limits.check(ACTIVITY)
            test = tests[above]
            rest += [
                rest[low] if rest[high] is false else (test & rest[high]) | rest[low] for high, low in row
            ]
        union = export(rest[diagram.root], nodes.true(), order)
        found.append((literal, node_values(union, options)[0][union.root]))
        whole += [(tests[literal] & whole[high]) | whole[low] for high, low in own]
    return found


def united_exclusive(top: str, events: Sequence[str], weights: Weights, limits: Limits) -> dict[str, float]:
    """Return ``united`` for a tree with exclusive groups, whose events are not variables of its modular BDD."""
    tree = weights.tree
    family = family_of(tree, top, "prime_implicants", limits, Lowering(replace(tree, exclusive=())))
    found = {}
    for event in events:
        lowering = Lowering(tree)
        circuit = lowering.circuit
        whole, having = [FALSE, TRUE], [FALSE, FALSE]
        for literal in family.literals:
            variable = family.variables[literal >> 1]
            drawn = (
                lowering.literal(variable.name) if variable.kind == "event" else circuit.variable(variable)
            )
            whole.append(drawn ^ (literal & 1))
            having.append(drawn if variable.name == event and not literal & 1 else FALSE)
        for entry in range(family.first, len(family)):
            item, high, low = int(family.item[entry]), int(family.high[entry]), int(family.low[entry])
            ways = circuit.all_of([having[item], whole[high]]), circuit.all_of([whole[item], having[high]])
            having.append(circuit.any_of([*ways, having[low]]))
            whole.append(circuit.any_of([circuit.all_of([whole[item], whole[high]]), whole[low]]))
        found[event] = float(probability(grow(circuit, having[family.root], limits), weights))
    return found
