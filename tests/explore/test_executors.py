"""Local processes, and batches of models."""

import subprocess
import sys

import psutil
import pytest

from ftpmc import InputError, analyze
from ftpmc.analysis.batch import batch
from ftpmc.analysis.sweep import sweep
from ftpmc.limits import Limits
from ftpmc.runtime.executors import processes
from ftpmc.runtime.executors.base import Work
from ftpmc.runtime.executors.choice import executor
from ftpmc.runtime.failure import Failure
from tests.explore.helpers import command, json_of, near
from tests.explore.tasks import perform
from tests.support.files import saved


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_failed_item_loses_no_other(tmp_path, jobs):
    with executor(jobs) as pool:
        found = dict(pool.run(Work(perform, tmp_path, Limits()), [1, "bad", "large", "bug", 5]))
    assert (found[0], found[4]) == (2, 10)
    assert (found[1], found[2]) == (Failure(error="bad item."), Failure(limit="large item."))
    assert "KeyError" in found[3].error


def test_a_process_that_dies_costs_at_most_its_item(tmp_path):
    before = psutil.Process().children()
    with executor(2) as pool:
        work = Work(perform, tmp_path, Limits())
        assert dict(pool.run(work, ["die once", 1])) == {0: "die oncedie once", 1: 2}
        found = dict(pool.run(work, ["die", 1, 2]))
    assert "killed" in found[0].limit and (found[1], found[2]) == (2, 4)
    assert psutil.Process().children() == before


def test_an_item_that_hangs_is_ended_at_its_time_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "_GRACE", 0)
    with executor(2) as pool:
        ((_, outcome),) = pool.run(Work(perform, tmp_path, Limits(0.3)), ["hang"])
    assert "time limit of 0.3 s" in outcome.limit


def test_jobs_work_from_a_script_without_a_guard_and_change_no_figure(tmp_path):
    script = (
        'import ftpmc\nprint(ftpmc.sweep("solar_array", {"mask": "0:1:2500"}, confirm=1, jobs=2).to_json())'
    )
    run = subprocess.run(
        [sys.executable, saved(tmp_path, script, "plain.py")], capture_output=True, text=True
    )
    assert run.stdout.strip() == sweep("solar_array", {"mask": "0:1:2500"}, confirm=1).to_json(), run.stderr


def test_a_bad_model_in_a_batch_loses_no_other(tmp_path, capsys):
    bad = saved(tmp_path, "events: {A: 2}\ngates: {T: {or: [A]}}")
    words = "batch", "check", "solar_array", bad, "solar_array_redundant", "--mask", "0.1", "-j", "2"
    first, second, third = json_of(capsys, *words, status=2)["results"]
    assert (first["source"], first["top"], first["agree"]) == ("solar_array", "X24", True)
    assert [first["result"]["storm"], third["result"]["storm"]] == near([0.6064146, 0.000648])
    assert second["result"] is None and second["error"].startswith(f"{bad}:1:")


def test_a_batch_is_one_table_with_the_file_in_front(capsys):
    words = "batch", "analyze", "solar_array", "two_gate", "--semantics", "independent", "--mask", "0"
    status, output, _ = command(capsys, *words)
    heading, _, first, second = (line.split()[:3] for line in output.splitlines())
    assert (status, heading, second[0]) == (0, ["File", "Top", "Probability"], "two_gate")
    assert first == ["solar_array", "X24", "0.5559502811"]


def test_a_batch_takes_a_verb_and_its_keywords():
    (entry,) = batch(analyze, ["solar_array"], semantics="independent", mask=0, importance=True)
    assert entry.result.probability == near(0.5559502811016392) and "X3" in entry.result.importance


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("analyse two_gate", 'Did you mean "analyze"'),
        ("compare two_gate --importance", "no option --importance"),
        ("analyze two_gate -p top", "no queries"),
        ("check two_gate -j 2 --scheduler tcp://127.0.0.1:1", "not both"),
    ],
)
def test_a_wrong_batch_is_refused_before_any_work(capsys, words, message):
    status, output, errors = command(capsys, "batch", *words.split())
    assert (status, output) == (2, "") and message in errors


def test_a_cluster_without_dask_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"ftpmc\[dask\]"):
        executor(scheduler="tcp://127.0.0.1:1")
