"""Each law against its published formula, worked in 120-digit decimals."""

import math
from decimal import Decimal, localcontext

import pytest

from ftpmc.errors import InputError
from ftpmc.model.behaviour import phase_type
from ftpmc.model.evaluation import Evaluator, intensities, needs_time, probability
from ftpmc.model.expression import TIME, Expression, parameter
from ftpmc.model.laws.record import PhaseType
from ftpmc.model.nodes import Event, Gate
from ftpmc.model.operators import build
from ftpmc.model.resolve import resolve
from ftpmc.model.tree import FaultTree

T = 100
BATHTUB = {"shape1": 0.5, "scale1": 1e4, "end1": 20, "shape2": 1.2, "end2": 80, "shape3": 3, "scale3": 300}


def event(operator, **arguments):
    return Event("e", law=build(operator, **arguments))


def failed(x):
    return 1 - (-x).exp()


def repairable(rate, repair):
    return rate / (rate + repair) * failed((rate + repair) * T)


def dormant(rate):
    x, repair = rate * 720, rate * 8 * failed(rate * 720)
    return (x - failed(x) + repair) / (x + repair)


def binomial(rate):
    q = repairable(rate, Decimal("0.25"))
    return sum(math.comb(7, k) * q**k * (1 - q) ** (7 - k) for k in range(3, 8))


def poisson(mean, spares):
    return 1 - sum(mean**k * (-mean).exp() / math.factorial(k) for k in range(spares + 1))


@pytest.mark.parametrize("rate", [1e-20, 1e-9, 1e-4, 0.02, 0.3, 50.0])
@pytest.mark.parametrize(
    ("operator", "arguments", "formula"),
    [
        ("exponential", {}, lambda rate: failed(rate * T)),
        ("glm", {"repair_rate": 0.25}, lambda rate: repairable(rate, Decimal("0.25"))),
        ("erlang", {"phases": 3}, lambda rate: poisson(rate * T, 2)),
        ("poisson", {"units": 4, "spares": 3}, lambda rate: poisson(4 * rate * T, 3)),
        ("binomial", {"repair_rate": 0.25, "units": 7, "failures": 3}, binomial),
        ("dormant", {"mttr": 8, "interval": 720}, dormant),
        ("periodic_test", {"interval": 30, "first_test": 5}, lambda rate: failed(rate * 5)),
    ],
)
def test_a_law_keeps_its_digits_at_every_rate(operator, arguments, formula, rate):
    with localcontext(prec=120):
        exact = float(formula(Decimal(rate)))
    assert probability(event(operator, rate=rate, **arguments), T) == pytest.approx(exact, rel=1e-12, abs=0)


def test_a_formula_for_the_exponential_keeps_its_digits_too():
    law = Expression("sub", (1.0, Expression("exp", (Expression("mul", (-1e-20, TIME)),))))
    assert probability(Event("e", law=law), T) == pytest.approx(1e-18, rel=1e-12, abs=0)
    assert Evaluator(T).intensity(Event("e", law=law)) == pytest.approx(1e-20, rel=1e-12, abs=0)


def test_the_bathtub_integrates_its_three_hazard_rates():
    def hazard(t):
        if t < 80:
            return 0.5 / 1e4 * (20 / 1e4) ** -0.5 * (t / 20) ** 0.2
        return 3 / 300 * (t / 300) ** 2

    for end in (20, 50, 200):
        worn = (20 / 1e4) ** 0.5 + sum(hazard(20 + (i + 0.5) / 100) for i in range((end - 20) * 100)) / 100
        assert probability(event("bathtub", **BATHTUB), end) == pytest.approx(1 - math.exp(-worn), rel=1e-7)


@pytest.mark.parametrize(
    "subject",
    [
        event("exponential", rate=0.01),
        event("erlang", rate=0.03, phases=4),
        event("poisson", rate=0.01, units=2, spares=1),
        event("binomial", rate=0.01, units=5, failures=3),
        event("weibull", scale=200, shape=2.5, shift=10),
        event("bathtub", **BATHTUB),
        event("bathtub", **BATHTUB | {"end2": 150}),
        event("periodic_test", rate=0.01, interval=30),
        Event("e", law=Expression("mul", (0.1, parameter("q", build("exponential", rate=0.01))))),
    ],
)
def test_without_repair_the_intensity_is_the_slope_of_the_probability(subject):
    slope = (probability(subject, T + 1e-3) - probability(subject, T - 1e-3)) / 2e-3
    assert Evaluator(T).intensity(subject) == pytest.approx(slope, rel=1e-6)


def test_in_the_long_run_failures_balance_repairs():
    late = Evaluator(1e6)
    one, voter = (
        event("glm", rate=0.1, repair_rate=0.4),
        event("binomial", rate=0.1, repair_rate=0.4, units=3, failures=2),
    )
    assert late.intensity(one) == pytest.approx(0.4 * 0.2)
    assert late.intensity(voter) == pytest.approx(3 * 0.2**2 * 0.8 * 2 * 0.4)


def test_the_intensity_equals_the_frequency_that_hip_hops_prints():
    events = [
        Event("a", law=build("exponential", rate=2e-4)),
        Event("b", law=build("exponential", rate=5e-4)),
        Event("c", 0.1),
    ]
    tree = FaultTree(events, [Gate("T", "or", ["a", "b", "c"])], time=100)
    assert intensities(tree) == pytest.approx({"a": 0.00019604, "b": 0.000475615, "c": 0}, rel=1e-5)


def test_the_intensity_survives_a_probability_that_rounds_to_1():
    assert Evaluator(T).intensity(event("exponential", rate=1.0)) == pytest.approx(math.exp(-100), abs=0)


def test_a_formula_that_hides_its_failures_has_no_intensity():
    law = build("glm", rate=0.1, repair_rate=0.1)
    assert Evaluator(T).intensity(Event("e", law=Expression("mul", (law, law)))) is None


def test_a_risk_time_replaces_the_mission_time():
    tree = FaultTree([Event("e", law=build("exponential", rate=0.1), risk_time=10)], [Gate("T", "or", "e")])
    assert not needs_time(tree)
    assert resolve(tree).events[0].probability == pytest.approx(1 - math.exp(-1))


def test_a_billion_test_periods_reach_the_periodic_state():
    law = event("periodic_test", rate=1e-3, repair_rate=0.5, interval=10)
    assert probability(law, 1e10 + 5) == pytest.approx(probability(law, 1005), rel=1e-9)


@pytest.mark.parametrize(
    ("subject", "chain"),
    [
        (Event("e", 0.3), PhaseType(probability=0.3)),
        (event("uniform", min=0, max=0.5), PhaseType(probability=0.25)),
        (event("exponential", rate=parameter("r", build("gamma", shape=2, scale=3))), PhaseType(6)),
        (event("glm", rate=1, repair_rate=2, on_demand=0.1), PhaseType(1, 2, probability=0.1)),
        (event("poisson", rate=1, units=3, spares=2), PhaseType(3, phases=3)),
        (event("weibull", scale=4, shape=1), PhaseType(0.25)),
        (event("exponential", rate=2, time=Expression("mul", (20.0, TIME))), PhaseType(40)),
        (event("weibull", scale=4, shape=2), None),
        (event("exponential", rate=1, time=24), None),
        (event("exponential", rate=TIME), None),
        (event("dormant", rate=1, interval=1), None),
    ],
)
def test_only_memoryless_laws_have_a_markov_form(subject, chain):
    assert phase_type(subject) == chain


@pytest.mark.parametrize(
    ("subject", "words"),
    [
        (event("weibull", scale=0, shape=1), "scale is 0"),
        (event("erlang", rate=1, phases=1.5), "whole number"),
        (event("binomial", rate=1, units=2, failures=3), "more failures than"),
        (event("bathtub", **BATHTUB | {"end2": 1}), "end2 is before end1"),
        (event("lognormal", mean=0.1, error_factor=0.5), "error_factor"),
        (event("normal", mean=2, sigma=1), "from 0 to 1"),
    ],
)
def test_an_impossible_law_names_its_event_and_its_fault(subject, words):
    with pytest.raises(InputError, match=f'event "e".*{words}'):
        probability(subject, T)
