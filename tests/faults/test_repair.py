"""Repair and dynamic trees that are stiff, symmetric or oddly wired."""

from dataclasses import replace
from fractions import Fraction
from math import exp

import pytest
from pytest import approx

from ftpmc import FaultTree, Gate, check, load
from tests.dynamic.trees import rated

pytestmark = pytest.mark.usefixtures("shared_storm")


def assert_agreed(results, expected, rel=1e-9):
    [result] = results
    assert (result.storm, result.native) == approx((expected, expected), rel=rel, abs=0)
    assert result.agree and "storm-solvers" not in result.shared


@pytest.mark.parametrize(("name", "mean"), [("five_pairs", 12500300006.4), ("seven_pairs", 89307149.71)])
def test_the_mean_time_of_stiff_pairs(name, mean):
    assert_agreed(check(f"{name}.yaml", "mttf"), mean, rel=2e-10)


def test_eight_of_fifteen_identical_units_are_a_chain_of_nine_states():
    rate, repair, mean, passage = Fraction(1, 10_000), Fraction(1, 8), 0, 0
    for down in range(8):  # the mean time from so many failed units to one more
        passage = (1 + down * repair * passage) / ((15 - down) * rate)
        mean += passage
    events = [rated(f"U{k}", float(rate), repair_rate=float(repair)) for k in range(15)]
    found = check(FaultTree(events, [Gate("T", "atleast", [e.name for e in events], k=8)]), "mttf")
    assert_agreed(found, float(mean))
    assert found[0].states == 9


def test_ten_years_in_seconds():
    assert_agreed(check("long_time.yaml", 'P=? [F=3e8 !"top"]'), 0.9444318629)


def test_seven_trains_that_share_a_spare():
    assert_agreed(check("shared_spare_7.dft", time=1), 0.0017997284817)


def test_a_dependency_fails_a_gate_and_not_its_inputs():
    found = check("fdep_on_gate.dft", "unreliability", "contribution:A", time=1)
    assert [(r.storm, r.agree) for r in found] == [
        (approx((1 - exp(-0.7)) * (1 - exp(-0.3))), True),
        (approx((1 - exp(-0.1)) * (1 - exp(-0.3))), True),
    ]


def test_a_transient_fault_counts_only_once_the_other_input_has_failed():
    """The top event takes a wait of rate 1 and then one of rate 2. Lasting faults would run side by side."""
    assert_agreed(check("transient.dft.json", time=1), 1 - 2 * exp(-1) + exp(-2))
    tree = load("transient.dft.json", time=1)
    lasting = replace(tree, events=[replace(event, transient=False) for event in tree.events])
    assert_agreed(check(lasting, "unreliability"), 0.5465723440)
