"""Awkward names, bad input, and trees of extreme shape."""

import math
import re
from pathlib import Path

import pytest

import ftpmc
from ftpmc import Event, FaultTree, Gate
from ftpmc.prism.names import RESERVED
from ftpmc.query.statements import quote
from tests.support.trees import chain

NAMES = [
    "ma",
    "F",
    "init",
    "top",
    "done",
    "masked",
    "pump A",
    "a-b",
    "a_b",
    "Ventil_ü",
    'say "hi"',
    "a//b",
    "007",
]
NAMES += [
    "NO",
    "step",
    "mask",
    "x_endmodule",
    "泵",
    "阀",
    "two\nlines",
    "back\\slash",
    "n_F",
    "{{ 7 * 7 }}",
    "A",
    "a",
]


@pytest.mark.parametrize("semantics", ["independent", "propagation"])
def test_any_name_works_and_comes_back_as_typed(run, model, semantics):
    chances = {name: (index + 1) / 1000 for index, name in enumerate(NAMES)}
    name = model({"semantics": semantics, "events": chances, "gates": {"rate //": {"or": NAMES}}})
    (result,) = run("compare", name, "--events", "--json").results
    assert (result["top"], result["agree"]) == ("rate //", True)
    assert {event: found["dtmc"] for event, found in result["events"].items()} == pytest.approx(chances)
    queries = [f"P=? [F {quote('node:' + event if event in ('top', 'done') else event)}]" for event in NAMES]
    results = run("check", name, *(word for query in queries for word in ("-p", query)), "--json").results
    assert [r["property"] for r in results] == queries
    assert [r["storm"] for r in results] == pytest.approx(list(chances.values()))
    assert {s["events"][0] for s in run("cutsets", name, "--json").results[0]["cut_sets"]} == set(NAMES)


@pytest.mark.parametrize("semantics", ["independent", "propagation"])
def test_a_compiled_model_declares_nothing_reserved_and_nothing_twice(semantics):
    events = [Event(name, 0.01, label="ends\nendmodule // é") for name in NAMES]
    tree = FaultTree(
        events,
        [Gate("P", "atleast", NAMES[:4], k=2), Gate("G", "or", ["P", *NAMES[4:]])],
        semantics=semantics,
    )
    text = ftpmc.compile(tree, observe=NAMES[:8])[0].text
    code = re.sub("//.*", "", text)
    declared = re.findall(
        r"^\s*(?:const \w+ |formula |module |global |(?=\w+ : [\[b]))(\w+)", code, re.MULTILINE
    )
    labels = re.findall(r'^label "(.*?)"', code, re.MULTILINE)
    assert text.isascii()
    assert len(set(declared)) == len(declared) > len(NAMES) and not RESERVED.intersection(declared)
    assert len(set(labels)) == len(labels) and RESERVED.intersection(labels) == {"top", "done"}


GOOD = "events:\n  PumpA: 0.1\n  PumpB: 0.2\ngates:\n  Top: {and: [PumpA, PumpB]}\n"


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        (
            GOOD.replace("PumpB]}", "G]}\n  G: {or: [Top, PumpB]}"),
            (),
            r"tree.yaml:6: .*cycle: Top -> G -> Top",
        ),
        (
            GOOD.replace("PumpB]", "PumB]"),
            (),
            r'tree.yaml:5: .*"PumB", which is not defined. Did you mean "PumpB"\?',
        ),
        (GOOD.replace("0.2", "1.2"), (), r"tree.yaml:3: .*1.2"),
        ("", (), "tree.yaml.*empty"),
        (None, (), "tree.yaml.*no such file"),
        (GOOD, ("-p", 'P=? [F "top"'), "not valid"),
        (GOOD, ("-p", 'P=? [F "PumB"]'), r'Did you mean "PumpB"\?'),
        (GOOD, ("-p", "treshold"), r'Did you mean "threshold"\?'),
        (GOOD, ("-p", " "), "no query"),
        (GOOD.replace("0.2", "0"), ("-p", "given:PumpB"), "cannot occur"),
        (GOOD, ("--mask", "2"), "mask"),
        (GOOD, ("--spread", "0.5"), "spread"),
        (GOOD, ("--timeout", "0"), "timeout"),
        (GOOD, ("--top", "Tpo"), r'Did you mean "Top"\?'),
        (GOOD, ("--frobnicate",), "unrecognized"),
        (
            GOOD.replace("and: [PumpA, PumpB]", "not: PumpA"),
            ("--semantics", "propagation"),
            "--semantics independent",
        ),
        (
            GOOD.replace("and: [PumpA, PumpB]}", "pand: [PumpA, G]}\n  G: {or: [PumpA, PumpB]}"),
            (),
            "failure rates",
        ),
    ],
)
def test_bad_input_gives_one_message_and_exit_2(run, model, text, words, message):
    outcome = run("check", "tree.yaml" if text is None else model(text), *words, "--json")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert re.search(message, outcome.err)


def test_compile_overwrites_no_input_and_leaves_nothing_half_written(run, model, tmp_path):
    assert run("compile", model(GOOD), "-o", "tree.yaml").status == 2
    Path("out.props").mkdir()
    assert run("compile", "tree.yaml", "-o", "out.pm").status == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.props", "tree.yaml"]
    assert Path("tree.yaml").read_text() == GOOD


def test_every_root_gets_a_result_and_a_model(run, model):
    name = model(GOOD + "  Any: {or: [PumpA, PumpB]}\n")
    assert [(r["top"], r["storm"]) for r in run("check", name, "--json").results] == [
        ("Top", pytest.approx(0.02)),
        ("Any", pytest.approx(0.28)),
    ]
    assert [r["file"] for r in run("compile", name, "-o", "m.pm", "--json").results] == [
        "m.Top.pm",
        "m.Any.pm",
    ]


def test_a_chain_5000_gates_deep_works():
    expected = 0.001
    for level in reversed(range(5000)):
        expected = 0.999 * expected if level % 2 else 0.001 + 0.999 * expected
    (result,) = ftpmc.check(tree := chain(5000))
    assert (result.storm, result.agree) == (pytest.approx(expected, rel=1e-9), True)
    assert ftpmc.cutsets(tree, limit=1)[0].count == 2501


def test_a_gate_with_5000_inputs_works():
    events = [Event(f"e{index}", 1e-4) for index in range(5000)]
    names = [event.name for event in events]
    (result,) = ftpmc.check(FaultTree(events, [Gate("T", "or", names)]))
    assert (result.storm, result.agree) == (pytest.approx(1 - 0.9999**5000, rel=1e-9), True)
    assert ftpmc.cutsets(FaultTree(events, [Gate("T", "atleast", names, k=3)]))[0].count == math.comb(5000, 3)


def test_a_probability_below_the_range_of_floats_is_not_passed_off_as_zero():
    events = [Event(f"e{index}", 1e-18) for index in range(20)]
    tree = FaultTree(events, [Gate("T", "and", [event.name for event in events])])
    assert "can occur" in ftpmc.analyze(tree).warnings[0]
    assert ftpmc.check(tree, exact=True)[0].rational == f"1/{10**360}"
