"""A fault in a template of the models in time, or in the native Markov engine, shows as DISAGREE."""

import pytest

from ftpmc.native.markov import chain, transient, unbounded

pytestmark = pytest.mark.usefixtures("shared_storm")

MODELS = [[], ["--step", "1"], ["--step", "1", "--model", "mdp"]]


def assert_disagrees(run, *words):
    done = run("check", "repair_crew", *words)
    assert done.status == 1 and "DISAGREE" in done.out


@pytest.mark.parametrize("words", MODELS)
def test_a_fault_in_the_constants_of_a_template(run, corrupt, words):
    corrupt("ctmc/element.j2", "{{ name }} = {{ value }}", "{{ name }} = 0.999 * {{ value }}")
    assert_disagrees(run, *words)


def test_a_fault_in_the_rewards_of_a_template(run, corrupt):
    corrupt("steps/model.pm.j2", "{{ timed }} : ", "{{ timed }} : 0.999*")
    assert_disagrees(run, "--step", "1", "-p", "mttf")


@pytest.mark.parametrize("words", MODELS)
def test_a_fault_in_the_native_transient_solver(run, monkeypatch, words):
    for name in ("_in_steps", "_in_time"):
        right = getattr(transient, name)
        monkeypatch.setattr(transient, name, lambda c, v, span, *rest, f=right: f(c, v, span - 1, *rest))
    assert_disagrees(run, *words)


@pytest.mark.parametrize("words", MODELS)
def test_a_fault_in_the_native_linear_solver(run, monkeypatch, words):
    right = unbounded.solve
    monkeypatch.setattr(unbounded, "solve", lambda w, leak, *rest: right(w, 1.001 * leak, *rest))
    assert_disagrees(run, "-p", "mttf", *words)


def test_a_fault_in_the_native_choice_of_a_policy(run, monkeypatch):
    monkeypatch.setattr(chain.Chain, "best", lambda self, by_choice, _: by_choice[self.first])
    assert_disagrees(run, *MODELS[2])
