"""A fault in any one part shows as DISAGREE, or the result says that both methods share that part."""

import math
import shutil

import pytest

import ftpmc
from ftpmc import Event, FaultTree, Gate, law, resources
from ftpmc.logic import rewrite
from ftpmc.model import operators
from ftpmc.native.bdd import probability
from ftpmc.semantics.markov import quadrature, storm_side

pytestmark = [pytest.mark.usefixtures("shared_storm"), pytest.mark.parametrize("count", [3, 30])]

MARKOVIAN = {
    "exponential": {"rate": 1e-4},
    "glm": {"on_demand": 0, "rate": 1e-4, "repair_rate": 0.01},
    "erlang": {"rate": 1e-4, "phases": 2},
    "poisson": {"rate": 1e-4, "units": 2, "spares": 1},
    "binomial": {"rate": 1e-4, "repair_rate": 0.01, "units": 3, "failures": 2},
    "periodic_test": {"rate": 1e-4, "interval": 730},
}


def tree_of(count, name="exponential", **arguments):
    """Return an OR of events that all have one law."""
    events = [Event(f"e{i}", law=law(name, **(arguments or MARKOVIAN[name]))) for i in range(count)]
    return FaultTree(events, [Gate("T", "or", [event.name for event in events])], time=1000)


def spoil_formula(monkeypatch, name):
    def spoiled(form):
        def state(*arguments):
            return tuple(0.99 * value for value in form.law.state(*arguments))

        return form._replace(function=state, law=form.law._replace(state=state))

    monkeypatch.setitem(operators.OPERATORS, name, [spoiled(form) for form in operators.OPERATORS[name]])


@pytest.mark.parametrize("query", ["top", "unavailability"])
@pytest.mark.parametrize("name", MARKOVIAN)
def test_a_fault_in_the_formula_of_a_markovian_law_disagrees(monkeypatch, count, name, query):
    assert ftpmc.check(tree_of(count, name), query)[0].agree
    spoil_formula(monkeypatch, name)
    assert ftpmc.check(tree_of(count, name), query)[0].agree is False


@pytest.mark.parametrize("query", ["top", "unreliability"])
def test_a_fault_in_another_law_is_named_as_shared(monkeypatch, count, query):
    spoil_formula(monkeypatch, "weibull")
    [result] = ftpmc.check(tree_of(count, "weibull", scale=1e4, shape=2), query)
    assert result.storm != pytest.approx(1 - math.exp(-0.01 * count)) and "laws" in result.shared


@pytest.mark.parametrize("query", ["top", "unreliability"])
def test_a_fault_in_the_evaluation_of_the_bdd_disagrees(monkeypatch, count, query):
    right = probability.at_root
    monkeypatch.setattr(probability, "at_root", lambda *given: [0.999 * x for x in right(*given)])
    assert ftpmc.check(tree_of(count), query)[0].agree is False


@pytest.mark.parametrize("query", ["top", "unreliability"])
def test_a_fault_in_a_template_disagrees(monkeypatch, tmp_path, count, query):
    shutil.copytree(resources.folder("templates"), tmp_path, dirs_exist_ok=True)
    for name, right, wrong in [
        ("sweep.j2", "assign(step, draw.true)", "assign(step, draw.false)"),
        ("gates/formulas.j2", 'join(" | ")', 'join(" & ")'),
        ("ctmc/element.j2", "{{ name }} = {{ value }}", "{{ name }} = 0.99 * {{ value }}"),
    ]:
        text = (tmp_path / name).read_text()
        assert right in text
        (tmp_path / name).write_text(text.replace(right, wrong))
    monkeypatch.setenv("FTPMC_TEMPLATES", str(tmp_path))
    assert ftpmc.check(tree_of(count), query)[0].agree is False


@pytest.mark.parametrize("query", ["top", "unreliability"])
def test_a_fault_in_the_rewrites_disagrees_or_is_named_as_shared(monkeypatch, count, query):
    right = rewrite.group

    def negated(circuit, roots):
        circuit, literals = right(circuit, roots)
        return circuit, [literal ^ 1 for literal in literals]

    monkeypatch.setattr(rewrite, "group", negated)
    [result] = ftpmc.check(tree_of(count), query)
    assert result.native != pytest.approx(1 - math.exp(-0.1 * count))
    assert result.agree is False or "rewrites" in result.shared


def test_a_fault_in_the_quadrature_disagrees(monkeypatch, count):
    monkeypatch.setitem(storm_side.WHOLE_UP_TO, "mean", 2)  # or three events would get one chain
    [result] = ftpmc.check(tree_of(count), "mttf")
    assert result.storm == pytest.approx(1e4 / count)
    assert (result.agree, result.methods) == (True, ("quadrature", "markov"))
    right = quadrature.integrate
    monkeypatch.setattr(quadrature, "integrate", lambda *given: 1.001 * right(*given))
    assert ftpmc.check(tree_of(count), "mttf", timeout=30)[0].agree is False
