"""Storm's Galileo files and the bundled case study."""

from dataclasses import replace
from math import exp

import pytest

from ftpmc import check, compile, load
from ftpmc.limits import Limits
from ftpmc.storm.client import Job, Storm
from tests.dynamic.trees import forest, tree
from tests.support.data import data, expected

EXPECTED = expected("galileo")


@pytest.fixture(scope="module")
def results():
    folder = data("galileo")
    trees = [load(folder / name) for name in EXPECTED]
    model = forest(trees, rename=True)
    found = check(model, model="ctmc", timeout=600)
    return {name: [r for r in found if r.top == top] for name, top in zip(EXPECTED, model.roots, strict=True)}


@pytest.fixture(scope="module")
def storm():
    with Storm(Limits(600)) as worker:
        yield worker


@pytest.mark.parametrize("name", EXPECTED)
def test_unreliability_is_that_of_stormpy_dft(results, name):
    ends = list(dict.fromkeys([EXPECTED[name]["min"], EXPECTED[name]["max"]]))
    assert [result.storm for result in results[name]] == pytest.approx(ends, rel=1e-8)
    assert all(result.agree and "storm-solvers" not in result.shared for result in results[name])


@pytest.mark.parametrize(("name", "value"), expected("qcomp").items())
def test_the_qcomp_files_are_confirmed(shared_storm, name, value):
    [result] = check(data("qcomp", name), time=1)
    assert result.agree and "storm-solvers" not in result.shared
    assert value is None or result.storm == pytest.approx(value, rel=1e-7)


@pytest.mark.parametrize("name", [n for n in EXPECTED if not n.startswith(("hecs", "all_gates"))])
def test_compiled_model_and_properties_give_the_same_on_their_own(storm, name):
    [model] = compile(data("galileo", name), model="ctmc", time=1)
    assert model.model == ("ma" if name == "pdep4.dft" else "ctmc")
    queries = [line.rstrip(";") for line in model.properties.splitlines() if line[:1] in ("P", "R")]
    values = storm.solve(Job(model.text, tuple(queries))).values
    ends = [EXPECTED[name]["min"], EXPECTED[name]["max"]][: len(queries) // 2]
    assert list(values[: len(ends)]) == pytest.approx(ends, rel=1e-6)


def test_modules_keep_the_largest_file_small(results):
    assert results["hecs_3_2_2_np.dft"][0].states < 1000


def test_cardiac_assist_is_the_product_of_its_three_units():
    # Each unit survives until its primary fails, and then for as long as a spare is there.
    cpu = exp(-0.4) * exp(-0.5) * (1 + 0.5 * (1 - exp(-0.25)) / 0.25)
    motor = exp(-1) * (1 + (1 - exp(-0.01)) / 0.01)
    pumps = exp(-2) * (1 + 2) + 4 * exp(-1) * (1 - 2 * exp(-1))
    [result] = check("cardiac_assist")
    assert result.storm == pytest.approx(1 - cpu * motor * pumps, rel=1e-9)
    assert result.agree


def test_symmetric_shared_spares_under_dependencies_are_confirmed(last_resort):
    """On this tree, stormpy.dft is 6% low with its symmetry reduction, and right without."""
    events = {f"{t}{x}": (0.11, 0) for t in "pq" for x in "abcs"} | {f"n{x}": 0.017 for x in "abcs"}
    gates = {f"{t}{x}_": f"spare {t}{x} {t}s" for t in "pq" for x in "abc"}
    gates |= {t: (f"atleast {t}a_ {t}b_ {t}c_", {"k": 2}) for t in "pq"}
    gates |= {f"f{x}": f"fdep n{x} p{x} q{x}" for x in "abcs"}
    [result] = check(replace(tree(events, top="or p q", **gates), time=1.0))
    assert (result.agree, result.second_opinion) == (True, "stormpy.dft")
