"""Crews and steps that make no sense, models that cannot fit, and files that go through ``convert``."""

import pytest

from ftpmc import load

MODEL = """\
time: 100
events:
  A: {rate: 1e-3, mttr: 10}
  B: {rate: 2e-3, mttr: 10}
  C: {rate: 1e-3}
gates:
  T: {and: [A, B, C]}
crews:
"""


@pytest.mark.parametrize("verb", ["check", "compare", "analyze", "compile", "cutsets"])
@pytest.mark.parametrize(
    ("crews", "line", "said"),
    [
        ("  M: {repairs: [A, Bb]}", 9, '"Bb", which is not a basic event'),
        ("  M: {repairs: [A, C]}", 9, 'repairs "C", which cannot be repaired'),
        ("  M: {repairs: [A, T]}", 9, '"T"'),
        ("  M: {repairs: [A, A]}", 9, 'lists "A" twice'),
        ("  M: {repairs: []}", 9, "lists no event"),
        ("  M: {size: 0, repairs: [A]}", 9, "at least 1"),
        ("  M: {repairs: [A, B]}\n  N: {repairs: [B]}", 10, 'both crew "M" and crew "N"'),
    ],
)
def test_a_bad_crew_gets_one_message(run, model, verb, crews, line, said):
    done = run(verb, model(MODEL + crews))
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert done.err.startswith(f"tree.yaml:{line}: ") and said in done.err


@pytest.mark.parametrize("verb", ["check", "compare", "analyze", "compile", "uncertainty"])
@pytest.mark.parametrize(
    ("step", "said"),
    [("7", "is no multiple of the step"), ("0", "above 0"), ("nan", "step"), ("1e-9", "the limit is")],
)
def test_a_bad_step_gets_one_message(run, model, verb, step, said):
    done = run(verb, model(MODEL + "  M: {repairs: [A, B]}"), "--step", step)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert said in done.err


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["-p", "unreliability:15", "--step", "10"], "is no multiple of the step"),
        (["-p", 'P=? [F<=1.5 "top"]', "--step", "10"], "steps"),
        (["-p", 'P=? [F "done"]', "--step", "10"], '"done"'),
        (["--model", "mdp"], "--step"),
    ],
)
def test_a_question_that_does_not_suit_the_step(run, model, words, said):
    done = run("check", model(MODEL + "  M: {repairs: [A, B]}"), *words)
    assert (done.status, done.out) == (2, "") and said in done.err


@pytest.mark.parametrize(
    ("verb", "units"), [("check", 36), ("compare", 36), ("analyze", 36), ("compare", 16)]
)
def test_a_model_that_cannot_fit_is_refused_with_its_size_and_advice(run, model, verb, units):
    events = {f"U{k}": {"rate": 1e-3 * (1 + k / 30), "mttr": 10} for k in range(units)}
    tree = {
        "time": 1000,
        "events": events,
        "gates": {"T": {"atleast": units // 2, "of": list(events)}},
        "crews": {"M": {"size": 2, "repairs": list(events)}},
    }
    done = run(verb, model(tree))
    assert done.status == 3 and "reached" not in done.err
    assert f"{units} events would have about" in done.err and "To make it smaller" in done.err


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_our_formats_keep_crews_and_the_step(run, suffix):
    assert run("convert", "repair_crew", "--step", "2", "-o", f"t.{suffix}").status == 0
    assert (load(f"t.{suffix}").crews, load(f"t.{suffix}").step) == (load("repair_crew").crews, 2)


@pytest.mark.parametrize("suffix", ["xml", "dft"])
def test_other_formats_do_not_drop_a_crew(run, tmp_path, suffix):
    done = run("convert", "repair_crew", "-o", f"t.{suffix}")
    assert done.status == 2 and "cannot hold crews" in done.err and not (tmp_path / f"t.{suffix}").exists()
