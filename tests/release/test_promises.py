"""A program written against a release keeps working: later ones may add, and never change or take away."""

import json
from pathlib import Path

import pytest

from tests.release.record import flags, run, signatures

RELEASE = json.loads(Path(__file__).with_name("release_1.json").read_text())

CORRECTED = {
    # A hazard is a level that is missed, as in cutsets and the report: tests/faults/test_meaning.py.
    "fmea generators": "results",
    "fmea multistate": "results",
    # Inclusion-exclusion respects events that exclude each other: tests/faults/test_laws.py.
    "analyze flow_control --importance --approximations": "inclusion_exclusion",
    "analyze heat_exchanger --importance --approximations": "inclusion_exclusion",
    "analyze train_derailment --importance --approximations": "inclusion_exclusion",
}
"""The commands whose released result was wrong, each with the start of the keys that have other values now."""

SECOND_OPINION = ("check cardiac_assist", "check cardiac_assist -p threshold:0.01")
"""The key names whichever method confirmed the figure, and here that is the native Markov engine."""

NO_LONGER_REFUSED = {
    *(f"{verb} cardiac_assist" for verb in ("analyze", "batch analyze", "compare", "cutsets", "fmea")),
    "analyze cardiac_assist --importance --approximations",
    *(f"uncertainty {case} --samples 100" for case in ("cardiac_assist", "generators", "multistate")),
}


def without(value, start):
    if not isinstance(value, dict | list):
        return value
    if isinstance(value, list):
        return [without(item, start) for item in value]
    return {key: None if key.startswith(start) else without(item, start) for key, item in value.items()}


def assert_kept(released, now, where="output"):
    if isinstance(released, dict):
        assert released.keys() <= now.keys(), where
        for key in released:
            assert_kept(released[key], now[key], f"{where}.{key}")
    elif isinstance(released, list):
        for index, (old, new) in enumerate(zip(released, now, strict=True)):
            assert_kept(old, new, f"{where}[{index}]")
    elif isinstance(released, float):
        # The relative error of an approximation can be all rounding.
        assert now == pytest.approx(released, rel=1e-9, abs=1e-12 if where.endswith(".error") else 0), where
    else:
        assert now == released, where


@pytest.mark.parametrize("command", RELEASE["runs"])
def test_a_command_keeps_its_exit_status_and_its_json(command):
    if command in NO_LONGER_REFUSED:
        assert (RELEASE["runs"][command]["status"], run(command)["status"]) == (2, 0)
        return
    wrong = "second_opinion" if command in SECOND_OPINION else CORRECTED.get(command, ())
    assert_kept(without(RELEASE["runs"][command], wrong), without(run(command), wrong))


@pytest.mark.parametrize("name", RELEASE["signatures"])
def test_a_public_name_takes_the_same_calls(name):
    released, now = RELEASE["signatures"][name], signatures()[name]
    added = [parameter for parameter in now["parameters"] if parameter not in released["parameters"]]
    assert [parameter for parameter in now["parameters"] if parameter not in added] == released["parameters"]
    assert all(kind == "KEYWORD_ONLY" and default is not None for _, kind, default in added)
    assert set(released["members"]) <= set(now["members"])


@pytest.mark.parametrize("verb", RELEASE["flags"])
def test_a_command_keeps_its_flags(verb):
    assert set(RELEASE["flags"][verb]) <= set(flags(verb))
