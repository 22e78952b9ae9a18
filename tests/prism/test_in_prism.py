"""Compiled models in PRISM itself: no error, no warning, and the figures of ``check``."""

import json
import os
from pathlib import Path

import pytest

import ftpmc
from ftpmc import Event, FaultTree, Gate, law
from tests.components import reference as components
from tests.dynamic import trees as dynamic
from tests.event_trees.plants import random_plant
from tests.multistate import reference as multistate
from tests.repair import trees as repair
from tests.support import prism
from tests.support.prism import assert_confirmed
from tests.support.trees import COHERENT, ORDINARY, random_tree

pytestmark = [prism.needs_prism, pytest.mark.usefixtures("shared_storm")]

SEEDS = range(int(os.environ.get("FTPMC_SEEDS", "8")))
FAULTS = Path(__file__).parents[1] / "faults" / "models"
CASES = sorted(path.stem for path in (Path(__file__).parents[2] / "case_studies").glob("*.yaml"))


@pytest.mark.parametrize("model", [None, "mdp"])
@pytest.mark.parametrize("name", CASES)
def test_case_studies(tmp_path, name, model):
    if name not in ("cardiac_assist", "repair_crew") or model is None:
        assert_confirmed(tmp_path, name, model=model)


@pytest.mark.parametrize("undefined", [(), ["PumpA"]])
@pytest.mark.parametrize("model", ["dtmc", "mdp"])
def test_the_crew_in_steps(tmp_path, model, undefined):
    assert_confirmed(tmp_path, "repair_crew", model=model, step=1, undefined=undefined, observe=["Fan1"])


@pytest.mark.parametrize("model", ["ctmc", "dtmc", "mdp"])
@pytest.mark.parametrize("seed", SEEDS)
def test_random_trees_with_crews(tmp_path, seed, model):
    tree = repair.random_tree(seed, step=None if model == "ctmc" else 0.5, dynamic=seed % 2)
    assert_confirmed(tmp_path, tree, model=model)


@pytest.mark.parametrize("model", ["dtmc", "mdp"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_end_states_of_random_event_trees(tmp_path, seed, model):
    (path := tmp_path / "plant.json").write_text(json.dumps(random_plant(seed)))
    top = ftpmc.sequences(path)[0].end_state
    assert_confirmed(tmp_path, path, most=2, model=model, top=top, encoding="compact")


@pytest.mark.parametrize("encoding", ["plain", "compact"])
@pytest.mark.parametrize("seed", SEEDS)
def test_random_trees_of_independent_events(tmp_path, seed, encoding):
    values = {"values": ORDINARY} if seed % 2 else {}
    tree = random_tree(seed, exclusive=seed % 3 == 0, **values)
    assert_confirmed(tmp_path, tree, encoding=encoding, observe=["masked", "e1"])
    assert_confirmed(tmp_path, tree, encoding=encoding, model="mdp")


@pytest.mark.parametrize("seed", SEEDS)
def test_random_large_trees(tmp_path, seed):
    tree = random_tree(
        seed, events=45, gates=60, values=ORDINARY, kinds=(*COHERENT, "not", "xor"), houses=False
    )
    assert_confirmed(tmp_path, tree, model="mdp" if seed % 2 else None)


@pytest.mark.parametrize("model", ["dtmc", "mdp"])
@pytest.mark.parametrize("seed", SEEDS)
def test_random_trees_under_propagation(tmp_path, seed, model):
    values, kinds = (0.0, 0.01, 0.05, 0.1, 0.125), (*COHERENT, "xor", "pand")
    tree = random_tree(seed, kinds=kinds, values=values, semantics="propagation")
    assert_confirmed(tmp_path, tree, model=model)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_dynamic_trees(tmp_path, seed):
    for number in (2 * seed, 2 * seed + 1):
        assert_confirmed(tmp_path, dynamic.random_tree(number, plain=number % 2), model="ctmc", time=1)


@pytest.mark.parametrize("model", ["dtmc", "mdp"])
@pytest.mark.parametrize("seed", SEEDS)
def test_random_multistate_trees(tmp_path, seed, model):
    made = multistate.sample(seed, unknowns=seed % 2 == 1)
    assert_confirmed(tmp_path, made.load(tmp_path), model=model)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_component_models(tmp_path, seed):
    assert_confirmed(
        tmp_path,
        components.save(tmp_path, components.random_model(seed, loops=seed % 2 == 1, negation=seed % 2 == 0)),
    )


def test_a_repairable_tree_with_too_many_states_for_the_exact_engine(tmp_path):
    events = [
        Event(f"e{i}", law=law("glm", on_demand=0, rate=1e-3 * (i + 1), repair_rate=0.1)) for i in range(8)
    ]
    tree = FaultTree(events, [Gate("T", "atleast", [event.name for event in events], k=3)])
    assert_confirmed(tmp_path, tree, model="ctmc", time=100)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("multistate_sum", {}),
        ("multistate_wide", {}),
        ("minmax", {}),
        ("minmax", {"mask": 0}),
        ("triple", {"model": "ctmc", "time": 1000}),
        ("rare", {"time": 100}),
        ("pumps", {"undefined": "Valve,mask"}),
        ("pumps", {"undefined": "PumpA", "model": "mdp", "encoding": "compact"}),
        ("triple", {"model": "ctmc", "time": 1000, "undefined": "A,repair_rate_B,mask"}),
        ("multistate_wide", {"undefined": "A,p_B_0"}),
    ],
)
def test_known_faults(tmp_path, name, options):
    assert_confirmed(tmp_path, FAULTS / f"{name}.yaml", **options)


def test_an_undefined_constant_takes_a_range_and_a_parameter(tmp_path):
    ftpmc.compile(FAULTS / "pumps.yaml", tmp_path / "m.pm", undefined="p_Valve")
    found = prism.results(tmp_path, ["m.pm", "m.props", "-prop", "1", "-const", "p_Valve=0.001:0.001:0.003"])
    assert found == pytest.approx([1 - (1 - p) * (1 - 0.03 * 0.02 * 0.9) for p in (0.001, 0.002, 0.003)])
    assert "49973 p_Valve + 27" in prism.output(
        tmp_path, ["m.pm", "m.props", "-prop", "1", "-param", "p_Valve"]
    )


def test_the_exact_engine_takes_every_property(tmp_path):
    ftpmc.compile(FAULTS / "pumps.yaml", tmp_path / "m.pm", observe="PumpA")
    top, contribution, _ = prism.results(tmp_path, ["m.pm", "m.props", "-exact"])
    assert (top, contribution) == pytest.approx((0.00153946, 0.03 * (1 - 0.999 * (1 - 0.02 * 0.9))))
