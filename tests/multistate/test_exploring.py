"""Sweeps and samples of multistate trees. The top state is the greater of two, so each level has a closed form."""

import pytest
from pytest import approx

from ftpmc import InputError, load, sweep, uncertainty

pytestmark = pytest.mark.usefixtures("shared_storm")

MODEL = """\
parameters:
  worn: {beta: {alpha: 2, beta: 18}}
multistate:
  events:
    A: {0: rest, 1: worn, 2: 0.05}
    B: {0: 0.6, 1: 0.3, 2: 0.1}
  gates:
    T: max(A, B)
"""


@pytest.fixture
def source(model, tmp_path):
    return tmp_path / model(MODEL)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("worn", lambda x: 1 - (0.95 - x) * 0.6),
        ("A=2", lambda x: 1 - (0.9 - x) * 0.6),
        ("B=2", lambda x: 1 - 0.85 * (1 - x) * 2 / 3),
    ],
)
def test_the_other_states_make_up_the_sum(source, name, expected):
    found = sweep(source, {name: [0, 0.25, 0.5]}, top="T>=1", confirm="all")
    assert [(point.dtmc, point.agree) for point in found] == [
        (approx(expected(x)), True) for x in (0, 0.25, 0.5)
    ]


def test_the_mean_and_the_deviation_follow_from_those_of_the_state(source):
    [found] = uncertainty(source, top="T>=1", samples=20_000)
    assert found.nominal == approx(0.49) and found.mean == approx(0.49, abs=4 * found.standard_error)
    assert found.standard_deviation == approx(0.6 * (0.1 * 0.9 / 21) ** 0.5, rel=0.03)


@pytest.mark.parametrize(
    ("states", "said"),
    [
        ("{0: 0.85, 1: worn, 2: 0.05}", "another state must take what is left"),
        ("{0: rest, 1: rest, 2: 0.05}", "more than one state"),
        ("{0: rest, 1: worn, 2: 0.95}", "sum"),
    ],
)
def test_states_that_cannot_sum_to_one(model, tmp_path, states, said):
    with pytest.raises(InputError, match=said):
        load(tmp_path / model(MODEL.replace("{0: rest, 1: worn, 2: 0.05}", states)))
