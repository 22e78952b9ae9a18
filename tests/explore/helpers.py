"""The command in a process of its own, and what the tests of this folder share."""

import json
import subprocess
import sys
import time

import pytest

from ftpmc.cli.main import main
from tests.support.signals import heed_signals

PUMPS = """
time: 1000
parameters:
  pump_rate: 2e-4
events:
  A: {rate: pump_rate}
  B: {rate: {mul: [2, pump_rate]}}
  C: {rate: 1e-5}
gates:
  Pumps: {and: [A, B]}
  NoFlow: {or: [Pumps, C]}
"""


def near(value, rel=1e-12):
    return pytest.approx(value, rel=rel, abs=0)


def command(capsys, *words):
    """Return the exit status, and what was printed."""
    status = main([str(word) for word in words])
    printed = capsys.readouterr()
    return status, printed.out, printed.err


def json_of(capsys, *words, status=0):
    found, output, errors = command(capsys, *words, "--json")
    assert found == status, errors
    return json.loads(output)


def start(*words):
    return subprocess.Popen(
        [sys.executable, "-m", "ftpmc", *map(str, words)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=heed_signals,
    )


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found
