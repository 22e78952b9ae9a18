"""PRISM's property language in ``check``, against closed forms, Storm's own LTL and PRISM."""

import random
from fractions import Fraction
from math import exp
from pathlib import Path

import pytest

import ftpmc
from ftpmc import InputError
from ftpmc.storm.client import Job
from tests.support import prism
from tests.support.files import saved
from tests.support.trees import ORDINARY, random_tree

pytestmark = pytest.mark.usefixtures("shared_storm")

FAULTS = Path(__file__).parents[1] / "faults" / "models"
PUMPS, RATES = FAULTS / "pumps.yaml", FAULTS / "two_rates.yaml"

TOP = 1 - 0.999 * (1 - 0.03 * 0.02 * 0.9)
WITH_A = 0.03 * (1 - 0.999 * (1 - 0.02 * 0.9))
UNTIMED = {
    'P=? [F "done" & ("PumpA" => "top")]': 0.97056946,
    'P=? [F "done" & ("PumpA" <=> "top")]': WITH_A + 0.97 * 0.999,
    'P=? [F "PumpA" != "top"]': 1 - WITH_A - 0.97 * 0.999,
    'P=? [F "done" & ("PumpA" = "top")]': WITH_A + 0.97 * 0.999,
    'P=? [F "done" & ("PumpA" ? "top" : "Valve")]': WITH_A + 0.97 * 0.001,
    'P=? [F "done" & ("Valve" => "PumpA" => "PumpB")]': 0.02 + 0.98 * 0.001 * 0.97,
    'P=? [!"top" W "Valve"]': 1 - TOP + 0.001,
    'P=? ["Valve" R !"top"]': 1 - TOP,
    'P=? [G "PumpA" => "top"]': 0.97056946,
    'P>=1-0.01 [G !"top"]': True,
    'P<pow(10, -3)*max(1, 1.5) [F "top"]': False,
    '1 - P=? [F "top"]': 1 - TOP,
    'P=? [F "top" & "PumpA"] / P=? [F "PumpA"]': WITH_A / 0.03,
    'P=? [F "top"] < 0.01 & !P>0.5 [F "Valve"]': True,
    'P=? [F "top"] > 0.5 ? 1 : 2 * P=? [F "Valve"]': 0.002,
}


def failed(time):
    """Return P(A and B) for the two rates of 0.001."""
    return (1 - exp(-0.001 * time)) ** 2


TIMED = {
    'P=? [F<=24*7 "top"]': failed(168),
    'P=? [G[10,100] !"top"]': 1 - failed(100),
    'P=? [G=100 !"top"]': 1 - failed(100),
    'P=? [G>=100 "top"]': failed(100),
    'P=? [G[10,100] "top"]': failed(10),
    'P=? [!"top" W<=100 false]': 1 - failed(100),
    'P=? [!"A" W<=100 "B"]': 1 - (1 - exp(-0.2)) / 2,
    'P=? ["B" R<=100 !"A"]': 1 - (1 - exp(-0.2)) / 2,
    'P=? [!(!"A" U<=100 "B")]': 1 - (1 - exp(-0.2)) / 2,
    'P=? [!"A" W>=0 "B"]': 0.5,
    'P=? [F=100 "A" != "B"]': 2 * exp(-0.1) * (1 - exp(-0.1)),
    'P=? [F<=100 "top"] / P=? [F<=100 "A"]': 1 - exp(-0.1),
    'R{"time"}=? [F "top"] / 24': 1500 / 24,
}


@pytest.mark.parametrize("query", UNTIMED)
def test_a_rewritten_query_has_its_figure_and_its_cross_check(query):
    [result] = ftpmc.check(PUMPS, query)
    assert result.storm == pytest.approx(UNTIMED[query], rel=1e-12)
    assert (result.agree, result.property) == (True, query)


@pytest.mark.parametrize("query", TIMED)
def test_a_rewritten_query_in_time_has_its_figure(query):
    [result] = ftpmc.check(RATES, query)
    assert (result.storm, result.agree) == (pytest.approx(TIMED[query], rel=1e-6), True)


@prism.needs_prism
def test_prism_reads_the_same_queries_in_the_same_way(tmp_path):
    ftpmc.compile(PUMPS, tmp_path / "m.pm")
    queries = [
        query for query in UNTIMED if "pow" not in query
    ]  # PRISM takes no negative power of an integer
    (tmp_path / "m.props").write_text(";\n".join(queries))
    assert prism.results(tmp_path, ["m.pm", "m.props"]) == pytest.approx(
        [UNTIMED[query] for query in queries]
    )


@pytest.mark.parametrize("query", ['P=? [G>=50 "top"]', 'P=? [G[20,30] "top"]', 'P=? [F>3 "top"]'])
def test_a_bound_on_steps_may_have_a_lower_end(query):
    assert ftpmc.check(PUMPS, query)[0].storm == pytest.approx(TOP)


@pytest.mark.parametrize("seed", range(30))
def test_a_path_without_steps_has_the_figure_that_storm_finds_for_it_as_ltl(one_storm, seed):
    rng, tree = random.Random(seed), random_tree(seed, events=4, gates=3, values=ORDINARY, houses=False)

    def path(depth):
        if not depth:
            return rng.choice(['"e0"', '!"e1"', '!"top"', '"top"', '!"done"'])
        form = rng.choice(["(F {})", "(G {})", "({} U {})", "({} & {})", "({} | {})", "!{}"])
        return form.format(f"({path(depth - 1)})", f"({path(rng.randrange(depth))})")

    query = f"P=? [{rng.choice('FG')} ({path(2)})]" if seed % 2 else f"P=? [({path(2)}) U ({path(1)})]"
    [ours] = ftpmc.check(tree, query)
    [theirs] = one_storm.solve(Job(ftpmc.compile(tree)[0].text, (query,))).values
    assert ours.agree and ours.storm == pytest.approx(theirs, abs=1e-9)


def test_a_rewritten_query_is_still_solved_by_modules():
    tree = random_tree(5, events=60, gates=70, values=ORDINARY, kinds=("and", "or"), houses=False)
    usual, rewritten = ftpmc.check(tree, 'P=? [F "top"]', 'P=? [G "top" => false]')
    assert rewritten.agree and rewritten.states == usual.states


def test_a_difference_that_cancels_is_worked_out_in_rationals(tmp_path):
    tree = saved(tmp_path, "events: {A: 0.5, B: 1e-30}\ngates: {T: {or: [A, B]}}")
    query = 'P=? [F "top"] - P=? [F "A"]'
    assert [(r.storm, r.agree) for r in ftpmc.check(tree, query)] == [(pytest.approx(5e-31, abs=0), True)]
    assert ftpmc.check(tree, query, exact=True)[0].storm == Fraction(5, 10**31)
    assert ftpmc.check(tree, 'P=? [F "top"] > P=? [F "A"]')[0].storm is True


def test_a_difference_that_cancels_in_time_is_not_called_agreed():
    results = ftpmc.check(RATES, '1 - P=? [F<=35000 "top"]')
    assert results[0].agree is None and results[0].precision and "digits cancel" in results.warnings[0]


def test_a_term_that_disagrees_spoils_its_calculation(monkeypatch):
    monkeypatch.setattr("ftpmc.native.engine.probability", lambda *_: Fraction(1, 2))
    assert ftpmc.check(PUMPS, '0 * P=? [F "top"]')[0].agree is False


def test_terms_take_extremes_levels_and_the_names_of_earlier_queries():
    [width] = ftpmc.check(PUMPS, 'Pmax=? [F "top"] - Pmin=? [F "top"]')
    assert (width.storm, width.model, width.agree) == (pytest.approx(0.999 * 0.09 * 0.018), "mdp", True)
    [share] = ftpmc.check(FAULTS / "multistate_sum.yaml", "P=? [F Y=3] / P=? [F A=1]")
    assert share.storm == pytest.approx(0.81) and share.agree
    named = ftpmc.check(PUMPS, '"top": P=? [F "top"]; 1 - "top"')
    assert [result.storm for result in named] == pytest.approx([TOP, 1 - TOP])


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ('E [F "top"]', "the quantifier E, which is not supported"),
        ('A [G !"top"]', "the quantifier A, which is not supported"),
        ('<<1>> P=? [F "top"]', "strategy operator"),
        ('P=? [F "top" {"init"}]', "filter in braces"),
        ('filter(argmin, P=? [F "top"])', 'the filter "argmin"'),
        ('P=? [F<=sin(3) "top"]', 'calls "sin"'),
        ('R{"cost"}=? [F "top"]', 'there are only "time"'),
        ('P=? [F 1 - P=? [F "top"] > 0.5]', "inside a path"),
        ('Pmax=? [F "top"] - P=? [F "top"]', "Say which"),
        ('P=? [F "top"] / P=? [F false]', "divides by zero"),
        ('P=? [F "top" + 1]', "mixes numbers and truth values"),
        ('P=? [F<=1.5 "top"]', "no whole number"),
        ("P=? [F Valve]", "straight double quotes"),
        ('P=? [F "top"', 'ends after [F "top", where it needs "]"'),
        ('P=? [F "top" &]', "is not valid: it has ]"),
        ("P=? [F " + "(" * 5000 + '"top"' + ")" * 5000 + "]", "nests more than"),
        ("P=? [F " + '"Valve" <=> ' * 60 + '"top"]', "expands to more than"),
        ('P<pow(9, pow(9, 9)) [F "top"]', "no number"),
        ('P<1e308*pow(10, 0.5) [F "top"]', "too large"),
        ('P<true [F "top"]', "mixes numbers"),
        ('P=? [F "top" || "PumpA"]', "no method for this form"),
        ("min(1, 2)", "asks nothing"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_not_supported_is_refused_by_name(query, cause):
    with pytest.raises(InputError) as error:
        ftpmc.check(PUMPS, query)
    assert cause in str(error.value) and "Parsing error" not in str(error.value)
