"""Faults that users have met in other tools, and what ``analyze`` and ``cutsets`` say beside their figures."""

import math
from itertools import combinations

import pytest

import ftpmc
from ftpmc import Event, FaultTree, Gate
from ftpmc.native.sets import fussell_vesely, minimal
from tests.support.trees import ORDINARY, random_tree, tangle

SERIES = "events: {A: 0.1, B: 0.2, C: 0.3}\ngates: {T: {and: [A, G]}, G: {or: [B, C]}}\n"
SWITCH = "events: {A: 0.1, B: 0.2, C: 0.7}\ngates: {T: {or: [{and: [A, B]}, {and: [{not: A}, C]}]}}\n"


def test_rrw_of_an_event_in_every_cut_set_is_infinite(run, model):
    assert (
        run("analyze", model(SERIES), "--importance", "--json").results[0]["importance"]["A"]["rrw"] == "inf"
    )


def test_fussell_vesely_is_not_the_diagnostic_factor(run, model):
    tree = "events: {A: 0.1, B: 0.2, C: 0.3}\ngates: {T: {or: [C, G]}, G: {and: [A, B]}}\n"
    found = run("analyze", model(tree), "--importance", "--json").results[0]["importance"]["A"]
    assert (found["fussell_vesely"], found["diagnostic"]) == pytest.approx((0.02 / 0.314, 0.044 / 0.314))


def test_birnbaum_keeps_its_sign(run, model):
    assert run("analyze", model(SWITCH), "--importance", "--json").results[0]["importance"]["A"][
        "birnbaum"
    ] == pytest.approx(-0.5)


def test_probability_never_waits_for_cut_sets(run, model, monkeypatch):
    monkeypatch.setattr(minimal, "Family", None)
    (result,) = run("analyze", model(SERIES), "--json").results
    assert (result["probability"], result["exact"]) == (pytest.approx(0.044), True)


def test_a_or_not_a_is_certain_and_has_one_empty_cut_set(run, model):
    name = model("events: {A: 0.1}\ngates: {T: {or: [A, N]}, N: {not: A}}\n")
    assert (
        run("check", name, "--json").results[0]["storm"]
        == run("analyze", name, "--json").results[0]["probability"]
        == 1
    )
    (result,) = run("cutsets", name, "--json").results
    assert (result["count"], result["cut_sets"]) == (1, [{"events": [], "probability": 1}])


def test_prime_implicants_include_the_hidden_one_and_cut_sets_point_to_them(run, model):
    (result,) = run("cutsets", model(SWITCH), "--prime-implicants", "--json").results
    assert [found["events"] for found in result["cut_sets"]] == [["!A", "C"], ["B", "C"], ["A", "B"]]
    assert "--prime-implicants" in run("cutsets", model(SWITCH)).err


def test_counts_beyond_64_bits_are_exact():
    events = [Event(f"e{gate}_{index}", 0.1) for gate in range(30) for index in range(7)]
    gates = [Gate(f"g{gate}", "or", [event.name for event in events[7 * gate :][:7]]) for gate in range(30)]
    (result,) = ftpmc.cutsets(
        FaultTree(events, [*gates, Gate("T", "and", [gate.name for gate in gates])]), limit=2
    )
    assert (result.count, result.by_order, len(result.cut_sets)) == (7**30, {30: 7**30}, 2)


def test_a_name_that_starts_like_a_formula_stays_text_in_csv(run, model, tmp_path):
    run("cutsets", model({"events": {"=1+1": 0.1}, "gates": {"T": {"or": ["=1+1"]}}}), "-o", "sets.csv")
    assert (tmp_path / "sets.csv").read_text(encoding="utf-8-sig").splitlines()[1].endswith(",'=1+1")


def test_fussell_vesely_has_bounds_where_its_diagrams_pass_a_limit(monkeypatch):
    tree = random_tree(3, events=8, kinds=("and", "or"), values=ORDINARY, intervals=False)
    exact = ftpmc.analyze(tree, importance=True)[0].importance

    def too_large(*_):
        raise ftpmc.LimitError("too large")

    monkeypatch.setattr(fussell_vesely, "united", too_large)
    results = ftpmc.analyze(tree, importance=True)
    assert "proven bounds" in results.warnings[-1]
    for name, found in results[0].importance.items():
        low, high = found.fussell_vesely_bounds
        assert found.fussell_vesely is None
        assert low - 1e-12 <= exact[name].fussell_vesely <= high + 1e-12


def test_a_tree_that_does_not_fit_gets_bounds_and_exit_0(run, model):
    tree, pairs = tangle(120)
    ftpmc.convert(tree, "tangle.yaml")
    outcome = run("analyze", "tangle.yaml", "--timeout", 3, "--json")
    (result,) = outcome.results
    assert (outcome.status, result["exact"], result["probability"]) == (0, False, None)
    # Bonferroni's inequalities over the cut sets, which are the pairs.
    first = len(pairs) * 1e-6
    second = sum(1e-3 ** len({*one, *other}) for one, other in combinations(pairs, 2))
    low, high = result["bounds"]
    assert 0 < low <= first and first - second <= high < 1
    assert not math.isclose(low, high, rel_tol=1e-9)
