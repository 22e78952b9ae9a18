"""The case study, whose figures come from enumeration and from a model written by hand for PRISM, and closed forms."""

from dataclasses import replace
from math import exp

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

from ftpmc import (
    Crew,
    Event,
    FaultTree,
    Gate,
    InputError,
    Inspection,
    analyze,
    check,
    compare,
    compile,
    law,
    load,
)
from tests.dynamic.trees import rated, tree

pytestmark = pytest.mark.usefixtures("shared_storm")

RATE, REPAIR = 2e-3, 0.05
RATIO = RATE / REPAIR


def agreed(source, *queries, **options):
    results = check(source, *queries, **options)
    assert all(result.agree and "storm-solvers" not in result.shared for result in results)
    return [result.storm for result in results]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [0.3546994305, 2242.127054]),
        ({"step": 1}, [0.3549491940, 2240.506743]),
        ({"step": 1, "model": "mdp"}, [0.2899878160, 0.4196807690, 1803.069293, 2878.773648]),
    ],
)
def test_unreliability_and_mean_time_of_the_case_study(options, expected):
    assert agreed("repair_crew", "unreliability", "mttf", **options) == approx(expected, rel=1e-9)


def test_steady_state_and_until_of_the_case_study():
    assert agreed("repair_crew", "steady_state") == approx([0.01005257857], rel=1e-9)
    until = 'P=? [!"top" U<=1000 "Fan1" & "Fan2"]'
    assert agreed("repair_crew", until, step=1) == approx([0.1871074423], rel=1e-9)


def test_the_dtmc_approaches_the_ctmc_as_the_step_shrinks():
    errors = [agreed("repair_crew", step=step)[0] - 0.3546994305 for step in (1, 0.1, 0.01)]
    assert errors[0] > 9 * errors[1] > 81 * errors[2] > 0


def test_compare_picks_a_step_says_which_and_prints_rules(run):
    done = run("compare", "repair_crew")
    assert done.status == 0 and "These are of 1 h" in done.err
    assert "with PumpA and Fan1 down, repair PumpA first" in done.out
    [found] = run("compare", "repair_crew", "--json").results
    assert [found[key] for key in ("min", "dtmc", "max")] == approx(
        [0.2899878160, 0.3549491940, 0.4196807690]
    )
    assert (found["step"], found["agree"], found["policy"][0]["repair"]) == (1, True, ["PumpA"])


def test_a_list_that_follows_the_rules_reaches_the_minimum():
    case = load("repair_crew")
    best = replace(case, crews=[Crew("Mechanics", ["PumpA", "PumpB", "Fan1", "Fan2", "Fan3"])])
    [found] = compare(best)
    assert (found.dtmc, found.policy) == (approx(0.2899878160), ())


@pytest.mark.parametrize(
    ("kind", "dormancy", "mean", "share"),
    [
        ("and", None, (3 * RATE + REPAIR) / (2 * RATE**2), 2 * RATIO**2 / (1 + 2 * RATIO + 2 * RATIO**2)),
        ("spare", 0.0, (2 * RATE + REPAIR) / RATE**2, RATIO**2 / (1 + RATIO + RATIO**2)),
    ],
)
def test_two_units_and_one_repairer(kind, dormancy, mean, share):
    events = [rated(name, RATE, dormancy, repair_rate=REPAIR) for name in "AB"]
    pair = FaultTree(events, [Gate("T", kind, ["A", "B"])], crews=[Crew("One", ["A", "B"])])
    assert agreed(pair, "mttf", "steady_state") == approx([mean, share], rel=1e-9)


def test_the_rewards_of_one_unit():
    alone = tree({"A": rated("A", RATE, repair_rate=REPAIR)}, top="or A")
    down = RATE / (RATE + REPAIR)
    downtime = down * (100 - (1 - exp(-100 * (RATE + REPAIR))) / (RATE + REPAIR))
    found = agreed(alone, 'R{"downtime"}=? [C<=100]', 'R{"repairs"}=? [C<=100]')
    assert found == approx([downtime, downtime * REPAIR], rel=1e-8)
    now = down * (1 - exp(-10 * (RATE + REPAIR)))
    found = agreed(
        alone, 'R{"downtime"}=? [I=10]', 'R{"repairs"}=? [I=2*5]', 'R{"repairs"}=? [I=0]', "R=? [I=1]"
    )
    assert found == approx([now, now * REPAIR, 0, 1], rel=1e-8)
    with pytest.raises(InputError, match="Storm gets wrong"):
        check(alone, 'filter(max, R{"downtime"}=? [I=10], "init")')


def test_with_a_step_two_tested_channels_must_fail_within_one_interval():
    events = [Event(name, law=law("periodic_test", rate=1e-3, interval=100)) for name in "AB"]
    pair = FaultTree(events, [Gate("T", "and", ["A", "B"])], time=500, step=10)
    both = (1 - exp(-0.1)) ** 2
    assert agreed(pair, "unreliability", "unavailability") == approx([1 - (1 - both) ** 5, both], rel=1e-9)


def test_an_inspection_renews_what_has_passed_its_threshold(model, run):
    # The state is (phases of life over, phases of the wait over), by hand.
    generator = np.zeros((4, 2, 4, 2))
    for worn in range(3):
        for waited in range(2):
            generator[worn, waited, worn + 1, waited] = 0.5
        generator[worn, 0, worn, 1] = generator[worn, 1, 0 if worn >= 2 else worn, 0] = 4
    rates = generator.reshape(8, 8)
    expected = expm((rates - np.diag(rates.sum(axis=1))) * 10)[0, 6:].sum()
    inspected = FaultTree(
        [rated("A", 0.5, phases=3)],
        [Gate("T", "or", ["A"])],
        inspections=[Inspection("I", {"A": 2}, rate=4.0, phases=2)],
        time=10,
    )
    assert agreed(inspected) == approx([expected]) and analyze(inspected)[0].probability == approx(expected)
    galileo = model("toplevel T; T or A; I 2insp4 A; A lambda=0.5 phases=3 interval=2;", "t.dft")
    assert run("convert", galileo, "-o", "t.yaml").status == 0
    assert agreed(galileo, time=10) + agreed("t.yaml", time=10) == approx([expected] * 2)


@pytest.mark.parametrize("time", [None, 6])
def test_a_compiled_properties_file_asks_check_the_same(tmp_path, time):
    """The compiled model spends its first step on the draw of time 0, and ``check`` does not."""
    alone = replace(tree({"A": rated("A", 0.1, repair_rate=0.5, on_demand=0.2)}, top="or A"), step=0.5)
    [compiled] = compile(alone, tmp_path / "m.pm", time=time)
    assert "+lead_in" in compiled.properties
    found = agreed(alone, props=compiled.properties_file, time=6)
    assert found[0] == approx(1 - 0.8 * exp(-0.6))
