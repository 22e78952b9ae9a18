"""Sweeps against published figures, closed forms and enumeration."""

import csv
import json
import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from ftpmc import Event, FaultTree, Gate, InputError, LimitError, compare
from ftpmc.analysis.sweep import sweep
from ftpmc.limits import Limits
from ftpmc.logic.formula import TOP
from ftpmc.prism.models import encode
from ftpmc.semantics.boolean import points as evaluation
from ftpmc.semantics.boolean.independent import Boolean
from tests.explore.helpers import PUMPS, command, json_of, near
from tests.support import brute
from tests.support.data import data, expected
from tests.support.files import saved
from tests.support.trees import COHERENT, ORDINARY, chain, random_tree


def edited(tree, point):
    """Return the tree with a point's values written into it."""
    events = []
    for event in tree.events:
        if (p := point.get(event.name)) is not None:
            interval = event.interval and (min(p, event.interval[0]), max(p, event.interval[1]))
            event = replace(event, probability=p, interval=interval)
        events.append(event)
    gates = [replace(gate, mask=point.get(f"mask:{gate.name}", gate.mask)) for gate in tree.gates]
    settings = {key: point[key] for key in ("mask", "spread") if key in point}
    return replace(tree, events=events, gates=gates, **settings)


def test_the_solar_array_has_its_published_figures(capsys):
    found = json_of(capsys, "sweep", "solar_array", "--vary", "mask=0:0.2:21", "--vary", "X3=0.01,0.1")[
        "results"
    ]
    assert [r["point"] for r in found] == [{"mask": m / 100, "X3": p} for m in range(21) for p in (0.01, 0.1)]
    assert [found[11][key] for key in ("dtmc", "min", "max")] == near([0.690890825, 0.687705, 0.6963329])
    assert [found[21][key] for key in ("dtmc", "min", "max")] == near([0.6064146, 0.60264, 0.6142392])
    assert [index for index, r in enumerate(found) if r["agree"]] == [0, 10, 20, 30, 41]
    assert all(r["agree"] is None for r in found if "storm" not in r)


@pytest.mark.parametrize("seed", range(30))
def test_every_point_of_a_random_tree_is_what_enumeration_gives(seed):
    tree = random_tree(seed, events=5, gates=3, exclusive=seed % 4 == 0)
    vary = {"e0": [0, 0.4], "e4": [1e-18, 0.999999999999], "mask:g1": [0, 0.3]}
    if seed % 3 == 0:
        vary["spread"] = [1, 3]
    for result in sweep(tree, vary, confirm=0)[seed % 3 :: 3]:
        one, top = edited(tree, result.point), result.top
        order = [(v.kind, v.name) for v in encode(one, top, [TOP], Limits()).order(top)]
        wanted = [float(brute.probability(one, top, choose, order)) for choose in (None, min, max)]
        assert [result.dtmc, result.min, result.max] == near(wanted, 1e-10)


@pytest.mark.parametrize("seed", range(15))
def test_propagation_at_every_point_is_the_sum_over_paths(seed):
    kinds = (*COHERENT, "xor") if seed % 2 else ("and", "or", "pand")
    tree = random_tree(
        seed,
        gates=4,
        kinds=kinds,
        values=(0.1, 0.03, 0.01),
        intervals=False,
        houses=False,
        semantics="propagation",
    )
    for result in sweep(tree, {"mask": [0, 0.2], "e1": [0, 0.3]}, confirm=0):
        one = edited(tree, result.point)
        wanted = [float(brute.propagated(one, result.top, None, choose)) for choose in (None, min, max)]
        assert [result.dtmc, result.min, result.max] == near(wanted)


@pytest.mark.parametrize(("seed", "size", "semantics"), [(1, 6, "propagation"), (2, 30, "independent")])
def test_storm_confirms_all_points_on_request(seed, size, semantics):
    kinds = (*COHERENT, "xor")
    tree = random_tree(
        seed, events=size, gates=size // 2, kinds=kinds, values=(0.01, 0.03), semantics=semantics
    )
    results = sweep(tree, {"mask": [0, 0.1], "spread": [1, 2], "e0": [0.02, 0.3]}, confirm="all")
    assert [result.agree for result in results] == [True] * 8
    (single,) = compare(edited(tree, results[3].point))
    assert [results[3].dtmc, results[3].min, results[3].max] == near([single.dtmc, single.min, single.max])


def test_many_points_give_the_same_as_few():
    tree = random_tree(5, events=25, gates=25, kinds=COHERENT, values=ORDINARY, masks=False, spread=2)
    values = np.linspace(0, 1, 2500)
    many = sweep(tree, {"e3": values}, confirm=0)
    assert many[0].dtmc != many[-1].dtmc
    for index in (0, 999, 1000, 2499):
        (one,) = sweep(tree, {"e3": values[index]}, confirm=0)
        assert (many[index].dtmc, many[index].min, many[index].max) == near((one.dtmc, one.min, one.max))


def test_baobab1_has_its_known_probability_among_ten_thousand_points():
    results = sweep(data("aralia", "baobab1.xml"), {"e1": "0:0.09999:10000"}, confirm=0)
    assert results[1000].point == {"e1": 0.01}
    assert results[1000].dtmc == near(expected("aralia")["baobab1"]["probability"], 1e-10)


def test_the_diagram_is_built_once(monkeypatch):
    calls, build = [], evaluation.build
    monkeypatch.setattr(evaluation, "build", lambda *arguments: calls.append(1) or build(*arguments))
    assert len(sweep("solar_array", {"mask": "0:1:2500"}, semantics="independent", confirm=0)) == 2500
    assert len(calls) == 1


def test_a_deep_chain_is_swept():
    low, high = sweep(chain(5000, ("or",)), {"e4000": [0, 0.5]}, confirm=0)
    assert [low.dtmc, high.dtmc] == near([1 - 0.999**5000, 1 - 0.5 * 0.999**5000])


def test_time_parameters_and_rates_act_through_the_laws(tmp_path):
    vary = {"time": "0:2000:3", "pump_rate": "1e-5:1e-3:3:log", "rate:C": [0, 1e-4]}
    results = sweep(saved(tmp_path, PUMPS.replace("time: 1000", "")), vary, confirm="all")
    assert [r.point["pump_rate"] for r in results[:6:2]] == [1e-5, 1e-4, 1e-3]
    for result in results:
        t, rate, c = result.point.values()
        both = math.expm1(-rate * t) * math.expm1(-2 * rate * t)
        assert result.dtmc == near(both - (1 - both) * math.expm1(-c * t))
        assert result.agree


def test_time_alone_gives_the_exponential_law(tmp_path):
    results = sweep(saved(tmp_path, PUMPS), {"time": [1e-9, 5e4]}, top="C", confirm=0)
    assert [r.dtmc for r in results] == near([1e-14, 1 - math.exp(-0.5)])


def test_common_causes_and_periodic_tests_follow_the_time():
    for name in ("HIPPS", "common_cause"):
        results = sweep(data("mef", f"{name}.xml"), {"time": [100, 8760]}, confirm=1)
        assert results[1].agree
        assert not any("8760" in warning for warning in results.warnings)
        assert results[1].dtmc == near(expected("mef")[f"{name}.xml"][results[1].top]["probability"], 1e-5)


def test_a_dynamic_tree_goes_point_by_point(tmp_path):
    model = saved(tmp_path, "events: {A: {rate: 1}, B: {rate: 2}}\ngates: {T: {pand: [A, B]}}")
    for result in sweep(model, {"rate:A": 3, "time": [0.5, 1]}):
        t = result.point["time"]
        assert result.dtmc == near(1 - math.exp(-2 * t) - 2 / 5 * (1 - math.exp(-5 * t)), 1e-6)
        assert result.min == result.max == result.dtmc
    with pytest.raises(InputError, match='Vary "rate:A"'):
        sweep(model, {"A": [0.1]}, time=1)


def test_the_table_of_a_dynamic_tree_speaks_of_no_dtmc(tmp_path):
    model = saved(tmp_path, "events: {A: {rate: 1}, B: {rate: 2}}\ngates: {T: {pand: [A, B]}}")
    results = sweep(model, {"time": [0, 1]}, confirm=0)
    [table] = results.tables()
    assert list(table.columns[2:5]) == ["Unreliability", "Min", "Max"]
    assert table.notes[:2] == ["The second method confirmed 2 of 2 points.", "Measure: unreliability."]
    assert any("--confirm has no effect" in warning for warning in results.warnings)


def test_a_choice_in_a_dynamic_tree_gives_a_least_and_a_greatest_figure():
    start, _, end = sweep(data("galileo", "pdep4.dft"), {"time": [0, 0.5, 1]})
    assert (start.dtmc, end.dtmc) == (0, None)
    assert {"min": end.min, "max": end.max} == near(expected("galileo")["pdep4.dft"], 1e-5)


def test_a_total_over_one_is_not_given_under_propagation():
    results = sweep("solar_array", {"X3": [0.22, 0.23]})
    assert results[0].agree and (results[1].dtmc, results[1].max, results[1].agree) == (None, None, None)
    assert "sum to over 1" in results.warnings[0]


def test_a_point_without_a_value_loses_no_other(tmp_path, capsys):
    model = saved(tmp_path, "events: {A: {probability: {mul: [0.1, time]}}}\ngates: {T: {or: [A]}}")
    found = json_of(capsys, "sweep", model, "--vary", "time=5,20,10", "--confirm", "0", status=2)
    assert [r["dtmc"] for r in found["results"]] == [0.5, None, 1]
    assert "from 0 to 1" in found["results"][1]["error"] and "time=20" in found["warnings"][0]


def test_exclusive_events_cannot_sum_to_over_one():
    tree = FaultTree(
        [Event("A", 0.5), Event("B", 0.1)], [Gate("T", "or", ["A", "B"])], exclusive=[["A", "B"]]
    )
    fine, wrong = sweep(tree, {"B": [0.5, 0.6]}, confirm=0)
    assert fine.dtmc == 1 and wrong.dtmc is None and "exclude each other" in wrong.error


def test_an_interval_is_widened_to_hold_the_value():
    tree = FaultTree([Event("A", 0.2, interval=(0.1, 0.3))], [Gate("T", "or", ["A"])])
    results = sweep(tree, {"A": [0, 0.25, 0.5]}, confirm=0)
    assert [(r.min, r.dtmc, r.max) for r in results] == [(0, 0, 0.3), (0.1, 0.25, 0.3), (0.1, 0.5, 0.5)]
    assert "widened" in results.warnings[0]


def test_a_wrong_figure_is_caught_by_storm(monkeypatch, capsys):
    dtmc = evaluation.Built.dtmc
    monkeypatch.setattr(evaluation.Built, "dtmc", lambda *arguments: dtmc(*arguments) * (1 + 1e-8))
    status, output, _ = command(capsys, "sweep", "solar_array", "--vary", "mask=0.1")
    assert status == 1 and "DISAGREE" in output and "Storm gives 0.6064146," in output


def test_figures_stay_when_storm_reaches_a_limit(monkeypatch):
    def refuse(*_):
        raise LimitError("too large.")

    monkeypatch.setattr(Boolean, "storm_at", refuse)
    usual, asked = (sweep("solar_array", {"mask": [0.1]}, confirm=count) for count in (None, 1))
    assert usual[0].dtmc == near(0.6064146) and usual[0].agree is None and "too large" in usual.warnings[0]
    assert asked.unfinished and not usual.unfinished


def test_an_event_named_like_a_setting_is_reached_by_its_prefix():
    tree = FaultTree([Event("mask", 0.5), Event("a=b, c", 0.5)], [Gate("T", "and", ["mask", "a=b, c"])])
    results = sweep(tree, {"mask": 0.1, "event:mask": 0.2, "a=b, c": 0.3}, confirm=0)
    assert results[0].dtmc == near(0.9 * 0.2 * 0.3) and "event:mask" in results.warnings[0]


def test_a_quantity_without_effect_is_pointed_out():
    results = sweep("solar_array", {"time": [1, 2], "X1": 0.5}, top="X22", confirm=0)
    assert ['"time"' in results.warnings[0], '"X1"' in results.warnings[1]] == [True, True]


def test_files_hold_the_points(tmp_path, capsys):
    words = "sweep", "solar_array", "--vary", "X3=0.01,0.1", "--vary", "mask=0:0.1:3", "--confirm", "0"
    assert command(capsys, *words, "-o", tmp_path / "a.csv", "--plot", tmp_path / "a.svg")[0] == 0
    printed = json_of(capsys, *words, "-o", tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text()) == printed
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert list(rows[0]) == ["top", "X3", "mask", "dtmc", "min", "max", "agree"]
    assert [float(row["max"]) for row in rows] == [r["max"] for r in printed["results"]]
    assert {"mask", "X3=0.1, MDP max"} <= set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.json", "a.svg"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "nothing is varied"),
        ("--vary mask", "takes a name and values"),
        ("--vary mask=", "no value"),
        ("--vary maks=0", 'Did you mean "mask"'),
        ("--vary X20=0.1", "mask:X20"),
        ("--vary rate:X1=0.1", "no failure rate"),
        ("--vary mask=0:2:3", "from 0 to 1"),
        ("--vary time=-1", "at least 0"),
        ("--vary spread=0.5", "at least 1"),
        ("--vary mask=nan", "must be a number"),
        ("--vary mask=0:1", "FROM:TO:COUNT"),
        ("--vary mask=0:1:0.1", "whole number"),
        ("--vary mask=0:1:1", "at least 2"),
        ("--vary mask=0:1:3:log", "above 0"),
        ("--vary mask=0:1:1e12", "more than 1,000,000"),
        ("--vary mask=0:1:2000 --vary X1=0:1:2000", "more than 1,000,000"),
        ("--vary mask=0 --vary mask=1", "twice"),
        ("--vary X1=0 --vary event:X1=1", "twice"),
        ("--vary mask=0 --confirm some", "--confirm"),
        ("--vary mask=0 --jobs 0", "--jobs"),
        ("--vary mask=0 -o out.txt", ".csv"),
        ("--vary mask=0 --plot out.png", ".svg"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(capsys, words, message):
    status, output, errors = command(capsys, "sweep", "solar_array", *words.split())
    assert (status, output) == (2, "") and message in errors
