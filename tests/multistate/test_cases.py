"""The two examples of "About Multistate Fault-Trees"."""

from fractions import Fraction

import pytest

import ftpmc
from ftpmc.analysis.dual import dual

ALONE = {(0, 0, 0, 5), (0, 0, 5, 0)}
PATHS = {
    5: {(0, 5, 0, 0)},
    4: {(0, 4, 0, 0)},
    3: {(0, 4, 0, 0), (5, 1, 0, 0)},
    2: {(0, 2, 0, 0), (5, 0, 0, 0)},
    1: {(0, 1, 0, 0), (5, 0, 0, 0)},
}
CUTS = {
    5: {(5, 4, 0, 0)},
    4: {(5, 2, 0, 0)},
    3: {(0, 2, 0, 0), (5, 0, 0, 0)},
    2: {(0, 1, 0, 0)},
    1: {(0, 0, 0, 0)},
}
LEVELS = {5: 0.8, 4: 0.85, 3: 0.9, 2: 0.95, 1: 0.975}


def vectors(model, events, **options):
    results = ftpmc.cutsets(model, **options)
    return {r.level: {tuple(map(found.vector.get, events)) for found in r.cut_sets} for r in results}


def test_the_path_vectors_are_those_that_minipath_printed():
    assert vectors("multistate", "GFEB", path_sets=True) == {k: own | ALONE for k, own in PATHS.items()}


def test_the_cut_vectors_are_those_that_minipath_printed():
    assert vectors("multistate", "GFEB") == CUTS


def test_both_engines_give_the_probability_of_each_level(shared_storm):
    results = ftpmc.check("multistate")
    assert {r.level: r.storm for r in results} == pytest.approx(LEVELS, rel=1e-12)
    assert {r.level: r.native for r in results} == pytest.approx(LEVELS, rel=1e-12)
    assert all(result.agree for result in results)


def test_the_gates_have_the_states_that_the_paper_lists():
    nodes = ftpmc.load("multistate").origin.nodes
    assert [nodes[name].states for name in "CDA"] == [(0, 1, 2, 4, 5), tuple(range(6)), tuple(range(6))]
    assert ftpmc.load("generators").origin.nodes["TOP"].states == (0, 2, 3, 4, 5)


def test_a_path_on_level_k_is_a_cut_of_the_dual_on_level_m_minus_k_plus_1():
    expected = {6 - k: {tuple(5 - s for s in path) for path in own | ALONE} for k, own in PATHS.items()}
    assert vectors(dual("multistate"), "GFEB") == expected


def test_the_duals_top_is_missed_exactly_when_the_trees_is_reached():
    (result,) = ftpmc.analyze(dual("multistate", top="A>=2"))
    assert (result.top, result.probability) == ("A>=4", pytest.approx(1 - LEVELS[2]))


def test_the_generators_supply_what_hand_calculation_gives(shared_storm):
    a, b = [Fraction(n, 100) for n in (5, 5, 10, 80)], Fraction(9, 10)
    expected = {
        0: (a[0] + a[1]) * (1 - b),
        2: a[2] * (1 - b),
        3: a[3] * (1 - b) + a[0] * b,
        4: a[1] * b,
        5: (a[2] + a[3]) * b,
    }
    results = ftpmc.check("generators", exact=True)
    assert {state: found.storm for state, found in results[0].distribution.items()} == expected
    assert all(result.agree for result in results)


def test_the_generators_have_vectors_without_a_common_best_state():
    paths = {2: {(2, 0), (0, 3)}, 3: {(3, 0), (0, 3)}, 4: {(1, 3)}, 5: {(2, 3)}}
    cuts = {2: {(1, 0)}, 3: {(2, 0)}, 4: {(3, 0), (0, 3)}, 5: {(3, 0), (1, 3)}}
    assert (vectors("generators", "AB", path_sets=True), vectors("generators", "AB")) == (paths, cuts)
