"""Variable elimination and proven bounds, which stand in where a BDD does not fit."""

import pytest

import ftpmc
from ftpmc import Event, FaultTree, Gate
from ftpmc.limits import Limits
from ftpmc.logic.lowering import Lowering
from ftpmc.logic.modules import block
from ftpmc.native.bdd import modular as forest
from ftpmc.native.fallback import elimination, enclosure, remainder
from ftpmc.native.weights import Weights
from tests.support import brute
from tests.support.data import data, expected
from tests.support.trees import ORDINARY, random_tree


def as_one_block(tree):
    """Return a tree as a remainder in which nothing has a diagram, or None if it has no gate left."""
    lowering = Lowering(tree)
    part = block(lowering.circuit, [lowering.literal(tree.roots[0])])
    variables = lowering.circuit.variables.items()
    mixture = [
        (share, {node: within(v) for node, v in variables}) for share, within in Weights(tree).mixture()
    ]
    return remainder.Remainder({forest.TOP: part}, mixture) if part.gates else None


TREES = [
    random_tree(seed, events=9, gates=12, values=ORDINARY, masks=False, intervals=False) for seed in range(30)
]
CASES = [(tree, function) for tree in TREES if (function := as_one_block(tree))]


@pytest.mark.parametrize(("tree", "function"), CASES)
def test_cut_down_diagrams_enclose_the_enumerated_probability_and_close_in_on_it(tree, function):
    exact = float(brute.probability(tree, tree.roots[0]))
    for budget in (1, 2, 4, 8):
        low, high = enclosure.one_pass(function, budget, 1 << 16)
        assert low - 1e-12 <= exact <= high + 1e-12
    assert enclosure.one_pass(function, 1000, 1 << 16) == pytest.approx((exact, exact))


@pytest.mark.parametrize(("tree", "function"), CASES)
@pytest.mark.parametrize("widest", [1, 3])
def test_elimination_gives_the_enumerated_probability(tree, function, widest, monkeypatch):
    monkeypatch.setattr(elimination, "_WIDEST_PLAIN_GATE", widest)
    monkeypatch.setattr("ftpmc.native.fallback.contraction._SWEEPS", 30)
    part = function.parts[forest.TOP]
    order = elimination.plan(part, Limits(), width=5)
    found = sum(share * elimination.contract(part, known, order, 0) for share, known in function.mixture)
    assert found == pytest.approx(float(brute.probability(tree, tree.roots[0])), abs=1e-13)


@pytest.fixture
def no_diagrams(monkeypatch):
    """Let no BDD fit, but that of a lone AND or OR."""

    def full(_, limits, *__, **_options):
        raise limits.out_of_memory("building the BDD")

    monkeypatch.setattr(forest, "race", full)
    monkeypatch.setattr(remainder.build, "attempt", lambda *_: 0.0)


@pytest.mark.usefixtures("no_diagrams")
@pytest.mark.parametrize("name", ["baobab1", "edfpa14o", "das9601"])
def test_analyze_is_exact_without_a_bdd_on_industrial_trees(name):
    (result,) = ftpmc.analyze(data("aralia", f"{name}.xml"))
    assert result.exact
    assert result.probability == pytest.approx(expected("aralia")[name]["probability"], rel=1e-9)


@pytest.mark.usefixtures("no_diagrams")
def test_a_sum_that_loses_its_digits_gives_way_to_bounds():
    names = [f"e{index}" for index in range(5)]
    gates = [Gate(f"g{name}", "or", [other for other in names if other != name]) for name in names]
    tree = FaultTree(
        [Event(name, 1e-9) for name in names], [*gates, Gate("T", "atleast", [g.name for g in gates], k=4)]
    )
    (result,) = ftpmc.analyze(tree)
    low, high = result.bounds
    assert (result.exact, result.probability) == (False, None)
    assert low <= brute.probability(tree, "T") <= high < low * (1 + 1e-9)
