"""Storm, the native engine and enumeration on seeded random trees."""

import os
import random
from dataclasses import replace
from unittest import mock

import pytest

import ftpmc
from ftpmc.limits import Limits
from ftpmc.logic.formula import MASKED, TOP, Label
from ftpmc.prism.models import encode
from ftpmc.prism.scan import plan
from ftpmc.prism.scan.plan import TUNING, Tuning
from tests.support import brute
from tests.support.trees import COHERENT, ORDINARY, random_tree

pytestmark = pytest.mark.usefixtures("shared_storm")

SEEDS = range(int(os.environ.get("FTPMC_SEEDS", "40")))

# Small trees go through every device that large ones need: folding, skipping, stages, modules and registers.
TUNINGS = [
    TUNING,
    Tuning(),
    Tuning(verbatim=0, split=0),
    Tuning(verbatim=0, fold=0, stage=0, lookahead=2, split=0, steps=2),
    Tuning(verbatim=0, fold=2, stage=8, split=10**9),
    Tuning(verbatim=0, fold=0, registers=0, split=0),
    Tuning(verbatim=0, fold=2, registers=0, bands=0, split=10**9),
]


def close_to(value):
    return pytest.approx(float(value), rel=1e-9, abs=0)


def figures(tree, path, tuning=TUNING, exact=False):
    """The usual tuning is checked in the plain encoding, against the order of the compact one."""
    queries = [f"{operator}=? [{path}]" for operator in ("P", "Pmin", "Pmax")]
    with mock.patch.object(plan, "TUNING", tuning):
        results = ftpmc.check(tree, *queries, exact=exact, encoding=None if tuning is TUNING else "compact")
    assert [result.agree for result in results] == [True] * 3
    return [result.storm for result in results]


def draw_order(tree, labels, tuning):
    top = tree.roots[0]
    with mock.patch.object(plan, "TUNING", tuning):
        return [(v.kind, v.name) for v in encode(tree, top, labels, Limits()).order(top)]


@pytest.mark.parametrize("seed", SEEDS)
def test_top_event_matches_enumeration_in_every_encoding(seed):
    tree = random_tree(seed, spread=3 if seed % 5 == 0 else None)
    (top,) = tree.roots
    for tuning in TUNINGS:
        order = draw_order(tree, [TOP], tuning)
        dtmc, least, greatest = figures(tree, 'F "top"', tuning)
        assert dtmc == close_to(brute.probability(tree, top))
        assert least == close_to(brute.probability(tree, top, min, order))
        assert greatest == close_to(brute.probability(tree, top, max, order))
        assert least * (1 - 1e-9) <= dtmc <= greatest * (1 + 1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_queries_over_inner_labels_equal_enumeration_in_rationals(seed):
    tree, rng, tuning = random_tree(1000 + seed), random.Random(seed), TUNINGS[seed % len(TUNINGS)]
    (top,) = tree.roots
    a, b = rng.sample([name for name in tree.nodes if name != top], 2)
    path, payoff, labels = rng.choice(
        [
            (f'F "done" & !"{a}" & "{b}"', lambda v, _: not v[a] and v[b], []),
            (f'(F "{a}") & (F "{b}") & (F "top")', lambda v, _: v[a] and v[b] and v[top], [TOP]),
            (f'F "{a}" | "top" & !"{b}"', lambda v, _: v[a] or (v[top] and not v[b]), [TOP]),
            (
                f'F "masked" | "{a}" & "{b}"',
                lambda v, u: (u[top] and not v[top]) or (v[a] and v[b]),
                [MASKED],
            ),
        ]
    )
    order = draw_order(tree, [Label("node", a), Label("node", b), *labels], tuning)
    expected = [
        brute.over_environments(
            tree, lambda e, c=c: brute.expectation(tree, [top, a, b], payoff, c, order, e), c
        )
        for c in (None, min, max)
    ]
    assert figures(tree, path, tuning, exact=True) == expected
    assert figures(tree, path, tuning) == [close_to(value) for value in expected]


@pytest.mark.parametrize("seed", SEEDS)
def test_conditionals_match_enumeration_and_no_scheduler_beats_their_extremes(seed):
    tree = random_tree(2000 + seed, masks=False)
    (top,) = tree.roots
    given = random.Random(seed).choice([name for name in tree.nodes if name != top])
    path, order = f'F "top" || F "{given}"', draw_order(tree, [TOP, Label("node", given)], TUNING)

    def mean(payoff, choose=None):
        return brute.over_environments(
            tree, lambda e: brute.expectation(tree, [top], payoff, choose, order, e), choose
        )

    if not mean(lambda v, _: v[given]):
        with pytest.raises(ftpmc.InputError, match="cannot occur"):
            figures(tree, path)
        return
    dtmc, least, greatest = figures(tree, path, exact=True)
    assert dtmc == mean(lambda v, _: v[top] and v[given]) / mean(lambda v, _: v[given])
    assert least <= dtmc <= greatest
    assert mean(lambda v, _: v[given] * (v[top] - greatest), max) == 0
    assert mean(lambda v, _: v[given] * (v[top] - least), min) == 0
    assert figures(tree, path) == [close_to(value) for value in (dtmc, least, greatest)]


@pytest.mark.parametrize("seed", SEEDS[:15])
def test_exclusive_events_never_occur_together(seed):
    tree = random_tree(3000 + seed, exclusive=True, intervals=False, kinds=(*COHERENT, "not", "xor"))
    expected = [brute.probability(tree, tree.roots[0], choose) for choose in (None, min, max)]
    assert figures(tree, 'F "top"', TUNINGS[seed % len(TUNINGS)], exact=True) == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_propagation_matches_the_enumeration_of_paths(seed):
    # With priority-AND and XOR only the DTMC is enumerated; the next test has their MDPs.
    kinds = (*COHERENT, "xor", "pand") if seed % 2 else COHERENT
    values = (0.0, 1e-18, 0.01, 0.1, 0.15) if seed % 3 else ORDINARY
    tree = random_tree(4000 + seed, gates=4, kinds=kinds, values=values, intervals=False, houses=False)
    tree = replace(tree, semantics="propagation")
    (result,) = ftpmc.compare(tree)
    assert result.agree
    for event, found in [(None, result), *result.events.items()]:
        for choose, value in [(None, found.dtmc), (min, found.min), (max, found.max)][: 1 if seed % 2 else 3]:
            if event is not None or seed % 3:
                assert value == close_to(brute.propagated(tree, result.top, event, choose))


@pytest.mark.parametrize("seed", SEEDS)
def test_propagation_with_intervals_and_inner_labels_is_equal_in_both_engines(seed):
    kinds, values = (*COHERENT, "xor", "pand"), (0.0, 1e-18, 0.01, 0.1, 0.15)
    tree = random_tree(5000 + seed, gates=4, kinds=kinds, values=values, semantics="propagation")
    a, b = random.Random(seed).sample(list(tree.nodes), 2)
    for path in ('F "top"', f'F "done" & !"{a}" | "masked" & "{b}"', f'F "{a}" || F "done" & !"masked"'):
        dtmc, least, greatest = figures(tree, path, TUNINGS[seed % len(TUNINGS)], exact=True)
        assert least <= dtmc <= greatest


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_trees_too_large_to_enumerate_are_equal_in_both_engines(seed):
    tree = random_tree(6000 + seed, events=30, gates=40, values=ORDINARY)
    for tuning in TUNINGS[::2]:
        dtmc, least, greatest = figures(tree, 'F "top"', tuning)
        assert least * (1 - 1e-9) <= dtmc <= greatest * (1 + 1e-9)
