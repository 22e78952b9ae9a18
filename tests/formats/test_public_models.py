"""The answers that SCRAM and Storm give for the public models, from both of our engines."""

import pytest

import ftpmc
from ftpmc.model.dynamic.detection import is_dynamic
from tests.support.data import data, expected


def agreed(source, **options):
    results = ftpmc.check(source, **options)
    assert all(result.agree for result in results)
    return {result.top: result.storm for result in results}


def analysed(source, **options):
    return {result.top: result.probability for result in ftpmc.analyze(source, **options) if result.exact}


@pytest.mark.parametrize("name", expected("mef"))
def test_mef_models_have_scrams_probabilities_and_cut_sets(name):
    tree, roots = ftpmc.load(data("mef", name)), expected("mef")[name]
    probabilities = pytest.approx({top: root["probability"] for top, root in roots.items()}, rel=1e-5)
    assert analysed(tree) == probabilities
    assert agreed(tree) == probabilities
    assert {result.top: result.count for result in ftpmc.cutsets(tree)} == {
        top: root["cut_sets"] for top, root in roots.items()
    }


@pytest.mark.parametrize("name", expected("pwr"))
def test_the_pwr_trees_have_scrams_probabilities(name):
    tree = ftpmc.load(data("pwr", name))
    roots = expected("pwr")[name]
    assert analysed(tree, top=list(roots)) == pytest.approx(roots, rel=1e-5)
    assert agreed(tree, top=list(roots)) == pytest.approx(roots, rel=1e-5)


def test_static_galileo_models_have_storms_probabilities():
    data("galileo")
    trees = {name: ftpmc.load(data("galileo", name), time=1) for name in expected("galileo")}
    static = {name: tree for name, tree in trees.items() if not is_dynamic(tree)}
    assert len(static) == 9
    for name, tree in static.items():
        probability = pytest.approx({tree.roots[0]: expected("galileo")[name]["max"]}, rel=1e-8)
        assert analysed(tree) == probability
        assert agreed(tree) == probability


def test_the_top_events_frequency_is_the_slope_of_its_probability():
    def at(time):
        return ftpmc.analyze(data("mef", "BSCU.xml"), time=time)[0]

    assert at(5000).frequency == pytest.approx((at(5001).probability - at(4999).probability) / 2, rel=1e-6)
