"""A program written against a release keeps working: later ones may add, and never change or take away."""

import json
from pathlib import Path

import pytest

from tests.release.record import flags, run, signatures

RELEASE = json.loads(Path(__file__).with_name("release_1.json").read_text())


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
    assert_kept(RELEASE["runs"][command], run(command))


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
