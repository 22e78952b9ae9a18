"""Sweeps and samples of models in time, against closed forms and against the same tree with fixed numbers."""

from dataclasses import replace
from math import exp

import pytest
from pytest import approx
from scipy.integrate import quad

from ftpmc import Event, law, load, sweep, uncertainty
from tests.dynamic.trees import rated, tree
from tests.repair.reference import Reference

pytestmark = pytest.mark.usefixtures("shared_storm")


def test_two_cold_spares_drawn_apart_are_not_counted_as_identical(model, run):
    drawn = {"rate": {"uniform": {"min": 0.5, "max": 1.5}}, "dormancy": 0}
    source = model({"time": 1, "events": {"A": drawn, "B": drawn}, "gates": {"T": {"spare": ["A", "B"]}}})
    [found] = run("uncertainty", source, "--samples", 20_000, "--json").results

    def density(t):
        return quad(lambda rate: rate * exp(-rate * t), 0.5, 1.5)[0]

    mean = quad(lambda t: density(t) * quad(density, 0, 1 - t)[0], 0, 1)[0]
    assert found["mean"] == approx(mean, abs=4 * found["standard_error"])
    assert (found["nominal"], found["measure"]) == (approx(1 - 2 * exp(-1)), "unreliability")


@pytest.mark.parametrize("step", [None, 10])
def test_the_quantiles_with_a_crew_are_the_figures_at_the_quantiles_of_the_rate(step):
    case = load("repair_crew", step=step)

    def with_rate(rate):
        pump = Event("PumpA", law=law("glm", on_demand=0, rate=rate, repair_rate=0.1))
        return replace(case, events=[pump, *case.events[1:]])

    [found] = uncertainty(with_rate(law("uniform", min=0.002, max=0.006)), samples=4000, quantiles=[0.25])
    assert found.quantiles[0].value == approx(Reference(with_rate(0.003)).unreliability(1000), rel=0.03)
    [point] = sweep(case, {"rate:PumpA": [0.003]})
    assert point.agree and point.dtmc == approx(Reference(with_rate(0.003)).unreliability(1000))


def test_a_sample_of_a_static_event_beside_a_chain():
    valve = Event("V", law=law("uniform", min=0.0, max=0.2))
    mixed = tree({"A": 1.0, "B": rated("B", 1.0, 0.0), "V": valve}, top="or S V", S="spare A B")
    [found] = uncertainty(mixed, time=1, samples=20_000)
    assert found.mean == approx(1 - 2 * exp(-1) * 0.9, abs=4 * found.standard_error)
