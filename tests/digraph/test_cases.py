"""The case studies against the report's text."""

from collections import Counter

import pytest

from ftpmc.analysis.loops import loops
from ftpmc.errors import InputError
from ftpmc.formats.load import load
from ftpmc.model.nodes import Event, Gate
from ftpmc.model.tree import FaultTree
from tests.digraph.helpers import cut_sets, plant, sets

REVERSALS = ["Sensor.reversed", "Controller.reversed", "Valve.reversed"]
UPSTREAM = ["Sensor.stuck", "Controller.stuck", "Controller.on_manual"]


def test_flow_control_has_the_seventeen_cut_sets_of_the_report():
    large = "M1(+10) Valve.fails_open Controller.set_point_high Controller.fails_high Air(+10)"
    expected = sets(
        *REVERSALS,
        *large.split(),
        "Sensor.fails_low",
        "Line4Rupture",
        *(f"M1(+1) {name}" for name in (*UPSTREAM, "Valve.stuck")),
        *(f"Air(+1) {name}" for name in UPSTREAM),
    )
    assert len(expected) == 17
    assert cut_sets(load("flow_control")) == expected


def test_a_heat_exchanger_without_a_loop_has_only_or_gates():
    tree = load("heat_exchanger")
    assert {node.kind for node in tree.below(["Bare.T2(+1)"]) if isinstance(node, Gate)} == {"or"}
    expected = sets("Bare.T1(+1)", "Bare.M1(+1)", "Bare.T3(+1)", "Bare.M3(-1)", "Bare.fouled")
    assert cut_sets(tree, "Bare.T2(+1)") == expected


def test_feedforward_cancels_only_a_moderate_rise_of_the_sensed_temperature():
    found = cut_sets(load("heat_exchanger"), "T3(+1)")
    sensed = {events for events in found if any(name.startswith("T1(") for name in events)}
    assert sensed == sets("T1(+10)", *(f"T1(+1) {name}" for name in (*UPSTREAM, "Valve.stuck", *REVERSALS)))
    assert sets("M1(+1)", "T7(+1)", "M6(-1)") <= found


def test_the_pressure_tank_needs_the_timer_and_both_loops_to_fail():
    operator = ["GaugeStuck", "NoResponse", "SwitchStuck", "TooSlow"]
    expected = sets(*(f"TimerContacts ReliefValveStuck {name}" for name in operator))
    assert cut_sets(load("pressure_tank")) == expected


def test_the_lng_tanker_has_the_3840_cut_sets_of_the_report():
    found = cut_sets(load("lng_tanker"))
    # 384 choices are common to all; the loops that bad weather fails add 2, 4 and 4 ways by order.
    assert Counter(map(len, found)) == {10: 2 * 384, 11: 4 * 384, 12: 4 * 384}
    assert frozenset.intersection(*found) == {"Tanker(+1)", "ShipInTransit", "CriticalImpact"}


def test_a_train_derails_if_braking_fails_or_if_it_works_without_the_throttle():
    braking = ["SpeedometerStuck", "DriverInattentive", "BrakesFail", "WetTrack", "BrakesTooLate"]
    throttling = ["ThrottleForgotten", "EngineFails", "ThrottleTooLate"]
    expected = sets("Speed(+10)", *(f"Speed(+1) {name}" for name in (*braking, *throttling)))
    assert cut_sets(load("train_derailment")) == expected


def test_the_lng_loop_summary_is_table_one():
    tree = load("lng_tanker")
    number = {variable.name: variable.label.rsplit("[")[-1][:-1] for variable in tree.origin.variables}
    rows = [
        (
            "-".join(number[name] for name in loop.causative[0]),
            "-".join(number[name] for name in loop.path),
            len(loop.inactivation_events) + bool(loop.too_slow),
        )
        for loop in loops(tree)[0].loops
        if loop.kind == "negative feedforward"
    ]
    assert rows == [
        ("2-3", "2-4-5-3", 3),
        ("2-3", "2-6-5-3", 2),
        ("1-2-3", "1-7-3", 4),
        ("1-2-3", "1-8-9-3", 2),
        ("1-2-3", "1-11-12-13-5-3", 3),
        ("1-2-3", "1-10-12-13-5-3", 4),
        ("1-2-3", "1-11-12-14-5-3", 3),
        ("1-2-3", "1-10-12-14-5-3", 4),  # The table misprints 13, the whistles, for 14, the radio.
        ("21-22", "21-23-24-22", 4),
        ("21-22", "21-25-26-22", 4),
    ]


def test_the_summary_holds_only_the_loops_upstream_of_each_top():
    found = {result.top: [loop.name for loop in result.loops] for result in loops("heat_exchanger")}
    assert found == {"T3(+1)": ["Cooling"], "Bare.T2(+1)": []}


def test_loops_that_synthesis_refuses_are_still_listed(tmp_path):
    (tmp_path / "acid.yaml").write_text(
        "top: M2(+1)\ndigraph:\n  variables: [M2, pH, P5]\n  edges:\n"
        "    - {from: M2, to: pH, gain: -1}\n"
        "    - {from: pH, to: P5, gain: -1}\n"
        "    - {from: P5, to: M2, gain: +1}\n"
    )
    results = loops(tmp_path / "acid.yaml")
    assert [(loop.kind, loop.path) for loop in results[0].loops] == [
        ("positive feedback", ("M2", "pH", "P5", "M2"))
    ]
    assert "no operator covers positive feedback" in results.warnings[0]


def test_a_mixing_tee_is_positive_feedforward():
    tree = plant("T(+1)", ["D A 1", "A T 1", "D T 1"], primal="D", inner="A T")
    [loop] = loops(tree)[0].loops
    assert (loop.kind, loop.causative) == ("positive feedforward", (("D", "A", "T"), ("D", "T")))


def test_a_plain_tree_has_no_loop_summary():
    with pytest.raises(InputError, match="not a digraph"):
        loops(FaultTree([Event("A", 0.1)], [Gate("T", "or", ["A"])]))
