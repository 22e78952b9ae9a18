"""Seeded random dynamic trees against stormpy.dft and against brute force."""

import json
import subprocess
import sys

import pytest

from ftpmc import check
from ftpmc.formats import galileo
from ftpmc.model.dynamic.detection import is_dynamic
from ftpmc.semantics.markov import native_side, storm_side
from tests.dynamic.reference import Reference
from tests.dynamic.trees import forest, random_tree

# Without its reductions, which go wrong on a few of these trees (seed 17 is one).
PEER = """
import json, sys, stormpy, stormpy.dft as dft
queries = stormpy.parse_properties('Pmin=? [F<=1 "failed"]; Pmax=? [F<=1 "failed"]')
settings = dft.DftEnvironment()
settings.model_builder_environment.use_symmetry_reduction = False
everything = dft.compute_relevant_events(queries, additional_relevant_names=["all"])
trees = (dft.prepare_for_analysis(dft.load_dft_galileo_file(path)) for path in sys.argv[1:])
answers = [dft.analyze_dft(tree, queries, relevant_events=everything, environment=settings) for tree in trees]
print("\\n" + json.dumps(answers))
"""


def bounds(results, top):
    found = [result.storm for result in results if result.top == top]
    return found[0], found[-1]


@pytest.mark.parametrize("second", ["markov", "stormpy.dft"])
def test_plain_trees_agree_with_stormpy_dft(tmp_path, request, second):
    if second == "stormpy.dft":
        request.getfixturevalue("last_resort")
    trees = [tree for seed in range(40) if is_dynamic(tree := random_tree(seed, plain=True))]
    results = check(forest(trees), timeout=600)
    assert not results.disagrees
    confirmed = {result.top for result in results if result.second_opinion == second}
    assert len(confirmed) > 0.8 * len(trees)
    assert {result.model for result in results} == {"ctmc", "ma"}
    # Storm also reads the trees as written, so that nothing of ours picks what is relevant.
    files = {}
    for tree in (tree for tree in trees if tree.roots[0] in confirmed):
        files[tree.roots[0]] = tmp_path / f"{tree.roots[0]}.dft"
        files[tree.roots[0]].write_text(galileo.write(tree)[0])
    peer = subprocess.run(
        [sys.executable, "-c", PEER, *files.values()], capture_output=True, text=True, check=True
    )
    for top, expected in zip(files, json.loads(peer.stdout.splitlines()[-1]), strict=True):
        assert bounds(results, top) == pytest.approx(expected, rel=1e-6, abs=1e-15), top


@pytest.mark.parametrize(("whole", "first"), [(True, 100), (False, 200)])
def test_all_trees_agree_with_brute_force(monkeypatch, whole, first):
    for side in (storm_side.StormSide, native_side.NativeSide):
        monkeypatch.setattr(side, "is_small", lambda *_: whole)
    trees = [tree for seed in range(first, first + 30) if len((tree := random_tree(seed, 4)).events) <= 5]
    results = check(forest(trees), model="ctmc", timeout=600)
    assert all(result.agree for result in results)
    for tree in trees:
        expected = Reference(tree, tree.roots[0]).bounds(1.0, steps=20)
        assert bounds(results, tree.roots[0]) == pytest.approx(expected, rel=2e-4, abs=1e-9), tree.roots


def test_a_label_keeps_its_node_running_after_the_top_is_decided():
    tree = random_tree(3, 5)
    top, names = tree.roots[0], [event.name for event in tree.events]
    results = check(tree, *(f'Pmax=? [F<=1 "{name}" & "top"]' for name in names), model="ctmc")
    expected = [Reference(tree, top).bounds(1.0, [name, top], steps=20)[1] for name in names]
    assert [result.storm for result in results] == pytest.approx(expected, rel=2e-4, abs=1e-9)
    assert max(expected) > 0
