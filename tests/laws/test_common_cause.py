from dataclasses import replace

import pytest

from ftpmc.errors import InputError
from ftpmc.model.nodes import CommonCause, Event, Gate
from ftpmc.model.operators import build
from ftpmc.model.resolve import resolve
from ftpmc.model.tree import FaultTree
from tests.support.files import enumerated


def grouped(model, factors, law=0.01, members=("A", "B", "C"), own=None):
    events = [Event("A", own), Event("B"), Event("C", None if "C" in members else 0.1)]
    return FaultTree(
        events, [Gate("T", "and", ["A", "B"])], common_causes=[CommonCause("G", model, members, law, factors)]
    )


def test_the_beta_factor_model_has_its_closed_form():
    assert enumerated(grouped("beta", (0.1,))) == pytest.approx(0.001 + 0.999 * 0.009**2)


@pytest.mark.parametrize(
    ("model", "factors"),
    [("beta", (0.1,)), ("mgl", (0.1,)), ("mgl", (0.1, 0.3)), ("alpha", (0.9, 0.07, 0.03))],
)
def test_the_causes_of_a_member_add_up_to_its_total(model, factors):
    tree = resolve(grouped(model, factors))
    assert sum(tree.nodes[name].probability for name in tree.nodes["A"].inputs) == pytest.approx(0.01)


def test_expansion_adds_no_root_and_no_mask():
    tree = grouped("beta", (0.1,))
    assert resolve(tree).roots == ("T",)
    assert enumerated(replace(tree, mask=0.5)) == pytest.approx(enumerated(tree) / 2)


def test_a_resolved_tree_can_be_resolved_at_another_time():
    tree = grouped("beta", (0.1,), build("exponential", rate=0.01))
    assert resolve(replace(resolve(replace(tree, time=1)), time=50)) == resolve(replace(tree, time=50))
    settled = resolve(replace(tree, time=1))
    assert resolve(settled) is settled


@pytest.mark.parametrize(
    ("tree", "words"),
    [
        (grouped("beta", (0.1, 0.2)), "has 2 factors"),
        (grouped("mgl", (0.1, 0.2, 0.3)), "has 3 factors"),
        (grouped("beta", (1.5,)), "from 0 to 1"),
        (grouped("phi", (0.5, 0.2)), "sum to 0.7"),
        (grouped("alpha", (0.0, 0.0)), "above 0"),
        (grouped("beta", (0.1,), members=("A", "B", "A")), "already in a group"),
        (grouped("beta", (0.1,), own=0.3), "of its own"),
    ],
)
def test_an_ill_formed_group_is_refused(tree, words):
    with pytest.raises(InputError, match=words):
        resolve(tree)
