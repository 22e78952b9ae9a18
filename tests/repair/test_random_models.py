"""Seeded random models with crews: both methods against brute force over all states and choices."""

import os
from dataclasses import replace
from math import inf

import numpy as np
import pytest

from ftpmc import analyze, check, compare, cutsets
from ftpmc.semantics.markov import by_parts, native_side, storm_side
from tests.dynamic.trees import rated
from tests.repair.reference import Reference
from tests.repair.trees import random_tree

SEEDS = int(os.environ.get("FTPMC_SEEDS", 10))

pytestmark = pytest.mark.usefixtures("shared_storm")


def assert_figures(results, expected):
    assert [result.storm for result in results] == pytest.approx(expected, rel=1e-6, abs=1e-12)
    assert [result.native for result in results] == pytest.approx(expected, rel=1e-7, abs=1e-12)
    # A figure of 0 is not called agreed if it could be 1 minus a value near 1.
    assert all(result.agree or result.storm < (result.precision or 0) for result in results)


def assert_usual_measures(tree, reference, model, ends):
    found = check(tree, "unreliability", "unavailability", model=model)
    measures = reference.unreliability, reference.unavailability
    assert_figures(found, [measure(tree.time, end) for measure in measures for end in ends])


def assert_long_run(tree, reference, model, ends):
    for end, found in zip(ends, check(tree, "mttf", model=model), strict=True):
        mean = reference.mttf(end)
        assert found.agree
        assert found.storm > 50 if mean == inf else found.storm == pytest.approx(mean, rel=1e-6)
    for end, found in zip(ends, check(tree, "steady_state", model=model), strict=True):
        assert found.agree and found.storm == pytest.approx(reference.steady_state(end), rel=2e-6, abs=1e-8)


@pytest.mark.parametrize("dynamic", [False, True])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_continuous_time(seed, dynamic):
    tree = random_tree(seed, dynamic=dynamic)
    reference = Reference(tree)
    assert_usual_measures(tree, reference, "ctmc", [None])
    assert_long_run(tree, reference, "ctmc", [None])


@pytest.mark.parametrize("dynamic", [False, True])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_time_steps(seed, dynamic):
    tree = random_tree(seed, step=0.5, dynamic=dynamic)
    reference = Reference(tree)
    for model, ends in (("dtmc", [None]), ("mdp", ["min", "max"])):
        assert_usual_measures(tree, reference, model, ends)
        assert_long_run(tree, reference, model, ends)
    [found] = compare(tree)
    assert found.agree and found.min * (1 - 1e-12) <= found.dtmc <= found.max * (1 + 1e-12)


@pytest.mark.parametrize("step", [None, 0.5])
@pytest.mark.parametrize("seed", range(1000, 1000 + SEEDS))
def test_by_parts_and_in_halved_steps(seed, step, monkeypatch):
    for side in (storm_side.StormSide, native_side.NativeSide):
        monkeypatch.setattr(side, "is_small", lambda *_: False)
    monkeypatch.setattr(by_parts, "LARGE", 0)
    monkeypatch.setattr(storm_side, "HALVED_FROM", 0)
    tree = random_tree(seed, step=step, dynamic=seed % 2, size=5)
    reference = Reference(tree)
    assert_usual_measures(tree, reference, "dtmc" if step else "ctmc", [None])
    if step:
        assert_usual_measures(tree, reference, "mdp", ["min", "max"])


@pytest.mark.parametrize("seed", range(2000, 2000 + SEEDS))
def test_pctl_in_steps(seed):
    tree = random_tree(seed, step=0.5, dynamic=seed % 2)
    # So that every event is in the chain whose repairs are counted.
    everything = " | ".join(f'"{event.name}"' for event in tree.events)
    ref = Reference(tree)
    top, first, zero = ref.down(), ref.down("E0"), np.zeros(len(ref.states))

    def until(through, goal, start, end, extreme):
        values = ref.run(goal, (end - start) / 2, extreme, goal | ~through)
        for _ in range(start):
            values = ref.run(values, 0.5, extreme) * through
        return values

    def expected(e):
        opposite = e and ("min" if e == "max" else "max")
        likely = until(zero == 0, top, 0, 4, "max" if e else None) > 0.3123
        return {
            'P=? [!"E0" U<=7 "top"]': until(~first, top, 0, 7, e),
            'P=? [!"top" U[2,6] "E0"]': until(~top, first, 2, 6, e),
            'P=? [!"top" U "E0"]': until(~top, first, 0, 2000, e),
            'P=? [F<5 "top" & !"E0"]': until(zero == 0, top & ~first, 0, 4, e),
            'P=? [X "E0"]': ref.run(first, 0.5, e),
            'P=? [G<=3 !"E0"]': 1 - until(zero == 0, first, 0, 3, opposite),
            'P=? [F<=3 !P<=0.3123 [F<=4 "top"]]': until(zero == 0, likely, 0, 3, e),
            'R{"downtime"}=? [C<=9]': ref.run(zero, 4.5, e, reward=top[ref.owner] * 0.5),
            'R{"downtime"}=? [I=5]': ref.run(top * 0.5, 2.5, e),
            f'R{{"repairs"}}=? [F "E0" & ({everything})]': ref.run(zero, 1000, e, first, ref.repairs),
        }

    for model, ends in (("dtmc", [None]), ("mdp", ["min", "max"])):
        by_end = [expected(end) for end in ends]
        found = check(tree, *by_end[0], model=model)
        assert_figures(found, [ref.at_start(values[query]) for query in by_end[0] for values in by_end])


@pytest.mark.parametrize("seed", range(3000, 3000 + SEEDS))
def test_the_printed_rules_reach_the_minimum(seed):
    tree = random_tree(seed, step=0.5)
    # Distinct units under one crew, so that a rule is told by what is down alone.
    events = [rated(e.name, 0.1 + k / 20, None, repair_rate=0.9 - k / 7) for k, e in enumerate(tree.events)]
    gates = [replace(gate, mask=None) for gate in tree.gates]
    crew = replace(tree.crews[0], repairs=[event.name for event in events])
    tree = replace(tree, events=events, gates=gates, crews=[crew])
    reference, [found] = Reference(tree), compare(tree)
    values = reference.down().astype(float)
    for left in np.arange(1, 13) * 0.5:
        rows = []
        for number, state in enumerate(reference.states):
            down = {event.name for event in events if dict(state)["own", event.name]}
            rules = [
                r for r in found.policy if set(r.down) == down and r.time_left[0] <= left <= r.time_left[1]
            ]
            picks = [set(repaired) for *_, repaired in reference.rows[state]]
            rows.append(reference.first[number] + (picks.index(set(rules[0].repair)) if rules else 0))
        values = np.where(reference.down(), 1, reference.matrix[rows] @ values)
    assert reference.at_start(values) == pytest.approx(reference.unreliability(6, "min"), rel=1e-9)


@pytest.mark.parametrize("seed", range(4000, 4000 + SEEDS))
def test_every_failed_state_holds_a_cut_set_of_the_over_approximation(seed):
    tree = random_tree(seed, dynamic=True)
    tree = replace(tree, gates=[replace(g, kind="or") if g.kind == "xor" else g for g in tree.gates])
    reference, [found] = Reference(tree), cutsets(tree, limit=1000)
    sets = [{name for name in each.events if name in reference.units} for each in found.cut_sets]
    for state in map(dict, reference.states):
        failed = {name for name, unit in reference.units.items() if state["own", name] == unit.phases}
        assert not state["down", reference.top] or any(each <= failed for each in sets)
    assert found.approximation == "static over-approximation"
    assert analyze(tree)[0].probability <= sum(each.probability for each in found.cut_sets) * (1 + 1e-9)
