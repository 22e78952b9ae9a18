"""Queries and listings at the edges: tiny values, long fractions, odd forms and hopeless sizes."""

import math
import os
import pickle
import re
from fractions import Fraction

import pytest

import ftpmc
from ftpmc import Event, FaultTree, Gate
from tests.support import brute
from tests.support.trees import COHERENT, random_tree

PAIR = "events: {A: 0.1, B: 0.2}\ngates: {G: {and: [A, B]}}"


def test_queries_that_storm_answers_by_complement_keep_tiny_values():
    events = [Event("C", 1e-18), Event("D", 1e-18, interval=(1e-19, 1e-17))]
    expected = {
        'Pmin=? [(F "C") | (F "D")]': 1.1e-18,
        'P=? [G !("done" & !"top")]': 2e-18,
        'Pmin=? [F "C" & (F "top")]': 1e-18,
        'Pmin=? [F G "top"]': 1.1e-18,
        'P=? [!(F "done" & !"top")]': 2e-18,
        'P<1e-17 [G !("done" & !"top")]': True,
        'P=? [G<=50 !("done" & !"top")]': 2e-18,
        'Pmin=? [X F G "top"]': 1.1e-18,
    }
    results = ftpmc.check(FaultTree(events, [Gate("H", "or", ["C", "D"])]), *expected)
    assert [r.storm for r in results] == [pytest.approx(x, rel=1e-9, abs=0) for x in expected.values()]
    assert [r.agree for r in results] == [True] * 6 + [None] * 2


def test_underflow_is_neither_a_disagreement_nor_an_impossible_condition():
    tree = FaultTree([Event("A", 1e-200), Event("B", 1e-200)], [Gate("G", "and", ["A", "B"])])
    results = ftpmc.check(tree, 'P>0 [F "top"]', "given:A", 'P=? [F "A" || F "top"]')
    assert [(r.storm, r.native, r.agree) for r in results] == [(x, x, True) for x in (True, 1e-200, 1.0)]


def test_a_threshold_may_be_arithmetic_on_constants(run, model):
    text = 'const double a = 1/100;\nconst double b = 2*a;\nP<b [F "top"]\nP<=b [F "top"]\nP<1-0.9 [F "top"]'
    results = run("check", model(PAIR), "--props", model(text, "q.props"), "--json").results
    assert [(r["storm"], r["agree"]) for r in results] == [(False, True), (True, True), (True, True)]


def test_a_path_alone_asks_for_its_probability(run, model):
    (result,) = run("check", model(PAIR), "-p", '(F "A") & (F "G")', "--json").results
    assert (result["storm"], result["agree"]) == (pytest.approx(0.02), True)


def test_queries_that_do_not_mean_what_they_seem_to_get_a_warning(run, model):
    queries = ("-p", 'P=? [!"A" U "top"]', "-p", 'T=? [F "done"]', "-p", 'Pmax=? [F "top"]')
    order, steps, scheduler = run("check", model(PAIR), *queries, "--model", "dtmc", "--json").json[
        "warnings"
    ]
    assert "get their values together" in order
    assert "counts steps" in steps
    assert "no scheduler" in scheduler


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ('P=? [F "A" &]', 'P=? [F "A" &]'),
        ("P=? [F top]", "double quotes"),
        ('R=? [F "done"]', "reward"),
        ('P<1/0 [F "top"]', "zero"),
    ],
)
def test_a_bad_query_is_reported_as_typed_and_with_its_line(run, model, query, words):
    outcome = run("check", model(PAIR), "--props", model(f'P=? [F "top"]\n\n{query}', "q.props"))
    assert outcome.status == 2
    assert outcome.err.startswith("q.props:3: ")
    assert words in outcome.err


def test_a_fraction_of_thousands_of_digits_can_be_shown():
    names = [f"e{index}" for index in range(20)]
    results = ftpmc.check(FaultTree([Event(n, 3e-300) for n in names], [Gate("G", "and", names)]), exact=True)
    assert results[0].storm == Fraction(3, 10**300) ** 20
    assert f"Fraction({3**20}, 1{'0' * 6000})" in repr(pickle.loads(pickle.dumps(results)))


def test_the_first_draw_is_a_distribution_in_floats_too():
    events = [Event("A", 0.3), Event("B", 0.3), Event("C", 0.4)]
    tree = FaultTree(events, [Gate("G", "or", ["A", "B", "C"])], semantics="propagation")
    rest = re.search(r"(.*) : \(at'=NO_FAULT\)", ftpmc.compile(tree)[0].text)
    assert rest is None  # in floats, 1 - 0.3 - 0.3 - 0.4 is negative, which PRISM refuses
    assert [ftpmc.check(tree, exact=exact)[0].storm for exact in (False, True)] == [pytest.approx(1), 1]


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (("-o", "all.csv"), 3, "time limit"),
        (("-o", "all.xlsx"), 2, "worksheet"),
        (("--limit", 10**30), 3, "memory limit"),
    ],
)
def test_a_hopeless_listing_is_refused_with_its_size(run, model, tmp_path, options, status, words):
    gates = {f"g{index}": {"or": [f"a{index}", f"b{index}"]} for index in range(40)}
    events = {name: 0.1 for gate in gates.values() for name in gate["or"]}
    outcome = run(
        "cutsets", model({"events": events, "gates": gates | {"T": {"and": list(gates)}}}), *options
    )
    assert outcome.status == status
    assert f"{2**40:,}" in outcome.err
    assert words in outcome.err
    assert not list(tmp_path.glob("all*"))


def test_a_limit_above_the_count_lists_every_set(run, model):
    assert len(run("cutsets", model(PAIR), "--limit", 10**30, "--json").results[0]["cut_sets"]) == 1


def test_warnings_of_shared_inputs_are_counted_past_ten():
    gates = [Gate(f"g{index}", "and", ["A", "Either"]) for index in range(13)]
    gates += [Gate("Either", "or", ["A", "B"]), Gate("T", "or", [gate.name for gate in gates])]
    warnings = ftpmc.analyze(
        FaultTree([Event("A", 0.1), Event("B", 0.1)], gates, semantics="propagation")
    ).warnings
    assert len(warnings) == 11
    assert warnings[-1].startswith("3 more")


def test_load_takes_a_list_of_files_as_the_verbs_do(model, tmp_path):
    path = tmp_path / model(PAIR)
    assert list(ftpmc.load([path]).nodes) == list(ftpmc.load(path).nodes)


def test_no_properties_file_is_put_beside_a_device(run, model, tmp_path):
    (tmp_path / "sink").symlink_to(os.devnull)
    outcome = run("compile", model(PAIR), "-o", "sink")
    assert outcome.status == 0
    assert "no properties" in outcome.err
    assert not list(tmp_path.glob("*.props"))


def test_top_events_that_differ_in_case_get_files_that_differ_in_more(run, model):
    tree = model("events: {A: 0.1, B: 0.2}\ngates: {t: {and: [A, B]}, T: {or: [A, B]}}")
    results = run("compile", tree, "-o", "m.pm", "--json").results
    assert len({result["file"].lower() for result in results}) == 2


@pytest.mark.parametrize("seed", [1217, 2367])
def test_birnbaum_of_an_event_that_hardly_matters_keeps_its_digits(seed):
    plain = dict.fromkeys(("masks", "intervals", "environments", "houses"), False)
    values = (0.1, 0.5, 0.03, 0.9, 1e-9, 0.25)
    tree = random_tree(seed, events=11, gates=10, kinds=COHERENT, values=values, **plain)
    (result,) = ftpmc.analyze(tree, importance=True)
    states = brute.possible_states(tree, result.top)
    for name, found in result.importance.items():
        others = [event for event in tree.events if event.name != name]
        expected = sum(
            math.prod(e.probability if e.name in failed else 1 - e.probability for e in others)
            for failed, fails in states.items()
            if not fails and states[failed | {name}]
        )
        assert found.birnbaum == pytest.approx(expected, rel=1e-8, abs=0)
