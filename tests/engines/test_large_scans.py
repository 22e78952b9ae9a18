"""What only large trees need: the search for an order, registers, and modules that top events share."""

import subprocess
import sys
from itertools import product

import pytest

import ftpmc
from ftpmc import Event, FaultTree, Gate
from ftpmc.limits import Limits
from ftpmc.logic import orders
from ftpmc.logic.lowering import Lowering
from ftpmc.logic.modules import block
from ftpmc.native.bdd import build
from ftpmc.native.bdd.probability import at_root
from ftpmc.prism.scan import search
from ftpmc.prism.scan.layers import Walk, result
from ftpmc.storm import client
from tests.support.trees import COHERENT, ORDINARY, random_tree, tangle

pytestmark = pytest.mark.usefixtures("shared_storm")


def block_of(tree):
    lowering = Lowering(tree)
    return block(lowering.circuit, [lowering.literal(tree.roots[0])])


def large(seed, kinds=(*COHERENT, "not", "xor")):
    return random_tree(seed, events=30, gates=40, values=ORDINARY, kinds=kinds, houses=False, masks=False)


@pytest.mark.parametrize("need", [1, 2, 3, 5, 6])
def test_a_vote_has_a_state_for_each_count_that_can_still_matter(need):
    events = [Event(f"e{i}", 0.1) for i in range(6)]
    part = block_of(FaultTree(events, [Gate("T", "atleast", [event.name for event in events], k=need)]))
    walk = Walk(part)
    for drawn, leaf in enumerate(part.leaves, 1):
        walk.step(leaf)
        counts = {sum(values) for values in product((0, 1), repeat=drawn)}
        assert walk.width == len(
            {"yes" if n >= need else "no" if n + 6 - drawn < need else n for n in counts}
        )
    assert list(walk.flags) == [result(part.roots[0])]


def test_ways_from_waypoints_get_through_where_no_candidate_does(monkeypatch):
    tree = tangle(18)[0]
    part = block_of(tree)
    monkeypatch.setattr(search, "_FIRST_WIDTH", 4)
    monkeypatch.setattr(search, "_WIDER", (5,))
    order, states = search.smallest(part, Limits())
    assert sorted(order) == sorted(part.leaves) and states < 2**18
    assert search.smallest(part, Limits(timeout=1000, memory=1)) == (order, states)


@pytest.mark.parametrize("seed", range(6))
def test_a_model_with_registers_has_the_exact_figures_of_the_bdd(seed):
    tree = tangle(29 + seed)[0]
    assert " r1 : bool" in ftpmc.compile(tree)[0].text
    assert [each.agree for each in ftpmc.check(tree, "top", "contribution:e3", exact=seed == 0)] == [
        True,
        True,
    ]


def test_storm_solves_a_module_once_for_all_top_events(monkeypatch):
    inner = tangle(36)[0]
    tops = [Gate(f"T{i}", "atleast", ["Top", f"x{i}", f"V{i}"], k=2) for i in range(3)]
    others = [Gate(f"V{i}", "or", [f"x{i}", f"y{i}"]) for i in range(3)]
    events = [Event(f"{letter}{i}", 0.1) for letter in "xy" for i in range(3)]
    solved, solve = [], client.Storm.solve
    monkeypatch.setattr(client.Storm, "solve", lambda storm, job: solved.append(job) or solve(storm, job))
    results = ftpmc.check(FaultTree([*inner.events, *events], [*inner.gates, *others, *tops]))
    assert [each.agree for each in results] == [True] * 3 and len(solved) == 1


@pytest.mark.parametrize("seed", range(10))
def test_orders_and_diagrams_are_the_same_with_and_without_numpy(monkeypatch, seed):
    part, found = block_of(tangle(14 + seed)[0] if seed % 2 else large(seed)), []
    for pays in (False, True):
        for module in ("logic.orders", "native.bdd.diagram", "native.bdd.probability"):
            monkeypatch.setattr(f"ftpmc.{module}.numpy_pays", lambda _, pays=pays: pays)
        order = orders.by_completion(part, [1 + i / 7 for i in range(len(part.gates))], part.leaves[:seed])
        diagram = build.attempt(part, order, 1 << 20)
        value = at_root(diagram, dict.fromkeys(order, ((0.01, 0.99),)), True)
        found.append((order, diagram.leaves, diagram.starts, diagram.high.tolist(), diagram.root, value))
    assert found[0] == found[1]


def test_analyze_loads_no_numpy_for_a_small_tree(tmp_path):
    ftpmc.convert(tangle(18)[0], tmp_path / "tree.xml")
    script = (
        "import sys, ftpmc; ftpmc.analyze(sys.argv[1]); assert 'numpy' not in sys.modules; "
        "import oxidd, ftpmc.native.bindings as own; assert oxidd.bdd.BDDManager is own.BDDManager"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "tree.xml"], check=True)
