"""``batch sequences``: totals and a ranking over files, and going on after a stop."""

from pathlib import Path

import pytest

from ftpmc.analysis import batch
from tests.event_trees.samples import BURST, CALM, TWO_SYSTEMS, VENTED


@pytest.fixture
def files(model):
    surge = (
        TWO_SYSTEMS.replace("Leak", "Surge")
        .replace("often: 0.2", "often: 5")
        .replace("    success: Calm\n", "")
    )
    return [model(TWO_SYSTEMS, "leak.yaml"), model(surge, "surge.yaml")]


@pytest.fixture
def computed(monkeypatch):
    """The models that a batch works out. It is interrupted at the one in ``stops_at``."""

    class Seen(list):
        stops_at = None

    seen, verb = Seen(), batch._run

    def spy(call, source, limits):
        if source == seen.stops_at:
            raise KeyboardInterrupt
        seen.append(source)
        return verb(call, source, limits)

    monkeypatch.setattr(batch, "_run", spy)
    return seen


@pytest.mark.parametrize("jobs", [1, 2])
def test_end_states_are_totalled_and_sequences_ranked(run, files, jobs):
    found = run("batch", "sequences", *files, "--jobs", jobs, "--json").json
    assert found["end_states"] == pytest.approx({"Damage": 5.2 * BURST, "OK": 0.2 * CALM + 5.2 * VENTED})
    assert [(each["source"], each["sequence"]) for each in found["ranking"]] == [
        *(("surge.yaml", "Burst"), ("surge.yaml", "Vented")),
        *(("leak.yaml", "Calm"), ("leak.yaml", "Burst"), ("leak.yaml", "Vented")),
    ]
    assert found["ranking"][0]["share"] == pytest.approx(5 / 5.2)


def test_totals_say_what_they_lack_or_count_twice(run, files, model):
    done = run("batch", "sequences", files[0], "missing.yaml", model(TWO_SYSTEMS, "copy.yaml"))
    assert done.status == 2 and "These totals lack 1 of the files." in done.out
    assert "lack the files that failed: missing.yaml" in done.err and "The totals count each." in done.err


def test_a_sequence_without_a_frequency_leaves_its_total_open(run, files, model):
    unknown = model(TWO_SYSTEMS.replace("frequency: often, ", "").replace("Damage", "Other"), "unknown.yaml")
    totals = run("batch", "sequences", files[1], unknown, "--json").json["end_states"]
    assert totals == {"Damage": pytest.approx(5 * BURST), "OK": None, "Other": None}


def test_an_interrupted_batch_goes_on_with_the_same_output(run, files, computed):
    words = "batch", "sequences", *reversed(files), "--delete-term", "--json"
    whole = run(*words)
    computed.stops_at = "leak.yaml"
    assert run(*words, "--checkpoint", "done").status == 130
    computed.clear()
    computed.stops_at = None
    assert run(*words, "--checkpoint", "done") == whole
    assert computed == ["leak.yaml"]


def test_a_changed_file_and_a_torn_line_are_done_again(run, files, computed):
    words = "batch", "sequences", *files, "--checkpoint", "done", "--json"
    run(*words)
    Path("leak.yaml").write_text(TWO_SYSTEMS.replace("often: 0.2", "often: 1"))
    Path("done").write_bytes(Path("done").read_bytes()[:-20])
    assert run(*words).json["end_states"]["Damage"] == pytest.approx(6 * BURST)
    run(*words)
    assert computed == files * 2


def test_a_checkpoint_of_other_options_or_another_file_is_not_used(run, files):
    run("batch", "sequences", *files, "--checkpoint", "done")
    assert "other options" in run("batch", "sequences", *files, "--checkpoint", "done", "--set", "Pump=1").err
    assert run("batch", "sequences", files[0], "--checkpoint", files[1]).status == 2
    assert "Surge" in Path(files[1]).read_text()
    assert "has no checkpoint" in run("batch", "analyze", *files, "--checkpoint", "other").err
