"""What users see: which trees count as dynamic, the errors, the output, and the compiled file."""

import json
import subprocess
import sys
from dataclasses import replace
from math import exp
from types import SimpleNamespace

import pytest

from ftpmc import analyze, check, compare, compile, cutsets
from ftpmc.errors import InputError, LimitError, OutOfTime
from ftpmc.model.dynamic.detection import is_dynamic
from ftpmc.model.nodes import CommonCause, Environment, Event, Gate
from ftpmc.model.operators import build
from ftpmc.model.tree import FaultTree
from ftpmc.semantics.context import Context
from ftpmc.semantics.markov import second_method, storm_side
from tests.dynamic.trees import rated, tree

PAIR = {"a": 0.5, "b": 0.25}
THREE = {**PAIR, "c": 0.1}
WEIBULL = Event("b", law=build("weibull", None, scale=2.0, shape=3.0))
GROUP = CommonCause("g", "beta", ("a", "b"), build("exponential", None, rate=0.1), (0.1,))
GROUPED = FaultTree([Event("a"), Event("b")], [Gate("top", "pand", ["a", "b"])], common_causes=[GROUP])
REPAIRED = rated("b", 1.0, repair_rate=1.0)
SPARE = tree({"a": 0.5, "b": (0.25, 0)}, top="spare a b")


def run(*words):
    command = [sys.executable, "-m", "ftpmc", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize(
    ("model", "dynamic"),
    [
        (tree(PAIR, top="and a b"), False),
        (tree(PAIR, top="pand a b"), True),
        (tree({"a": Event("a", 0.1), "b": Event("b", 0.2)}, top="pand a b"), False),
        (GROUPED, True),
        (tree(THREE, top="and a b", d="fdep c a"), True),
        (tree(THREE, top="and a b", d="fdep a c"), False),
        (tree(THREE, top="and a b d", d="fdep a c"), True),
        (tree(THREE, top="or a", s="seq a g", g="and b c"), False),
        (tree(THREE, top="or b", s="seq a g", g="and b c"), True),
        (tree(THREE, top="or a", m="mutex a c"), True),
        (tree(THREE, top="or a", other="por b c"), False),
        (tree({"a": 0.5, "b": (0.25, 0)}, top="or b", other="spare a b"), True),
    ],
)
def test_a_tree_is_dynamic_when_order_reaches_its_top(model, dynamic):
    assert is_dynamic(model) is dynamic


def test_a_query_on_a_dependant_outside_the_top_is_not_answered_statically():
    [result] = check(tree(THREE, top="and a b", d="fdep a c"), 'P=? [F<=1 "c"]', time=1)
    assert result.storm == pytest.approx(1 - exp(-0.6))


def test_every_verb_follows_a_dependency():
    model, exact = tree(THREE, top="and a b", d="fdep c a"), pytest.approx((1 - exp(-0.6)) * (1 - exp(-0.25)))
    [analyzed], [compared], [sets] = (verb(model, time=1) for verb in (analyze, compare, cutsets))
    assert (analyzed.probability, compared.dtmc, compared.agree) == (exact, exact, True)
    assert [sorted(each.events) for each in sets.cut_sets] == [["a", "b"], ["b", "c"]]
    assert sets.approximation == "static over-approximation"


def test_an_open_order_leaves_analyze_and_compare_a_range():
    model = tree({"a": 0, "b": 0, "c": 1}, top="pand a b", d="fdep c a b")
    [analyzed], [compared] = analyze(model, time=1), compare(model, time=1)
    ends = None, 0, pytest.approx(1 - exp(-1))
    assert (
        (analyzed.probability, analyzed.min, analyzed.max)
        == ends
        == (compared.dtmc, compared.min, compared.max)
    )


@pytest.mark.parametrize("verb", [check, compile])
@pytest.mark.parametrize(
    ("model", "message"),
    [
        (
            tree(THREE, top="spare x y", x="or a c", y="or b c"),
            'modules "x" and "y" overlap: both contain "c"',
        ),
        (tree(THREE, top="and x y", x="spare a b", y="spare a c"), '"a" is the primary of both'),
        (tree({"a": 0.5, "b": WEIBULL}, top="pand a b"), '"b" has a law that is not Markovian'),
        (tree({"a": 0.5, "b": WEIBULL}, top="or a", d="fdep b a"), 'under dependency "d"'),
        (GROUPED, "common cause"),
        (tree({"a": 0.5, "b": (0.25, 1.5)}, top="spare a b"), 'dormancy of event "b" is 1.5'),
        (tree({"a": 0.5, "b": REPAIRED}, top="and a b", s="seq a b"), "whose failure can be undone"),
        (tree({"a": REPAIRED, "b": REPAIRED}, top="and a b", d="fdep a b", e="fdep b a"), "is on a cycle"),
        (tree(PAIR, top="pand a n", n="not b"), 'NOT gate "n" is under priority-AND "top"'),
        (tree(PAIR, top="or d", d="fdep a b"), "too few inputs"),
        (tree(PAIR, top="or a b", d=("fdep a b", {"mask": 0.1})), "takes no mask"),
        (replace(SPARE, semantics="propagation"), "--semantics independent"),
        (replace(SPARE, environments=[Environment("hot", 1.0, {"a": 0.5})]), "set by an environment"),
    ],
)
def test_an_ill_formed_tree_gets_a_clear_error(verb, model, message):
    with pytest.raises(InputError, match=message):
        verb(model, time=1)


@pytest.mark.parametrize(
    ("queries", "options", "message"),
    [
        ((), {}, "Give --time"),
        (("mttf",), {"exact": True}, "--exact"),
        (("mttf",), {"model": "dtmc"}, "has no time"),
        (("unreliability:-1",), {}, "at least 0"),
        (("mtf",), {}, 'Did you mean "mttf"'),
        (('P=? [F<=1 "bb"]',), {}, "no event or gate"),
        (('P=? [F<=1 "masked"]',), {}, "masked"),
        (('P=? [(F<=1 "a") & (F<=2 "b")]',), {}, "count steps"),
        (('P=? [X !("a" U<=1 "b")]',), {}, "count steps"),
        (('P=? ["a" | (F<=1 "b")]',), {}, "count steps"),
    ],
)
def test_a_query_without_a_sound_answer_is_refused(queries, options, message):
    with pytest.raises(InputError, match=message):
        check(SPARE, *queries, **options)


def test_an_odd_dormancy_on_no_spare_is_a_warning_with_its_line(tmp_path):
    (path := tmp_path / "odd.dft").write_text(
        "toplevel T;\nT wsp A B;\nA lambda=1 dorm=5;\nB lambda=1 dorm=0;\n"
    )
    done = run("check", path, "--time", 1, "--json")
    output = json.loads(done.stdout)
    assert done.returncode == 0
    assert output["warnings"] == [
        f'{path}:3: the dormancy of event "A" is 5. It is no spare, so that has no effect.'
    ]
    assert output["results"] == [
        {
            "top": "T",
            "property": 'P=? [F<=1 "top"]',
            "model": "ctmc",
            "storm": pytest.approx(1 - 2 * exp(-1)),
            "native": pytest.approx(1 - 2 * exp(-1)),
            "agree": True,
            "states": 3,
            "second_opinion": "markov",
            "measure": "unreliability",
            "time": 1,
            "methods": ["storm-ctmc", "markov"],
            "shared": [],
        }
    ]


def test_a_spare_that_the_top_uses_too_is_in_service_with_a_warning():
    results = check(tree({"a": 0.5, "b": (0.25, 0)}, top="and s b", s="spare a b"), time=1)
    assert results[0].storm == pytest.approx((1 - exp(-0.5)) * (1 - exp(-0.25)))
    assert results[0].agree
    assert "in service from the start" in results.warnings[0]


@pytest.mark.parametrize("model", [SPARE, tree(PAIR, top="and a b")])
def test_an_error_of_a_few_millionths_is_a_disagreement(monkeypatch, model):
    right = storm_side.StormSide.measure

    def wrong(*arguments):
        return tuple(value * (1 + 3e-6) for value in right(*arguments))

    monkeypatch.setattr(storm_side.StormSide, "measure", wrong)
    assert check(model, model="ctmc", time=1).disagrees


def test_a_crash_of_stormpy_dft_leaves_the_result_not_cross_checked(monkeypatch, last_resort):
    monkeypatch.setattr(second_method, "ANALYSE_DFT", "tests.dynamic.trees:abort")
    results = check(SPARE, time=1)
    assert (results[0].native, results[0].agree, results[0].second_opinion) == (None, None, None)
    assert results[0].storm > 0
    assert "crashed" in results.warnings[0]


def test_a_chain_that_is_too_large_stops_at_the_time_limit():
    events = {f"e{i}": 1 + i for i in range(40)}
    large = tree({**events, "a": 1}, top="pand g a", g=("atleast " + " ".join(events), {"k": 30}))
    with pytest.raises(LimitError, match="time limit"):
        check(large, time=1, timeout=1.5)


def test_a_deep_static_rest_needs_no_recursion():
    chain = {f"g{i}": f"or g{i + 1}" for i in range(3000)}
    deep = tree({"a": 0.5, "b": (0.5, 0), "c": WEIBULL}, top="or g0 c", **chain, g3000="spare a b")
    assert check(deep, time=1, timeout=20)[0].storm == pytest.approx(1 - 1.5 * exp(-0.5) * exp(-1 / 8))


def test_the_compiled_file_has_a_module_per_element_and_safe_names():
    names = ["init", "Pumpe Ä", 'x"; label']
    events = [replace(rated(name, 0.5, 0.5), label="line\nbreak") for name in names]
    odd = FaultTree(events, [Gate("ma", "spare", names[:2]), Gate("F", "pand", ["ma", names[2]])])
    [model] = compile(odd, observe="init")
    assert model.text.isascii()
    assert model.text.count("\nmodule event_") + model.text.count("\nmodule gate_") == len(odd.nodes)
    assert 'label "n_init"' in model.text
    assert "const double mission;" in model.properties
    assert check(odd, 'P=? [!"init" U<=1 "Pumpe Ä"]')[0].storm == pytest.approx((1 - exp(-0.75)) / 3)


def test_a_markov_automaton_says_what_it_is():
    results = compile(tree(THREE, top="pand a b", d="fdep c a b"), time=1)
    assert results[0].model == "ma"
    assert "Storm reads and PRISM does not" in results[0].text
    assert "Storm reads and PRISM does not" in results.warnings[0]
    assert "Pmin=?" in results[0].properties


def test_a_second_opinion_that_ran_out_of_time_is_not_asked_at_other_times(monkeypatch, last_resort):
    asked = []

    def late():
        raise OutOfTime("late")

    slow = SimpleNamespace(submit=lambda *call: asked.append(call), result=late)
    monkeypatch.setattr(Context, "dft", lambda _: slow)
    found = check(SPARE, "unreliability:1", "unreliability:2", "unreliability:3")
    assert len(asked) == 1
    assert all(result.storm and result.agree is None for result in found)
