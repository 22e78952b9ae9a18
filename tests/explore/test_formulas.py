"""Closed formulas against the case study's, hand derivations and enumeration."""

from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import pytest
import sympy
from sympy import Rational, Symbol, exp

from ftpmc import Event, FaultTree, Gate, LimitError, check
from ftpmc.analysis import formulas as verb
from ftpmc.semantics.symbolic import parametric as solve
from ftpmc.semantics.symbolic import printing
from ftpmc.semantics.symbolic.parsing import parse
from tests.explore.helpers import PUMPS, command, json_of
from tests.support import brute
from tests.support.files import saved
from tests.support.trees import COHERENT, ORDINARY, chain, random_tree

m = Symbol("mask")
SOLAR = (1 - m) ** 2 * (3912 - 1687 * m) / 5000


@pytest.fixture
def formulas(shared_storm, monkeypatch):
    """`check(symbolic=)` in this process, and with one Storm for all tests."""
    here = SimpleNamespace(call=lambda _, *arguments: verb.solve(*arguments))
    monkeypatch.setattr(verb, "Worker", lambda *_: nullcontext(here))
    return lambda tree, names, *requests: check(tree, *requests, symbolic=names)


def test_both_engines_give_the_solar_arrays_formula():
    (result,) = check("solar_array", symbolic="mask,X3")
    assert result.agree
    for formula in (result.storm, result.native):
        assert sympy.expand(formula.subs("X3", Rational(1, 10)) - SOLAR) == 0
    assert sympy.expand(result.derivative("X3") - (1 - m) ** 2 * (4 - 3 * m) / 4) == 0


def test_the_json_has_text_and_latex(capsys):
    (result,) = json_of(capsys, "check", "solar_array", "--symbolic", "mask")["results"]
    assert result["storm"] == result["native"] == "(1 - mask)**2*(3912 - 1687*mask)/5000"
    assert result["agree"] and result["latex"].startswith(r"\frac{\left(1 - \mathrm{mask}\right)^{2}")


@pytest.mark.parametrize("seed", range(24))
def test_a_random_trees_formula_has_the_value_that_enumeration_gives(formulas, seed):
    if seed % 3:
        tree = random_tree(seed, events=5, gates=3, values=ORDINARY, exclusive=seed % 3 == 1)
    else:
        kinds = (*COHERENT, "xor", "pand")
        tree = random_tree(seed, kinds=kinds, values=(0.1, 0.03), houses=False, semantics="propagation")
    (result,) = formulas(tree, ["mask", "e0", "e4", "mask:g1"], "top")
    values = {"e0": 0.125, "e4": 0.2}
    events = [
        replace(e, probability=values[e.name], interval=None) if e.name in values else e for e in tree.events
    ]
    gates = [replace(gate, mask=0.75) if gate.name == "g1" else gate for gate in tree.gates]
    one = replace(tree, events=events, gates=gates, mask=0.3)
    point = {Symbol(name): Rational(str(x)) for name, x in (values | {"mask": 0.3, "mask:g1": 0.75}).items()}
    assert result.agree
    assert result.storm.subs(point) == (brute.probability if seed % 3 else brute.propagated)(one, result.top)


def test_a_conditional_is_a_ratio_and_other_queries_are_not_cross_checked(formulas):
    tree = FaultTree([Event("A", 0.5), Event("B", 0.5)], [Gate("T", "or", ["A", "B"])])
    given, until = formulas(tree, ["A", "B"], 'P=? [F "A" || F "top"]', 'P=? [F "top" & !"init"]')
    a, b = sympy.symbols("A B")
    assert given.agree and sympy.cancel(given.storm - a / (a + b - a * b)) == 0
    assert (until.native, until.agree, sympy.expand(until.storm)) == (None, None, a + b - a * b)


def test_formulas_that_differ_disagree(formulas, monkeypatch):
    monkeypatch.setattr(solve, "rational", lambda value: brute.exact(value) + brute.exact(1e-30))
    tree = FaultTree([Event("A", 0.5), Event("B", 0.5)], [Gate("T", "and", ["A", "B"])])
    (result,) = formulas(tree, ["A"], "top")
    assert result.agree is False and result.storm == Symbol("A") / 2 != result.native


def test_time_and_rates_can_be_symbols(tmp_path):
    (result,) = check(saved(tmp_path, PUMPS), symbolic=["time", "pump_rate", "rate:C"])
    t, rate, c = map(Symbol, result.symbols)
    wanted = 1 - (1 - (1 - exp(-rate * t)) * (1 - exp(-2 * rate * t))) * exp(-c * t)
    assert result.agree and sympy.expand(result.expression - wanted) == 0


def test_any_name_is_one_symbol(tmp_path, capsys):
    names = ["E", "lambda", "A-B", "a, b", "Ventil ö", r"\input{x}%", "__import__('os')", "mask", "007"]
    tree = FaultTree([Event(name, 0.5) for name in names], [Gate("T", "and", names)])
    (result,) = check(tree, symbolic="all")
    assert result.agree and result.storm == sympy.prod(map(Symbol, [*names[:-2], "event:mask", "007"]))
    assert sympy.sympify(result.text, locals={"E": Symbol("E")}) == result.storm
    assert r"\text{\textbackslash{}input\{x\}\%}" in result.latex


def test_long_coefficients_are_shown_rounded_only_in_the_table():
    formula = Rational(10**20 + 1, 3 * 10**20) * m
    assert printing.rounded(formula) == "0.3333333333*mask" and printing.rounded(SOLAR) is None
    assert sympy.sympify(printing.text(formula)) == formula


def test_storms_text_is_read_by_the_rules_of_arithmetic():
    ring, p = sympy.ring("p", sympy.QQ)
    numerator, denominator = parse("(-1 * (3/4*p^2-p-(-2))^2)/(2*(p+1))", ring, {"p": p})
    assert numerator * 2 * (p + 1) == -((p**2 * 3 / 4 - p + 2) ** 2) * denominator
    assert parse("(" * 5000 + "p" + ")" * 5000, ring, {"p": p}) == (p, 1)
    for text in ("", "p+", "(p", "p)", "q", "1/0", "p p", "True"):
        with pytest.raises(ValueError):
            parse(text, ring, {"p": p})


def test_a_formula_too_large_for_the_time_is_a_limit():
    with pytest.raises(LimitError, match="fewer symbols"):
        check(chain(60, ("or",)), symbolic="all", timeout=1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--symbolic X33", 'Did you mean "X3"'),
        ("--symbolic ,", "names nothing"),
        ("--symbolic mask --model mdp", "no single formula"),
        ("--symbolic spread", "no single formula"),
        ("--symbolic mask -p threshold:0.5", "true or false"),
        ("--symbolic mask --model ctmc", "static tree"),
        ("--latex", "--symbolic"),
    ],
)
def test_what_has_no_formula_is_refused(capsys, words, message):
    status, output, errors = command(capsys, "check", "solar_array", *words.split())
    assert (status, output) == (2, "") and message in errors
