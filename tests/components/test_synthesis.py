"""Synthesised trees mean what their components say."""

import itertools
import random

import numpy as np
import pytest

from ftpmc.errors import InputError
from ftpmc.formats.load import load
from ftpmc.model.resolve import resolve
from ftpmc.synthesis.components.logic import parse
from tests.components.reference import Simulation, random_model, save, truth_table


def single(expression, events="ABCD"):
    body = {"outputs": ["Out"], "events": dict.fromkeys(events, 0.1), "deviations": {"O-Out": expression}}
    return {"components": {"X": body}, "hazards": {"H": "O-X.Out"}}


def network(feeds, hazard):
    """Components that fail by themselves or when any that feeds them, through a link of its own, has."""
    components = {
        f"C{at}": {
            "inputs": [f"In{source}" for source in sources],
            "outputs": ["Out"],
            "events": {"F": 0.1} | {f"L{source}": 0.5 for source in sources},
            "deviations": {"O-Out": " OR ".join(["F", *(f"O-In{s} AND L{s}" for s in sources)])},
        }
        for at, sources in enumerate(feeds)
    }
    wires = {f"C{at}.In{s}": f"C{s}.Out" for at, sources in enumerate(feeds) for s in sources}
    return {"components": components, "connections": wires, "hazards": {"H": f"O-C{hazard}.Out"}}


@pytest.mark.parametrize("loops", [False, True])
def test_random_models_agree_with_simulation_in_every_state(tmp_path, loops):
    for seed in range(60):
        model = random_model(seed, size=4, negation=not loops, loops=loops)
        tree, simulation = load(save(tmp_path, model)), Simulation(model, {})
        state = {
            f"{name[1][0]}-{name[0]}Out.cause2" if isinstance(name, tuple) else name: values
            for name, values in simulation.state.items()
        }
        for hazard, expected in simulation.hazards.items():
            assert (truth_table(tree, hazard, state) == expected).all(), (seed, hazard)


@pytest.mark.parametrize(
    ("expression", "meaning"),
    [
        ("A OR B AND C", lambda a, b, c, d: a or (b and c)),
        ("A*B+C*D", lambda a, b, c, d: (a and b) or (c and d)),
        ("not A and B", lambda a, b, c, d: not a and b),
        ("NOT NOT (A + B) * C", lambda a, b, c, d: (a or b) and c),
        ("A OR B XOR C AND D", lambda a, b, c, d: a or (b != (c and d))),
        ("A XOR B XOR C", lambda a, b, c, d: (a + b + c) % 2 == 1),
        ("A XOR A", lambda a, b, c, d: False),
        ("A AND (B OR C) AND D OR B", lambda a, b, c, d: (a and (b or c) and d) or b),
    ],
)
def test_not_binds_tightest_then_and_xor_or(tmp_path, expression, meaning):
    tree = load(save(tmp_path, single(expression)))
    for values in itertools.product([False, True], repeat=4):
        state = {f"X.{name}": np.array(value) for name, value in zip("ABCD", values, strict=True)}
        assert truth_table(tree, "H", state) == meaning(*values)


def test_names_may_have_spaces_and_quotes_protect_operators():
    formula = parse('Omission - Main pump.Out OR "Wear and tear (old)"', "it")
    assert formula.names == ["Omission - Main pump.Out", "Wear and tear (old)"]


def test_five_thousand_brackets_and_a_chain_of_five_thousand_components_load(tmp_path):
    tree = load(save(tmp_path, single("(A AND NOT " * 5000 + "B" + ")" * 5000)))
    assert truth_table(tree, "H", {"X.A": np.array(True), "X.B": np.array(True)})
    tree = load(save(tmp_path, network([[], *([at] for at in range(4999))], 4999)))
    assert sum(node.name.endswith(".F") for node in tree.below(["H"])) == 5000


@pytest.mark.parametrize(
    "feeds",
    [
        [[(at - 1) % 30] for at in range(30)],
        [[(at - 1) % 30, (at + 1) % 30] for at in range(30)],
        [[other for other in range(12) if other != at] for at in range(12)],
        [[o for o in range(25) if abs(o // 5 - at // 5) + abs(o % 5 - at % 5) == 1] for at in range(25)],
        [[(at - at % 3 - 3) % 60 + unit for unit in range(3)] for at in range(60)],
        [random.Random(at).sample(range(20), 3) for at in range(20)],
    ],
    ids=["ring", "two-way ring", "complete", "grid", "triple ring", "random"],
)
def test_a_failure_in_a_loop_reaches_what_a_graph_search_reaches(tmp_path, feeds):
    tree, draw = load(save(tmp_path, network(feeds, 3))), random.Random(1)
    density = min(0.93, 1.8 / len(feeds[7]))
    cases = [
        {e.name: draw.random() < (0.05 if e.name.endswith("F") else density) for e in tree.events}
        for _ in range(300)
    ]
    expected = []
    for case in cases:
        reached = [3]
        for at in reached:
            reached += [s for s in feeds[at] if case[f"C{at}.L{s}"] and s not in reached]
        expected.append(any(case[f"C{at}.F"] for at in reached))
    state = {name: np.array([case[name] for case in cases]) for name in cases[0]}
    assert truth_table(tree, "H", state).tolist() == expected
    assert 0 < sum(expected) < len(cases)


@pytest.mark.parametrize(
    "sources",
    [lambda at: [at - 1, at + 1], lambda at: [at - at % 2 - 2, at - at % 2 - 1]],
    ids=["two-way", "double"],
)
def test_a_ring_takes_gates_in_proportion_to_its_length(tmp_path, sources):
    tree = load(save(tmp_path, network([[source % 500 for source in sources(at)] for at in range(500)], 0)))
    assert len(tree.gates) < 20 * 500


@pytest.mark.parametrize("logic", ["F OR NOT O-In0", "F XOR O-In0"])
def test_a_loop_through_a_negation_is_refused_by_name(tmp_path, logic):
    model = network([[2], [0], [1]], 0)
    model["components"]["C1"]["deviations"]["O-Out"] = logic
    with pytest.raises(InputError, match=r"model.yaml:\d+: .*O-C1.Out -> O-C2.Out -> O-C0.Out -> O-C1.Out"):
        load(save(tmp_path, model))


def test_a_negation_that_feeds_a_loop_is_allowed(tmp_path):
    model = network([[1], [0]], 0)
    model["components"]["C1"]["deviations"]["O-Out"] = "NOT F OR O-In0"
    state = {"C0.F": np.array(False), "C0.L1": np.array(True), "C1.F": np.array([False, True])}
    assert truth_table(load(save(tmp_path, model)), "H", state).tolist() == [True, False]


def test_hazards_share_the_branch_of_a_deviation():
    tree = load("standby_noncoherent")
    assert tree.roots == ("OmissionOut", "ValueOut", "ValueOutCoherent")
    assert all("O-S1.Out" in {node.name for node in tree.below([top])} for top in tree.roots)


def test_a_risk_time_passes_down_until_a_component_or_event_has_its_own(tmp_path):
    model = """
time: 1000
types:
  Part: {outputs: [Out], events: {F: {rate: 1e-3}, G: {rate: 1e-3, risk_time: 1}}, deviations: {O-Out: F + G}}
components:
  Plain: {type: Part}
  Block: {risk_time: 100, components: {A: {type: Part}, B: {type: Part, risk_time: 10}}}
hazards: {H: O-Plain.Out + O-Block.A.Out + Block.B.F}
"""
    nodes = resolve(load(save(tmp_path, model))).nodes
    for name, hours in {"Plain.F": 1000, "Block.A.F": 100, "Block.B.F": 10, "Block.B.G": 1}.items():
        assert nodes[name].probability == pytest.approx(1 - np.exp(-1e-3 * hours))
    assert nodes["Block.A.F"].component == "Block.A"
