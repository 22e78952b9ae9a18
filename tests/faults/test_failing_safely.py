"""Faults of ftpmc itself, and of the machine around it, each end with their own status and one line."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import ftpmc
from ftpmc.limits import Limits
from ftpmc.logic.lowering import Lowering
from ftpmc.runtime.worker import Worker
from ftpmc.semantics.boolean.independent import Boolean
from ftpmc.storm import client
from tests.support.signals import heed_signals
from tests.support.trees import tangle

FTPMC = f"'{sys.executable}' -m ftpmc"


def shell(command):
    return subprocess.run(command, shell=True, capture_output=True, text=True, timeout=120)


def broken(*_):
    raise KeyError("planted")


@pytest.mark.parametrize(
    "words", ["analyze near_one.yaml", "batch analyze near_one.yaml", "sweep two_gate --vary mask=0,0.1"]
)
def test_an_exception_inside_ftpmc_is_called_our_fault(run, monkeypatch, words):
    monkeypatch.setattr(Boolean, "evaluate", broken)
    monkeypatch.setattr(Boolean, "at_points", broken)
    outcome = run(*words.split())
    assert outcome.status == 5 and "fault in ftpmc" in outcome.out + outcome.err
    assert "planted" in outcome.out + outcome.err and "Traceback" not in outcome.err


def test_an_exception_inside_a_worker_is_no_limit(run, monkeypatch):
    with Worker("the trial", Limits()) as worker, pytest.raises(ftpmc.InternalError, match="ZeroDivision"):
        worker.call("operator:truediv", 1, 0)
    monkeypatch.setattr(client.Storm, "start", lambda storm, _: storm.submit("operator:truediv", 1, 0))
    outcome = run("check", "two_gate")
    assert outcome.status == 5 and "fault in ftpmc" in outcome.err


@pytest.mark.parametrize("redirection", [">/dev/full", "--json >/dev/full", ">&-"])
def test_output_that_cannot_be_written_is_one_line_and_status_2(redirection):
    if "/dev/full" in redirection and not Path("/dev/full").exists():
        pytest.skip("there is no /dev/full")
    done = shell(f"{FTPMC} analyze two_gate {redirection}")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to its address space")
@pytest.mark.parametrize("verb", ["cutsets", "check"])
@pytest.mark.parametrize("kilobytes", [1_000_000, 400_000, 260_000, 100_000])
def test_a_small_address_space_gives_the_answer_or_a_limit(verb, kilobytes):
    done = shell(f"ulimit -v {kilobytes}; {FTPMC} {verb} flow_control")
    assert done.returncode in (0, 3) and "Traceback" not in done.stderr
    assert ("M3(+1)" in done.stdout) == (done.returncode == 0)


def test_a_hangup_leaves_no_temporary_folder(tmp_path):
    ftpmc.convert(tangle(300)[0], "tangle.yaml")
    (scratch := tmp_path / "scratch").mkdir()
    command = [sys.executable, "-m", "ftpmc", "check", "tangle.yaml"]
    with subprocess.Popen(
        command, env=os.environ | {"TMPDIR": str(scratch)}, preexec_fn=heed_signals
    ) as process:
        while process.poll() is None and not list(scratch.glob("*/log")):
            time.sleep(0.05)
        time.sleep(0.2)
        process.send_signal(signal.SIGHUP)
    assert (process.returncode, list(scratch.iterdir())) == (128 + signal.SIGHUP, [])


def exclusive(count):
    names = [f"e{index}" for index in range(count)]
    return {"events": dict.fromkeys(names, 0.5 / count), "gates": {"T": {"or": names}}, "exclusive": [names]}


def vote(count):
    names = [f"e{index}" for index in range(count)]
    return {"events": dict.fromkeys(names, 0.5), "gates": {"T": {"atleast": count // 2, "of": names}}}


def total(count):
    events = {f"e{index}": {0: 0.2, 1: 0.3, 2: 0.5} for index in range(count)}
    return {"multistate": {"events": events, "gates": {"T": " + ".join(events)}}}


@pytest.mark.parametrize("content", [vote(2000), total(300)], ids=["vote", "sum"])
def test_the_time_limit_holds_before_any_engine_starts(model, content):
    done = shell(f"{FTPMC} analyze {model(content)} --timeout 1")
    assert done.returncode == 3 and "time limit of 1 s" in done.stderr


def test_an_exclusive_group_costs_linear_room(model):
    def size(count):
        lowering = Lowering(ftpmc.load(model(exclusive(count))))
        lowering.literal("T")
        return sum(map(len, lowering.circuit.inputs))

    assert size(3000) < 2.1 * size(1500)
    done = shell(f"{FTPMC} analyze {model(exclusive(400))} --memory 0.05 --json")
    assert json.loads(done.stdout)["results"][0]["probability"] == pytest.approx(0.5)
