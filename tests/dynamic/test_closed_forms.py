"""Gates and queries against formulas worked out by hand."""

from dataclasses import replace
from math import exp, expm1, factorial, inf, prod

import pytest

from ftpmc import check
from ftpmc.model.nodes import Environment, Event, Gate
from ftpmc.model.operators import build
from ftpmc.model.tree import FaultTree
from ftpmc.semantics.markov import storm_side
from tests.dynamic.trees import forest, rated, tree

A, B, T = 0.7, 0.4, 1.0


def cdf(rate):
    return -expm1(-rate * T)


def in_turn(first, second):
    """Return the chance that two exponential stages are over by T."""
    return 1 - (second * exp(-first * T) - first * exp(-second * T)) / (second - first)


def warm(dormancy):
    idle = A + dormancy * B
    return 1 - exp(-A * T) - A * exp(-B * T) * cdf(idle - B) / (idle - B)


PAND = cdf(B) - B / (A + B) * cdf(A + B)
PAIR = {"a": A, "b": B}
SAME = {"a": A, "b": A, "s": (A, 0)}
WEIBULL = Event("w", law=build("weibull", None, scale=2.0, shape=3.0))

CASES = {
    "priority_and": (tree(PAIR, top="pand a b"), PAND),
    "priority_or": (tree(PAIR, top="por a b"), A / (A + B) * cdf(A + B)),
    "masked_priority_and": (tree(PAIR, top=("pand a b", {"mask": 0.25})), 0.75 * PAND),
    "cold_spare": (tree({"a": A, "b": (B, 0)}, top="spare a b"), in_turn(A, B)),
    "warm_spare": (tree({"a": A, "b": (B, 0.3)}, top="spare a b"), warm(0.3)),
    "hot_spare": (tree(PAIR, top="spare a b"), cdf(A) * cdf(B)),
    "cold_erlang_spare": (
        tree({"a": A, "b": rated("b", A, 0, phases=2)}, top="spare a b"),
        1 - exp(-A * T) * (1 + A * T + (A * T) ** 2 / 2),
    ),
    "shared_spare": (
        tree(SAME, top="or x y", x="spare a s", y="spare b s"),
        1 - exp(-2 * A * T) * (1 + 2 * A * T),
    ),
    "spare_taken_by_a_gate_elsewhere": (
        tree({"a": A, "b": B, "s": (0, 0)}, top="spare a s", other="spare b s"),
        cdf(A) - A / (A + B) * cdf(A + B),
    ),
    "dependency": (tree(PAIR, top="or b", d="fdep a b"), cdf(A + B)),
    "probabilistic_dependency": (
        tree(PAIR, top="or b", d=("fdep a b", {"probability": 0.3})),
        1 - exp(-B * T) * (1 - 0.3 * cdf(A)),
    ),
    "mutual_dependency": (tree(PAIR, top="and a b", d="fdep a b", e="fdep b a"), cdf(A + B)),
    "trigger_precedes_its_dependant": (tree({"a": 0, "b": B}, top="pand a b", d="fdep b a"), 0),
    "sequence": (tree(PAIR, top="or b", s="seq a b"), in_turn(A, B)),
    "held_back_dependency": (
        tree({"a": A, "b": 0, "c": B}, top="or b", s="seq a b", d="fdep c b"),
        cdf(A) * cdf(B),
    ),
    "mutual_exclusion": (tree(PAIR, top="or a", m="mutex a b"), A / (A + B) * cdf(A + B)),
    "inclusive_tie": (tree(PAIR, top="pand x a", x="or a b"), cdf(A)),
    "exclusive_tie": (
        tree(PAIR, top=("pand x a", {"inclusive": False}), x="or a b"),
        cdf(A) - A / (A + B) * cdf(A + B),
    ),
    "weibull_in_the_static_rest": (
        tree({**PAIR, "w": WEIBULL}, top="and p w", p="pand a b"),
        PAND * -expm1(-((T / 2) ** 3)),
    ),
    "failed_from_the_start": (
        tree({"a": Event("a", 0.2), "b": (B, 0)}, top="spare a b"),
        0.2 * cdf(B),
    ),
    "first_failure_through_a_negation": (tree(PAIR, top="and a n", n="not b"), A / (A + B) * cdf(A + B)),
    "tiny_priority_and": (
        tree(dict.fromkeys("abcde", 1e-9), top="pand a b c d e"),
        cdf(1e-9) ** 5 / factorial(5),
    ),
    "tiny_modules": (
        tree(dict.fromkeys("abcd", 1e-7), top="or p q", p="pand a b", q="spare c d"),
        1.5 * cdf(1e-7) ** 2,
    ),
}


@pytest.fixture(scope="module")
def results():
    found = check(forest([each for each, _ in CASES.values()], rename=True), model="ctmc", timeout=600)
    return dict(zip(CASES, found, strict=True))


@pytest.mark.parametrize("name", CASES)
def test_unreliability_is_the_closed_form(results, name):
    assert results[name].storm == pytest.approx(CASES[name][1], rel=1e-9, abs=0)
    assert results[name].agree


def test_mean_time_is_the_sum_of_the_stages_or_infinite():
    trees = [CASES[name][0] for name in ("cold_spare", "shared_spare", "priority_and")]
    found = check(forest(trees, rename=True), "mttf")
    assert [result.storm for result in found] == pytest.approx([1 / A + 1 / B, 1 / A, inf])
    assert all(result.agree for result in found)
    assert any("infinite" in warning for warning in found.warnings)


def test_mean_time_by_modules_is_the_integral_of_the_reliability(monkeypatch):
    monkeypatch.setitem(storm_side.WHOLE_UP_TO, "mean", 0)
    events = {"a": A, "b": (A, 0), "c": B, "d": Event("d", 0.25)}
    finite, never = check(
        tree(events, top="or s c d", s="spare a b", both="and s d", tops=["top", "both"]), "mttf"
    )
    assert finite.storm == pytest.approx(0.75 * (1 / (A + B) + A / (A + B) ** 2), rel=1e-7)
    assert never.storm == inf


@pytest.mark.parametrize("whole", [True, False])
def test_repair_separates_unreliability_from_unavailability(monkeypatch, whole):
    if not whole:
        monkeypatch.setattr(storm_side, "WHOLE_UP_TO", dict.fromkeys(storm_side.WHOLE_UP_TO, 0))
    rate, repair, time = 1e-7, 0.5, 30.0
    pair = tree({name: rated(name, rate, repair_rate=repair) for name in "ab"}, top="and a b")
    queries = "unreliability", "unavailability", "steady_state", "mttf"
    first, now, steady, mean = check(pair, *queries, model="ctmc", time=time)
    down = rate / (rate + repair)
    assert now.storm == pytest.approx((down * -expm1(-(rate + repair) * time)) ** 2, rel=1e-9, abs=0)
    assert steady.storm == pytest.approx(down**2, rel=1e-9, abs=0)
    assert mean.storm == pytest.approx((3 * rate + repair) / (2 * rate**2), rel=1e-9)
    # To first order in the rate: twice the rate, times the time that one unit is expected to be down.
    assert first.storm == pytest.approx(
        2 * rate * down * (time + expm1(-repair * time) / repair), rel=1e-4, abs=0
    )
    assert [result.second_opinion for result in (first, now, steady, mean)] == [
        "markov",
        "bdd",
        "bdd",
        "markov",
    ]
    assert now.agree and steady.agree


def test_mean_time_of_a_large_repaired_system_is_that_of_its_birth_death_chain():
    count, need, rate, repair = 7, 3, 1e-3, 0.1
    events = [rated(f"e{i}", rate, repair_rate=repair) for i in range(count)]
    voter = FaultTree(events, [Gate("top", "atleast", [event.name for event in events], k=need)])
    stage = total = 0.0
    for down in range(need):
        stage = (1 + down * repair * stage) / ((count - down) * rate)
        total += stage
    assert check(voter, "mttf", model="ctmc")[0].storm == pytest.approx(total, rel=1e-8)


def test_repaired_event_under_an_or_counts_by_its_first_failure(monkeypatch):
    monkeypatch.setitem(storm_side.WHOLE_UP_TO, "first passage", 0)
    mixed = tree({**PAIR, "r": rated("r", 0.2, repair_rate=3.0)}, top="or p r", p="pand a b")
    first, now = check(mixed, "unreliability", "unavailability", time=T)
    assert first.storm == pytest.approx(1 - (1 - PAND) * exp(-0.2 * T))
    assert now.storm == pytest.approx(1 - (1 - PAND) * (1 - 0.2 / 3.2 * cdf(3.2)))


def test_queries_name_any_node_and_take_the_usual_forms():
    expected = {
        'P=? [F<=1 "b"]': in_turn(A, B),
        'P=? [F<=1 "a" & !"b"]': cdf(A),
        'P=? [F=1 "a" & !"b"]': cdf(A) - in_turn(A, B),
        'P=? [(F<=1 "a") & (F<=1 "top")]': in_turn(A, B),
        'P=? [G<=1 !"top"]': 1 - in_turn(A, B),
        'P=? [!"b" U<=1 "a"]': cdf(A),
        'P=? [F "done" & "b"]': 1,
        'T=? [F "a"]': 1 / A,
        'R{"time"}=? [C<=3]': 3,
        "unreliability:0": 0,
        "contribution:a": in_turn(A, B),
        "threshold:0.5": True,
        "threshold:0.01": False,
    }
    found = check(CASES["cold_spare"][0], *expected, time=T)
    assert [result.storm for result in found] == pytest.approx(list(expected.values()), rel=1e-6)
    assert not found.disagrees


def test_order_of_simultaneous_failures_gives_a_minimum_and_a_maximum():
    race = tree({"a": 0, "b": 0, "c": A}, top="pand a b", d="fdep c a b")
    low, high, start, threshold = check(race, "unreliability", "unreliability:0", "threshold:0.1", time=T)
    assert (low.property, low.storm, low.model) == ('Pmin=? [F<=1 "top"]', 0, "ma")
    assert (high.property, high.storm) == ('Pmax=? [F<=1 "top"]', pytest.approx(cdf(A)))
    assert start.storm == 0
    assert threshold.storm is False


def test_order_at_time_zero_is_left_open():
    both = tree({"a": Event("a", 0.5), "b": Event("b", 0.4)}, top="por a b")
    found = check(both, "unreliability:0", "unreliability:5")
    assert [result.storm for result in found] == pytest.approx([0.3, 0.5] * 2)


def trains(extra, **gates):
    """Return two trains that share a spare, so that one chain must reach up to the top."""
    return tree({**SAME, **extra}, top="and u v", x="spare a s", y="spare b s", u="or x e", v="or y", **gates)


def both_trains(p):
    """Return the chance that both trains are lost, if one also fails with probability p."""
    either = CASES["shared_spare"][1]
    both = 1 - 4 * exp(-A * T) + (3 + 2 * A * T) * exp(-2 * A * T)  # stages of rates 2A, 2A and A
    return (1 - p) * both + p * (both + either) / 2


def test_a_static_module_inside_a_chain_counts_with_its_probability():
    events = {f"{side}{i}": 0.1 * (i + 1) for side in "cd" for i in range(3)} | dict.fromkeys("fgh", B)
    pairs = {f"p{i}": f"and c{i} d{i}" for i in range(3)}
    [found] = check(trains(events, e="or p0 p1 p2 q", q="and f g h", **pairs), time=T)
    working = prod(1 - cdf(0.1 * (i + 1)) ** 2 for i in range(3)) * (1 - cdf(B) ** 3)
    assert found.storm == pytest.approx(both_trains(1 - working), rel=1e-6)
    assert found.states < 100


def test_any_law_can_stand_beside_a_shared_spare():
    [found] = check(trains({"e": WEIBULL}), time=T)
    assert found.storm == pytest.approx(both_trains(-expm1(-((T / 2) ** 3))), rel=1e-6)
    assert found.agree


def test_environments_are_mixed_by_weight_around_a_chain():
    environments = [Environment("hot", 0.25, {"e": 0.6}), Environment("mild", 0.75)]
    [found] = check(replace(trains({"e": Event("e", 0.2)}), environments=environments), time=T)
    assert found.storm == pytest.approx(both_trains(0.3), rel=1e-6)
    assert found.agree


def test_the_order_of_simultaneous_failures_cannot_foresee_a_static_module():
    events = {"t": A, "a": 0, "b": 0} | dict.fromkeys([f"{side}{i}" for side in "cd" for i in range(4)], 2.0)
    gates = {"p": "pand a b", "q": "pand b a", "f": "fdep t a b", "u": "and p c", "v": "and q d"}
    found = check(tree(events, top="or u v", c="and c0 c1 c2 c3", d="and d0 d1 d2 d3", **gates), time=T)
    assert [result.agree for result in found] == [True, True]
    assert found[1].storm < 0.99 * cdf(A) * (1 - (1 - cdf(2.0) ** 4) ** 2)
