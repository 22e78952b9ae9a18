"""Failure laws, which both engines would take from the same code. Expected values are closed forms."""

from fractions import Fraction
from itertools import combinations
from math import exp, prod
from pathlib import Path

import pytest
from pytest import approx

import ftpmc
from ftpmc import Event, FaultTree, Gate, InputError, analyze, check, law

pytestmark = pytest.mark.usefixtures("shared_storm")


def said(results):
    return "\n".join(results.warnings)


def alone(law, time):
    return FaultTree([Event("A", law=law)], [Gate("T", "or", ["A"])], time=time)


@pytest.mark.parametrize(("interval", "tests"), [(0.3, 3), (175.2, 50), (175.2, 7), (1 / 12, 5), (0.1, 3)])
def test_at_the_instant_of_a_test_a_whole_interval_has_passed(interval, tests):
    time, rate = float(f"{interval * tests:.16g}"), 0.03 / interval
    tree, expected = alone(law("periodic_test", rate=rate, interval=interval), time), approx(1 - exp(-0.03))
    [checked], [point] = check(tree), ftpmc.sweep(tree, {"time": [time]}, confirm=0)
    assert (checked.storm, checked.agree, point.dtmc) == (expected, True, expected)
    drawn = law("uniform", min=rate * (1 - 1e-9), max=rate * (1 + 1e-9))
    [sampled] = ftpmc.uncertainty(
        alone(law("periodic_test", rate=drawn, interval=interval), time), samples=10
    )
    assert sampled.mean == expected


@pytest.mark.parametrize(
    "markovian",
    [
        law("exponential", rate=1e-3),
        law("exponential", rate=1e-18),
        law("exponential", rate=0),
        law("glm", on_demand=0.1, rate=1e-3, repair_rate=0.1),
        law("glm", on_demand=0, rate=1e-9, repair_rate=1e6),
        law("erlang", rate=1e-5, phases=12),
        law("poisson", rate=1e-3, units=3, spares=2),
        law("binomial", rate=1e-3, repair_rate=0.1, units=20, failures=6),
        law("periodic_test", rate=1e-4, interval=730, first_test=100),
        law("periodic_test", rate=1e-4, repair_rate=0.1, interval=73, first_test=10),
        law(
            "periodic_test",
            rate=1e-4,
            test_rate=1e-3,
            repair_rate=0.1,
            interval=73,
            first_test=10,
            test_failure=0.01,
            test_duration=2,
            available_in_test=False,
            coverage=0.9,
            bad_restart=0.05,
        ),
    ],
)
@pytest.mark.parametrize("time", [0, 84, 1000])
def test_storm_confirms_a_markovian_law_from_its_chain(markovian, time):
    [result] = check(alone(markovian, time))
    assert (result.agree, result.shared) == (True, ("rewrites",))


@pytest.mark.parametrize("query", ["unreliability", "mttf", 'P=? [F<=1000 "top"]'])
@pytest.mark.parametrize(
    ("file", "name"), [("dormant.yaml", "dormant"), ("risk_time_repair.yaml", "risk time")]
)
def test_a_law_that_tells_no_first_failure_is_refused_by_name(file, name, query):
    with pytest.raises(InputError, match=name):
        check(file, query, model="ctmc")


@pytest.mark.parametrize(
    ("file", "name"), [("dormant_pand.yaml", "dormant"), ("own_time_pand.yaml", "weibull")]
)
def test_such_a_law_is_refused_under_a_dynamic_gate(file, name):
    with pytest.raises(InputError, match=name):
        check(file)


def test_a_formula_that_falls_is_no_lifetime_law():
    with pytest.raises(InputError, match="no lifetime law"):
        check("falling_formula.yaml", "unreliability")
    assert check("falling_formula.yaml", "unavailability")[0].storm == approx(exp(-1))


def test_the_shares_of_a_common_cause_group_are_exact():
    [threshold], [exact] = (
        check("ccf_threshold.yaml", "threshold:0.0991"),
        check("ccf_threshold.yaml", exact=True),
    )
    assert (threshold.storm, threshold.agree) == (True, True)
    assert (exact.storm, exact.rational) == (Fraction(991, 10000), "991/10000")


def test_a_group_that_splits_a_large_probability_gets_a_warning():
    for verb in (analyze, check, ftpmc.cutsets, ftpmc.compare):
        assert "splits its probability" in said(verb("ccf_rates.yaml", time=1e6))
    assert "splits its probability" in said(
        ftpmc.sweep("ccf_rates.yaml", {"time": [1, 1e6]}, time=1, confirm=0)
    )
    assert "splits" not in said(analyze("ccf_rates.yaml", time=1))


def test_rates_are_converted_to_the_unit_of_the_time():
    results = analyze("mixed_units.xml", time=8760)
    assert results[0].probability == approx(1 - exp(-0.01 - 50e-9 * 8760)) and not results.warnings


def test_a_unit_on_one_side_only_gets_a_warning():
    path = Path("mixed_units.xml")
    path.write_text(path.read_text().replace(' unit="hours"', ""))
    assert "years-1" in said(analyze(path, time=8760))


def test_a_histogram_is_read_as_by_scram_with_a_warning():
    results = analyze("histogram.xml")
    assert results[0].probability == approx(1) and "Open-PSA's text" in said(results)


def test_a_rate_that_replaces_another_law_gets_a_warning():
    assert "weibull" in said(analyze("data_weibull.yaml", data="data_weibull.csv"))


@pytest.mark.parametrize("output", ["x.dft", "x.dft.json"])
def test_repair_is_not_dropped_in_a_conversion(run, output):
    outcome = run("convert", "galileo_repair.yaml", "-o", output)
    assert outcome.status == 2 and "repair" in outcome.err and not Path(output).exists()


@pytest.mark.parametrize("source", ["exclusive_approx.yaml", "flow_control", "train_derailment"])
def test_inclusion_exclusion_knows_which_events_exclude_each_other(source):
    tree = ftpmc.load(source)
    sets = [set(each.events) for each in ftpmc.cutsets(tree, limit=1000)[0].cut_sets]

    def term(size):
        unions = (set().union(*chosen) for chosen in combinations(sets, size))
        possible = (u for u in unions if all(len(u.intersection(group)) < 2 for group in tree.exclusive))
        return sum(prod(tree.nodes[name].probability for name in union) for union in possible)

    found = analyze(tree, approximations=True)[0].approximations
    assert found["inclusion_exclusion_2"].value == approx(term(1) - term(2), rel=1e-10)
    assert found["inclusion_exclusion_3"].value == approx(term(1) - term(2) + term(3), rel=1e-10)


def test_the_early_phases_of_an_erlang_event_run_while_it_is_blocked():
    [result] = check("erlang_under_seq.dft", time=1)
    assert result.storm == approx(0.568611, abs=1e-6) and result.agree
