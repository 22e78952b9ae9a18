"""A sweep that is interrupted goes on where it was."""

import signal

import psutil
import pytest

from ftpmc import InputError, LimitError
from ftpmc.analysis.sweep import sweep
from ftpmc.semantics.boolean import points as evaluation
from tests.explore.helpers import start, wait_for

VARY = {"mask": "0:1:3500"}


@pytest.fixture
def runs(monkeypatch):
    """The first index of each run that is evaluated. One that is in `runs.stop` raises its error, once."""

    class Runs(list):
        stop = None

    seen, evaluate = Runs(), evaluation.evaluate
    seen.stop = {}

    def watched(tree, grid, top, span, *rest):
        if span[0] in seen.stop:
            raise seen.stop.pop(span[0])
        seen.append(span[0])
        return evaluate(tree, grid, top, span, *rest)

    monkeypatch.setattr(evaluation, "evaluate", watched)
    return seen


def test_only_what_is_missing_is_evaluated_again(tmp_path, runs):
    runs.stop[2000] = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        sweep("solar_array", VARY, confirm=0, output=tmp_path / "a.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv.checkpoint"]
    resumed = sweep("solar_array", VARY, confirm=0, output=tmp_path / "a.csv")
    assert runs == [0, 1000, 2000, 3000]
    assert resumed.warnings == ("2,000 of 3,500 points come from the checkpoint.",)
    assert resumed.results == sweep("solar_array", VARY, confirm=0).results
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_a_run_that_hits_a_limit_loses_no_other_and_is_tried_again(tmp_path, runs):
    runs.stop[1000] = LimitError("too slow.")
    first = sweep("solar_array", VARY, confirm=0, checkpoint=tmp_path / "c")
    assert [r.limit for r in first[999:2001:500]] == [None, "too slow.", "too slow."] and first[2000].dtmc
    assert not sweep("solar_array", VARY, confirm=0, checkpoint=tmp_path / "c").unfinished
    assert runs == [0, 2000, 3000, 1000]


def test_a_line_that_was_cut_off_or_changed_is_not_trusted(tmp_path, runs):
    path = tmp_path / "c"
    whole = sweep("solar_array", VARY, confirm=0, checkpoint=path)
    path.write_bytes(path.read_bytes().replace(b"0.78", b"0.79", 1)[:-40])
    for _ in range(2):
        assert sweep("solar_array", VARY, confirm=0, checkpoint=path).results == whole.results
        assert runs[4:] == [0, 3000]


def test_the_checkpoint_of_another_sweep_and_other_files_are_left_alone(tmp_path):
    path = tmp_path / "c"
    sweep("solar_array", {"X1": [0.1]}, confirm=0, checkpoint=path)
    before = path.read_bytes()
    for vary, options in (({"X1": [0.11]}, {}), ({"X1": [0.1]}, {"mask": 0.2}), ({"X2": [0.1]}, {})):
        with pytest.raises(InputError, match="another model"):
            sweep("solar_array", vary, confirm=0, checkpoint=path, **options)
    assert path.read_bytes() == before
    path.write_text("my notes")
    with pytest.raises(InputError, match="no checkpoint"):
        sweep("solar_array", {"X1": [0.1]}, checkpoint=path)
    assert path.read_text() == "my notes"


def test_ctrl_c_leaves_no_process_and_keeps_the_points(tmp_path):
    path = tmp_path / "c"
    run = start(
        "sweep", "solar_array", "--vary", "mask=0:1:3500", "--confirm", "all", "-j", 2, "--checkpoint", path
    )
    try:
        wait_for(lambda: len(psutil.Process(run.pid).children(recursive=True)) >= 4)
        family = psutil.Process(run.pid).children(recursive=True)
        run.send_signal(signal.SIGINT)
        assert run.communicate(timeout=60) == ("", "ftpmc: interrupted.\n")
    finally:
        run.kill()
    wait_for(lambda: not any(map(alive, family)), 10)
    resumed = sweep("solar_array", VARY, confirm=0, checkpoint=path)
    assert resumed.warnings == ("3,500 of 3,500 points come from the checkpoint.",)


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
