"""Both engines, the Boolean view and the dual against enumeration, on seeded random trees."""

import math
import os
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from unittest import mock

import pytest

import ftpmc
from ftpmc.formats.multistate.writer import write
from ftpmc.limits import Limits
from ftpmc.model.multistate.view import boolean_view
from ftpmc.native.multistate import elimination
from ftpmc.prism.multistate import plan
from ftpmc.semantics.multistate.subject import Subject
from tests.multistate.reference import sample

SCALE = int(os.environ.get("FTPMC_SEEDS", "1"))


def seeds(count):
    return pytest.mark.parametrize("seed", range(count * SCALE))


def check(tree, queries, small=plan.SMALL, **options):
    """`small` is the size up to which the PRISM model stays plain."""
    with mock.patch.object(plan, "SMALL", small):
        return ftpmc.check(tree, *queries, **options)


def occurring(distribution):
    return {Fraction(state): p for state, p in distribution.items() if p}


def at_least(distribution, level):
    return sum(p for state, p in distribution.items() if state >= level)


@seeds(40)
@pytest.mark.parametrize("room", [elimination.LARGEST_FACTOR, 1], ids=["elimination", "diagram"])
def test_the_native_distribution_is_that_of_enumeration(seed, room, tmp_path, monkeypatch):
    monkeypatch.setattr(elimination, "LARGEST_FACTOR", room)
    made = sample(seed, unknowns=seed % 3 == 0)
    expected = made.distribution()
    for result in ftpmc.analyze(made.load(tmp_path)):
        assert occurring(result.distribution) == pytest.approx(occurring(expected), rel=1e-12)
        assert result.probability == pytest.approx(at_least(expected, result.level), rel=1e-12)


@seeds(30)
@pytest.mark.parametrize("small", [math.inf, 0], ids=["plain", "clamped and modular"])
def test_storms_distribution_is_exactly_that_of_enumeration(seed, small, tmp_path, shared_storm):
    made = sample(seed, monotone=seed % 2 == 0, unknowns=seed % 3 == 0, events=6)
    expected = made.distribution()
    for result in check(made.load(tmp_path), [], exact=True, small=small):
        assert occurring({state: x.storm for state, x in result.distribution.items()}) == expected
        assert result.storm == result.native == at_least(expected, result.level)
        assert result.agree


@seeds(20)
def test_queries_on_several_nodes_are_those_of_enumeration(seed, tmp_path, shared_storm):
    made = sample(seed + 100)
    joint = made.distribution(made.top, "g0", "x0")
    top, inner, event = max(joint, key=joint.get)
    goal = f'"{made.top}>={float(top)}" | g0<{float(inner)}'
    both = sum(p for (t, g, x), p in joint.items() if (t >= top or g < inner) and x == event)
    queries = [f"P=? [F ({goal}) & x0={float(event)}]", f"P=? [F {goal} || F x0={float(event)}]"]
    results = check(made.load(tmp_path), queries, small=seed % 2 * 1e9)
    assert [r.storm for r in results] == pytest.approx([both, both / made.events["x0"][event]], rel=1e-12)
    assert all(result.agree for result in results)


@seeds(24)
def test_the_mdps_extremes_are_those_of_the_best_scheduler(seed, tmp_path, shared_storm):
    made, small = sample(seed, monotone=seed % 3 == 0, unknowns=True, events=4), seed % 2 * 1e9
    tree, top = made.load(tmp_path), made.top
    subject = Subject(tree, Limits())
    with mock.patch.object(plan, "SMALL", small):
        order = [subject.network[event].owner for event in subject.plan([top], True).events()]
    states = sorted(made.distribution())
    state = states[len(states) // 2]
    queries = [f'P=? [F "{top}{relation}{float(state)}"]' for relation in (">=", "=", "<")]
    goals = [lambda x: x[top] >= state, lambda x: x[top] == state, lambda x: x[top] < state]
    results = check(tree, queries, model="mdp", exact=True, small=small)
    assert [r.storm for r in results] == [made.extreme(g, order, pick) for g in goals for pick in (min, max)]
    assert all(result.agree for result in results)
    conditional = f'P=? [F "{top}>={float(state)}" || F "x0={float(max(made.events["x0"]))}"]'
    assert [r.agree for r in check(tree, [conditional], model="mdp")] == [True, True]


@seeds(40)
@pytest.mark.parametrize("cuts", [True, False], ids=["cuts", "paths"])
def test_the_vectors_are_those_of_the_definition(seed, cuts, tmp_path):
    made = sample(seed, monotone=True)
    for result in ftpmc.cutsets(made.load(tmp_path), path_sets=not cuts, limit=10_000):
        expected = made.minimal_vectors(result.level, cuts)
        assert result.count == len(expected) == len(result.cut_sets)
        assert all(found.vector in expected for found in result.cut_sets)
        assert len({found.events for found in result.cut_sets}) == len(expected)
        assert result.by_order == Counter(len(found.events) for found in result.cut_sets)
        for found in result.cut_sets:
            chances = (
                sum(p for s, p in made.events[name].items() if (s <= state if cuts else s >= state))
                for name, state in found.vector.items()
            )
            assert found.probability == pytest.approx(math.prod(chances), rel=1e-12)


@seeds(15)
def test_limits_and_cut_offs_select_from_the_whole_list(seed, tmp_path):
    tree = sample(seed, monotone=True, events=7).load(tmp_path)
    whole = max(ftpmc.cutsets(tree, limit=10_000), key=lambda result: result.count)
    (first,) = ftpmc.cutsets(tree, top=whole.top, limit=2)
    assert [x.probability for x in first.cut_sets] == pytest.approx(
        [x.probability for x in whole.cut_sets[:2]]
    )
    (some,) = ftpmc.cutsets(tree, top=whole.top, limit=10_000, max_order=3, cutoff=0.0501)
    kept = tuple(x for x in whole.cut_sets if len(x.events) <= 3 and x.probability >= 0.0501)
    assert (some.cut_sets, some.count, some.omitted.count) == (kept, len(kept), whole.count - len(kept))
    assert some.omitted.probability == pytest.approx(
        sum(x.probability for x in whole.cut_sets if x not in kept)
    )


@seeds(15)
def test_the_approximations_enclose_the_probability(seed, tmp_path):
    made = sample(seed, monotone=True, unknowns=True)
    for result in ftpmc.analyze(made.load(tmp_path), approximations=True):
        exact, value = at_least(made.distribution(), result.level), result.approximations
        assert max(value["likeliest_path"].value, value["cut_sum"].value) <= exact + 1e-12
        assert min(value["likeliest_cut"].value, value["path_sum"].value) >= exact - 1e-12


@seeds(40)
def test_vectors_are_refused_only_with_two_inputs_that_show_a_fall(seed, tmp_path):
    made = sample(seed)
    tree = made.load(tmp_path)
    try:
        results = ftpmc.cutsets(tree, limit=10_000)
    except ftpmc.InputError as error:
        _, name, rest = error.message.split('"')
        inputs, function, _ = made.gates[name]
        lower, higher = (
            {
                key: Fraction(value)
                for key, value in (pair.split("=") for pair in part.split(")")[0].split(", "))
            }
            for part in rest.split("(")[1:]
        )
        assert all(lower[key] <= higher[key] for key in lower)
        assert function(*map(lower.get, inputs)) > function(*map(higher.get, inputs))
    else:
        assert [r.count for r in results] == [len(made.minimal_vectors(r.level, True)) for r in results]


@seeds(30)
def test_the_boolean_view_has_the_same_probabilities(seed, tmp_path):
    made = sample(seed, monotone=seed % 3 == 0, unknowns=seed % 4 == 0)
    expected = made.distribution()
    tops = {f"{made.top}={float(state)}": p for state, p in expected.items()}
    tops |= {f"{made.top}!={float(state)}": 1 - p for state, p in expected.items()}
    tops |= {f"{made.top}>={float(state)}": at_least(expected, state) for state in expected}
    tops |= {f"{made.top}<{float(state)}": 1 - at_least(expected, state) for state in expected}
    results = ftpmc.analyze(replace(boolean_view(made.load(tmp_path).origin, list(tops)), origin=None))
    assert [result.probability for result in results] == pytest.approx(list(tops.values()), abs=1e-12)


@seeds(30)
def test_the_dual_mirrors_the_distribution_and_reads_back_from_its_file(seed, tmp_path):
    made = sample(seed, monotone=seed % 2 == 0, unknowns=seed % 3 == 0)
    tree = made.load(tmp_path)
    states = tree.origin.nodes[made.top].states
    (tmp_path / "dual.yaml").write_text(write(ftpmc.dual(tree)))
    mirrored = {states[0] + states[-1] - state: p for state, p in made.distribution().items()}
    assert occurring(ftpmc.analyze(tmp_path / "dual.yaml")[0].distribution) == pytest.approx(mirrored)
    again = ftpmc.analyze(ftpmc.dual(tmp_path / "dual.yaml"))
    assert occurring(again[0].distribution) == pytest.approx(made.distribution())


@seeds(12)
def test_clamping_changes_no_figure_of_a_tree_too_large_to_enumerate(seed, tmp_path, shared_storm):
    tree = sample(seed + 1000, monotone=seed % 2 == 0, events=14).load(tmp_path)
    assert all(result.agree for result in check(tree, [], small=0))
