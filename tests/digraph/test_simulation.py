"""The operators against simulations of small random digraphs, which know nothing of loops or gates."""

import itertools
import random

import pytest

from ftpmc.model.nodes import Event
from ftpmc.synthesis.digraph.loops import find_loops
from ftpmc.synthesis.digraph.model import Assessment, Digraph, Edge, ProcessVariable
from ftpmc.synthesis.digraph.synthesis import synthesise
from tests.digraph.helpers import cut_sets, minimal

VALUES = (-10, -1, 1, 10)


def clip(value, limit=10):
    return max(-limit, min(limit, value))


def build(variables, primal, failures, edges, **keywords):
    events = [Event(name, 0.1) for name in failures]
    events += [
        Event(f"{v.name}({value:+d})", 0.1) for v in variables if v.name in primal for value in v.deviations
    ]
    return Digraph(variables, events, edges, **keywords)


def situations(variables, primal, failures, most):
    """Yield each set of basic events with at most so many failures, and the values that it stands for."""
    ranges = [[(v.name, value) for value in (0, *v.deviations)] for v in variables if v.name in primal]
    for chosen in itertools.product(*ranges):
        for count in range(most + 1):
            for failed in itertools.combinations(failures, count):
                names = {*failed, *(f"{name}({value:+d})" for name, value in chosen if value)}
                yield frozenset(names), dict(chosen), set(failed)


def loop_free(rng):
    """Variables in order, with shared conditions. Normal gains are positive, so no two paths cancel."""
    sides = [VALUES, VALUES, (1, 10), (-10, -1)]
    variables = [ProcessVariable(f"V{index}", rng.choice(sides)) for index in range(6)]
    failures, edges = ["a", "b", "c"], []
    for index in range(2, 6):
        for source in rng.sample(variables[:index], rng.randint(1, 2)):
            other = rng.choice(variables[:index])
            condition = rng.choice([*failures, f"{other.name}({rng.choice(other.deviations):+d})"])
            gain = rng.choice([0, 1, 1, 10])
            when = {condition: rng.choice([0, 1, 10, -1] if gain else [1, 10])}
            edges.append(Edge(source.name, f"V{index}", gain, when if rng.random() < 0.8 else {}))
    return variables, failures, edges


def outcomes(variables, edges, values, failed):
    """Yield the states in which each variable takes the push of one of its inputs, or stays normal.

    Staying normal is allowed because an effect that would help is never relied on.
    """
    if len(values) == len(variables):
        yield values
        return
    variable, pushes = variables[len(values)], {0}
    true = failed | {f"{name}({value:+d})" for name, value in values.items()}
    for edge in edges:
        if edge.target == variable.name:
            gain = next((gain for condition, gain in edge.when.items() if condition in true), edge.gain)
            pushes.add(clip(values[edge.source] * gain))
    for push in pushes & {0, *variable.deviations}:
        yield from outcomes(variables, edges, values | {variable.name: push}, failed)


@pytest.mark.parametrize("seed", range(120))
def test_loop_free_cut_sets_are_the_least_situations_that_reach_the_deviation(seed):
    variables, failures, edges = loop_free(random.Random(seed))
    primal = {"V0", "V1"}
    reaching = {value: [] for value in variables[-1].deviations}
    for events, values, failed in situations(variables, primal, failures, 3):
        for value in {state["V5"] for state in outcomes(variables, edges, values, failed)} - {0}:
            reaching[value].append(events)
    digraph = build(variables, primal, failures, edges)
    assert not find_loops(digraph)
    tree = synthesise(digraph, [f"V5({value:+d})" for value in reaching])
    for value, found in reaching.items():
        assert cut_sets(tree, f"V5({value:+d})") == minimal(found)


def gain_of(edge, failed):
    return next((gain for name, gain in edge.when.items() if name in failed), edge.gain)


def device(source, target, gain):
    name = f"{source}>{target}"
    when = {f"{name}.stuck": 0, f"{name}.reversed": -gain}
    return Edge(source, target, gain, when, {f"{name}.high": 10, f"{name}.low": -10})


def pass_along(edges, signal, disturbances, failed):
    for edge in edges:
        forced = [push for name, push in edge.fails.items() if name in failed]
        signal = forced[0] if forced else signal * gain_of(edge, failed)
        signal += disturbances.get(edge.target, 0)
    return signal


def steady_state(rings, authority, disturbances, failed, noise):
    """Return where X0 ends up when each loop integrates what it senses, as far as its authority goes."""
    efforts, value = [0.0] * len(rings), noise
    for _ in range(60):
        efforts = [
            clip(effort + 0.2 * value, limit) for effort, limit in zip(efforts, authority, strict=True)
        ]
        value = disturbances.get("X0", 0)
        upstream = disturbances | {"X0": 0}
        value += sum(pass_along(ring, e, upstream, failed) for ring, e in zip(rings, efforts, strict=True))
    return value


def ring(rng, names):
    gains = [rng.choice([-1, 1]) for _ in names]
    gains.append(1 if gains.count(-1) % 2 else -1)
    path = ["X0", *names, "X0"]
    return [device(*pair, gain) for pair, gain in zip(itertools.pairwise(path), gains, strict=True)]


@pytest.mark.parametrize("seed", range(24))
def test_one_feedback_loop_fails_when_a_simulated_controller_does(seed):
    rng = random.Random(seed)
    names = [f"X{index}" for index in range(1, rng.randint(2, 4))]
    edges, reach = ring(rng, names), rng.choice([1, 10])
    entry = Edge("D", rng.choice(["X0", *names]), rng.choice([-1, 1, 10]))
    variables = [ProcessVariable(name) for name in ("D", "X0", *names)]
    failures = [name for edge in edges for name in (*edge.when, *edge.fails)]
    high, low = [], []
    for events, values, failed in situations(variables, {"D"}, failures, 1):
        pushed = {entry.target: clip(values["D"] * entry.gain)}
        ends = [steady_state([edges], [reach], pushed, failed, noise) for noise in (-0.1, 0.1)]
        high += [events] * (max(ends) > 0.5)
        low += [events] * (min(ends) < -0.5)
    digraph = build(
        variables, {"D"}, failures, [*edges, entry], assessments=[Assessment("L", ("X1",), range=reach)]
    )
    tree = synthesise(digraph, ["X0(+1)", "X0(-1)"])
    assert cut_sets(tree, "X0(+1)") == minimal(high)
    assert cut_sets(tree, "X0(-1)") == minimal(low)


@pytest.mark.parametrize("seed", range(12))
def test_two_feedback_loops_pass_a_disturbance_when_simulated_controllers_do(seed):
    rng = random.Random(seed)
    rings = [ring(rng, ["A1", "A2"]), ring(rng, ["B1"])]
    reach = [rng.choice([1, 10]), rng.choice([1, 10])]
    entry = Edge("D", rng.choice(["X0", "A1", "A2", "B1"]), rng.choice([-1, 1]))
    variables = [ProcessVariable(name) for name in ("D", "X0", "A1", "A2", "B1")]
    edges = [edge for one in rings for edge in one]
    failures = [name for edge in edges for name in (*edge.when, *edge.fails)]
    stuck = [name for name in failures if name.endswith("stuck")]
    high = [
        events
        for events, values, failed in situations(variables, {"D"}, stuck, 3)
        if steady_state(rings, reach, {entry.target: values["D"] * entry.gain}, failed, 0) > 0.5
    ]
    loops = [Assessment("A", ("A1",), range=reach[0]), Assessment("B", ("B1",), range=reach[1])]
    tree = synthesise(build(variables, {"D"}, failures, [*edges, entry], assessments=loops), ["X0(+1)"])
    found = {events for events in cut_sets(tree) if all(e in stuck or e.startswith("D(") for e in events)}
    assert found == minimal(high)


@pytest.mark.parametrize("seed", range(24))
def test_feedforward_fails_when_the_sum_of_its_branches_is_not_zero(seed):
    rng = random.Random(seed)
    causative = [Edge("S", "C", rng.choice([-1, 1])), Edge("C", "T", rng.choice([-1, 1]), {"blocked": 0})]
    gains = [rng.choice([-1, 1]), rng.choice([-1, 1])]
    gains.append(-gains[0] * gains[1] * causative[0].gain * causative[1].gain)
    pairs = itertools.pairwise(["S", "K1", "K2", "T"])
    corrective = [
        Edge(*pair, gain, {f"stuck{pair[1]}": 0, f"reversed{pair[1]}": -gain})
        for pair, gain in zip(pairs, gains, strict=True)
    ]
    entry = Edge("D", rng.choice(["C", "K1", "K2", "T"]), rng.choice([-1, 1]))
    variables = [
        ProcessVariable("S", (-1, 1)),
        ProcessVariable("D", (-1, 1)),
        *map(ProcessVariable, ("C", "K1", "K2", "T")),
    ]
    failures = [name for edge in (*causative, *corrective) for name in edge.when]
    high = []
    for events, values, failed in situations(variables, {"S", "D"}, failures, 1):
        pushed = {entry.target: values["D"] * entry.gain}
        total = pushed.pop("T", 0)
        total += sum(pass_along(branch, values["S"], pushed, failed) for branch in (causative, corrective))
        high += [events] * (total > 0)
    edges = [*causative, *corrective, entry]
    digraph = build(variables, {"S", "D"}, failures, edges, assessments=[Assessment("L", ("K1",))])
    assert cut_sets(synthesise(digraph, ["T(+1)"])) == minimal(high)
