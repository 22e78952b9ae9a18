"""What must hold of every query, on trees and queries that Hypothesis draws."""

from itertools import pairwise

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import ftpmc
from ftpmc import Event, FaultTree, Gate, InputError, law
from ftpmc.model.operators import LAWS
from tests.support.files import saved

pytestmark = pytest.mark.usefixtures("shared_storm")


def quick(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


EVENTS = ["a", "b", "c"]
FORMS = [
    "P=? [F {}]",
    "F {}",
    "Pmin=? [F {}]",
    "Pmax=? [F {}]",
    "P=? [(F {}) & (F {})]",
    "P=? [(F {}) | (F {})]",
    "P=? [F {} || F {}]",
    "Pmax=? [F {} || F {}]",
    "P=? [G {}]",
    "P=? [{} U {}]",
    "P>0 [F {}]",
    "P>=1 [F {}]",
    "P<=1/2 [F {}]",
    "P>0.5 [F {} || F {}]",
]
TIMED_FORMS = ["P=? [F<=100 {}]", "P>=1/2 [F<=2 {}]", "P=? [F[7,7] {}]", "P=? [G<=5 {}]", "S=? [{}]"]
NAMED = [
    "top",
    "threshold:0.05",
    "given:a",
    "contribution:b",
    "unreliability",
    "unavailability",
    "steady_state",
]

states = st.recursive(
    st.sampled_from([f'"{name}"' for name in (*EVENTS, "top", "g")]),
    lambda inner: (
        inner.map("!{}".format) | st.builds("({} {} {})".format, inner, st.sampled_from("&|"), inner)
    ),
    max_leaves=3,
)
kinds = st.sampled_from(["and", "or", "xor"])


def queries(forms):
    return st.builds(lambda form, *parts: form.format(*parts), st.sampled_from(forms), states, states)


def answers(tree, *asked, **options):
    """Return all that the results say of their questions, or None if the call is refused."""
    try:
        results = ftpmc.check(tree, *asked, **options)
    except InputError:
        return None
    return [(r.storm, r.native, r.agree, r.measure, r.model, r.methods, r.shared) for r in results]


@st.composite
def trees(draw):
    figures = st.sampled_from(
        [
            {"probability": 0.3},
            {"probability": 1e-200},
            {"probability": 0.5, "interval": (0.1, 0.9)},
            {"law": law("exponential", rate=1e-2)},
            {"law": law("glm", on_demand=0, rate=1e-2, repair_rate=0.1)},
        ]
    )
    gates = [Gate("g", draw(kinds), ["a", "b"]), Gate("t", draw(kinds), ["g", "c"])]
    return FaultTree([Event(name, **draw(figures)) for name in EVENTS], gates, time=100)


@quick(40)
@given(trees(), st.lists(queries(FORMS + TIMED_FORMS) | st.sampled_from(NAMED), min_size=2, max_size=4))
def test_an_answer_is_the_same_alone_and_in_any_list(tree, asked):
    alone = [(query, found) for query in asked if (found := answers(tree, query)) is not None]
    for listed in (alone, alone[::-1]) if alone else ():
        together = answers(tree, *(query for query, _ in listed))
        assert together == [answer for _, found in listed for answer in found]
        assert False not in [agree for _, _, agree, *_ in together]


@quick(60)
@given(
    st.lists(st.sampled_from(["0", "1e-200", "1e-10", "0.25", "0.5", "1"]), min_size=3, max_size=3),
    kinds,
    kinds,
    queries(FORMS),
    st.booleans(),
)
def test_a_boolean_tree_and_its_two_state_twin_answer_alike(tmp_path, figures, lower, upper, query, exact):
    gates = [Gate("g", lower, ["a", "b"]), Gate("t", upper, ["g", "c"])]
    boolean = FaultTree([Event(name, float(p)) for name, p in zip(EVENTS, figures, strict=True)], gates)
    formula = {"and": "min({0}, {1})", "or": "max({0}, {1})", "xor": "max({0}, {1}) - min({0}, {1})"}
    lines = ["top: t>=1", "multistate:", "  events:"]
    lines += [f"    {name}: {{0: {1 - float(p)!r}, 1: {p}}}" for name, p in zip(EVENTS, figures, strict=True)]
    lines += ["  gates:", *(f"    {gate.name}: {formula[gate.kind].format(*gate.inputs)}" for gate in gates)]
    of_levels = query
    for name in (*EVENTS, "g"):
        of_levels = of_levels.replace(f'"{name}"', f'"{name}>=1"')

    plain = answers(boolean, query, exact=exact)
    twin = answers(saved(tmp_path, "\n".join(lines)), of_levels, exact=exact)
    assert (plain is None) == (twin is None)
    for first, second in zip(plain or (), twin or (), strict=True):
        assert first[0] == pytest.approx(second[0], rel=1e-9, abs=1e-300)
        assert first[2:5] == second[2:5] and first[2] is not False


rates, times = st.sampled_from([1e-6, 1e-3, 0.02]), st.sampled_from([10, 175.2, 1000])
shapes, counts = st.sampled_from([0.5, 1, 3]), st.integers(1, 3)
ARGUMENTS = {
    "exponential": {"rate": rates},
    "glm": {"on_demand": st.sampled_from([0, 0.9]), "rate": rates, "repair_rate": rates | st.just(0)},
    "erlang": {"rate": rates, "phases": counts},
    "weibull": {"scale": times, "shape": shapes, "shift": st.sampled_from([0, 50])},
    "poisson": {"rate": rates, "units": counts, "spares": counts},
    "binomial": {"rate": rates, "repair_rate": rates | st.just(0), "units": st.just(3), "failures": counts},
    "dormant": {"rate": rates, "mttr": st.just(10), "interval": times},
    "periodic_test": {"rate": rates, "interval": times},
    "bathtub": {
        **{"shape1": st.just(0.5), "scale1": times, "end1": st.just(100)},
        **{"shape2": shapes, "end2": st.just(500), "shape3": st.just(3), "scale3": times},
    },
}


@pytest.mark.parametrize("name", sorted(LAWS))
@quick(8)
@given(st.data(), kinds, st.lists(st.floats(0.01, 2000), min_size=2, max_size=3, unique=True).map(sorted))
def test_the_unreliability_never_falls_and_is_never_below_the_unavailability(name, data, kind, moments):
    arguments = data.draw(st.fixed_dictionaries(ARGUMENTS[name]))
    events = [Event("a", law=law(name, **arguments)), Event("b", law=law("exponential", rate=1e-3))]
    tree = FaultTree(events, [Gate("t", kind, ["a", "b"])], time=1)
    try:
        failed = ftpmc.check(tree, *(f"unreliability:{time!r}" for time in moments))
    except InputError as error:
        # Only a law without a chain may be refused, and only if its failures or the gate's can end.
        repaired = name in ("dormant", "periodic_test") or arguments.get("repair_rate")
        assert name in str(error) and name != "glm" and (repaired or kind == "xor")
        return
    down = ftpmc.check(tree, *(f"unavailability:{time!r}" for time in moments))
    assert not failed.disagrees and not down.disagrees
    assert all(early.storm <= late.storm * (1 + 1e-6) for early, late in pairwise(failed))
    assert all(now.storm <= ever.storm * (1 + 1e-6) for now, ever in zip(down, failed, strict=True))
