import itertools
import math
import subprocess
import sys

import pytest

from ftpmc.errors import InputError
from ftpmc.formats.load import load
from ftpmc.model.resolve import resolve
from tests.support.data import data
from tests.support.files import enumerated, loaded, mef, mef_events, refusal, saved
from tests.support.peers import scram

CHANCES = {"a": 0.1, "b": 0.25, "c": 0.3, "d": 0.45}
EVENTS = mef_events(**CHANCES)
A, B, C, D = (f'<event name="{name}"/>' for name in CHANCES)
TIME = "<system-mission-time/>"
XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'


def gate(formula, name="top", role=""):
    return f'<define-gate name="{name}" {role}>{formula}</define-gate>'


def call(tag, *arguments):
    body = "".join(item if isinstance(item, str) else f'<float value="{item}"/>' for item in arguments)
    return f"<{tag}>{body}</{tag}>"


def with_law(law, *more):
    return mef(gate(A), f'<define-basic-event name="a">{law}</define-basic-event>', *more)


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        (call("nand", A, B, C), lambda a, b, c, d: not (a and b and c)),
        (call("nor", A, B, C), lambda a, b, c, d: not (a or b or c)),
        (call("imply", A, B), lambda a, b, c, d: not a or b),
        (call("xor", A, B, C), lambda a, b, c, d: a ^ b ^ c),
        (call("xor", A, B, C, D), lambda a, b, c, d: a ^ b ^ c ^ d),
        (call("iff", A, B), lambda a, b, c, d: a == b),
        (call("iff", A, B, C), lambda a, b, c, d: (a == b) == c),
        (call("iff", A, B, C, D), lambda a, b, c, d: ((a == b) == c) == d),
        (call("and", A, call("not", call("or", B, A + C)), D), lambda a, b, c, d: False),
        (call("or", '<constant value="false"/>', A), lambda a, b, c, d: a),
        ('<constant value="true"/>', lambda a, b, c, d: True),
        (B, lambda a, b, c, d: b),
        (f'<atleast min="0">{A}{B}</atleast>', lambda a, b, c, d: True),
        *(
            (
                f'<cardinality min="{low}" max="{high}">{A}{B}{C}{D}</cardinality>',
                lambda *x, r=(low, high): r[0] <= sum(x) <= r[1],
            )
            for low, high in [(0, 0), (0, 2), (1, 1), (2, 3), (3, 4), (0, 4)]
        ),
    ],
)
def test_a_connective_has_the_truth_table_of_the_standard(tmp_path, formula, truth):
    exact = sum(
        math.prod(p if bit else 1 - p for p, bit in zip(CHANCES.values(), bits, strict=True))
        for bits in itertools.product([False, True], repeat=4)
        if truth(*bits)
    )
    tree = loaded(tmp_path, mef(gate(formula), EVENTS))
    assert (tree.roots, enumerated(tree)) == (("top",), pytest.approx(exact))


def test_laws_and_operators_equal_scrams(tmp_path):
    laws = [
        call("exponential", 1e-5, TIME),
        call("GLM", 0.02, 1e-4, 1e-3, TIME),
        call("Weibull", 2e4, 1.7, 100, TIME),
        *(call("periodic-test", 1e-4, 720, first, TIME) for first in (0, 120, 9000)),
        *(call("periodic-test", 1e-4, repair, 720, 100, TIME) for repair in (0.01, 1e-4, 1e-5)),
        *(
            call(
                "periodic-test",
                1e-4,
                3e-4,
                0.02,
                720,
                first,
                0.01,
                20,
                f'<bool value="{up}"/>',
                0.9,
                0.05,
                TIME,
            )
            for first, up in itertools.product((50, 110), ("true", "false"))
        ),
        call("uniform-deviate", 0.1, 0.2),
        call("normal-deviate", 0.1, 0.001),
        call("lognormal-deviate", 0.001, 3, 0.95),
        call("lognormal-deviate", -7, 0.5),
        call("gamma-deviate", 2, 0.001),
        call("histogram", 0.1, call("bin", 0.2, 3), call("bin", 0.5, 1)),
        call("div", call("sub", 9, 2, 1), 4, call("pow", 2, 3)),
        call("mul", call("mean", 0.1, 0.2, 0.6), call("min", 1, 0.5), call("max", 0.1, 0.3), call("abs", -1)),
        call("div", call("add", call("mod", 17, 5), call("ceil", 1.2), call("floor", 1.8), "<pi/>"), 20),
        call("sub", 1, call("exp", call("neg", call("mul", 1e-5, TIME)))),
        *(
            call("max", 0, call("min", 1, call(name, 0.3)))
            for name in ("asin", "atan", "cos", "sin", "sinh", "tan", "tanh", "sqrt")
        ),
        *(call(name, 1.5) for name in ("log", "log10")),
        *(
            call("ite", call(name, 1, x), 0.1, 0.2)
            for name in ("eq", "df", "lt", "gt", "leq", "geq")
            for x in (1, 2)
        ),
        call(
            "switch",
            call("case", call("and", 1, 0), 0.1),
            call("case", call("or", 0, call("not", 0)), 0.2),
            0.3,
        ),
    ]
    definitions = [
        gate(f'<event name="e{i}"/>', f"g{i}") + f'<define-basic-event name="e{i}">{law}</define-basic-event>'
        for i, law in enumerate(laws)
    ]
    path = saved(tmp_path, mef(*definitions))
    tree = resolve(load(path))
    assert {f"g{i}": event.probability for i, event in enumerate(tree.events)} == pytest.approx(
        scram(path), rel=1e-5
    )


@pytest.mark.parametrize(
    ("model", "factors"),
    [
        ("beta-factor", [0.2]),
        ("MGL", [0.2]),
        ("MGL", [0.2, 0.4]),
        ("alpha-factor", [0.7, 0.2, 0.1]),
        ("phi-factor", [0.7, 0.2, 0.1]),
    ],
)
def test_a_common_cause_group_equals_scrams(tmp_path, model, factors):
    members = call("members", *(f'<basic-event name="{name}"/>' for name in "abc"))
    listed = call("factors", *(call("factor", factor) for factor in factors))
    law = call("distribution", call("exponential", 1e-5, TIME))
    group = f'<define-CCF-group name="g" model="{model}">{members}{law}{listed}</define-CCF-group>'
    path = saved(tmp_path, mef(gate(f'<atleast min="2">{A}{B}{C}</atleast>'), group))
    assert enumerated(load(path)) == pytest.approx(scram(path)["top"], rel=1e-5)


def test_private_names_are_local_and_reached_by_their_path(tmp_path):
    private, path = 'role="private"', '<gate name="FT.C.G"/>'
    body = gate(call("and", A, B), "G") + mef_events(a=0.5)
    inner = f'<define-component name="C" role="private">{body}</define-component>'
    other = f'<define-fault-tree name="Other">{gate(call("or", A, path), "G", private)}</define-fault-tree>'
    path = saved(tmp_path, mef(inner, EVENTS, data=other))
    tree = load(path)
    assert {top: enumerated(tree, top) for top in tree.roots} == pytest.approx(
        {"FT.C.G": 0.125, "Other.G": 0.2125}
    )
    assert 'There is a private "FT.C.G"' in refusal(tmp_path, mef(inner, EVENTS, gate('<gate name="G"/>')))


def test_the_default_mission_time_is_announced_only_where_it_counts(tmp_path):
    timed = with_law(call("exponential", 1e-5, TIME))
    assert "8760 h" in loaded(tmp_path, timed).warnings[0]
    assert loaded(tmp_path, timed, time=8760).warnings == ()
    assert loaded(tmp_path, with_law(call("exponential", 1e-5, 24))).warnings == ()


def test_labels_keep_their_lines_and_house_events_default_to_false(tmp_path):
    head = "<label>\n   Pump &amp; valve\n   fail</label>"
    head += '<attributes><attribute name="k" value="v"/></attributes>'
    tree = loaded(tmp_path, mef(gate(head + '<house-event name="h"/>'), '<define-house-event name="h"/>'))
    assert (tree.gates[0].label, tree.gates[0].attributes) == ("Pump & valve\nfail", (("k", "v"),))
    assert tree.nodes["h"].house is False


@pytest.mark.parametrize(
    ("text", "words"),
    [
        *(
            (mef(gate(A), EVENTS, data=f"<{tag}/>"), tag)
            for tag in ("define-substitution", "define-extern-library", "define-novelty")
        ),
        (with_law('<extern-function name="f"/>'), "extern-function"),
        (with_law('<test-initiating-event name="f"/>'), "test-initiating-event"),
        (with_law('<float value="0,03"/>'), "decimal point"),
        (with_law(call("exponential", 1)), "takes 2"),
        (with_law(call("div", 1, 0)), "has no value"),
        (with_law(call("mul", 0.01, TIME)), "must be from 0 to 1"),
        (with_law(""), "has no probability"),
        (
            with_law(
                '<parameter name="p" unit="hours-1"/>',
                '<define-parameter name="p" unit="fit"><int value="1"/></define-parameter>',
            ),
            "not converted",
        ),
        (mef(gate(call("pand", A, B)), EVENTS), "model:3: <pand> is not supported"),
        (mef(gate('<gate name="a"/>'), EVENTS), "used as a gate, but defined as a basic-event"),
        (mef(gate(A), EVENTS, mef_events(a=0.2)), 'model:5: "a" is defined twice'),
        (mef(gate(A + B), EVENTS), "must hold one formula"),
        ("<html/>", "root element is <html>"),
        (mef(gate(A), EVENTS)[:-20], "not well-formed XML"),
    ],
)
def test_what_is_unsupported_or_wrong_is_refused_by_name(tmp_path, text, words):
    assert words in refusal(tmp_path, text)


def test_files_are_joined_or_included(tmp_path):
    (tmp_path / "my data").mkdir()
    events = saved(tmp_path, f"<opsa-mef><model-data>{EVENTS}</model-data></opsa-mef>", "my data/events.xml")
    assert enumerated(load(saved(tmp_path, mef(gate(B))), events)) == 0.25
    for pointer in ("", 'xpointer="xpointer(/opsa-mef/*)"'):
        main = saved(tmp_path, mef(gate(B), data=f'<xi:include {XI} href="my%20data/events.xml" {pointer}/>'))
        assert enumerated(load(main)) == enumerated(load(main, events)) == 0.25
        assert str(events) in load(main).files


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        ('href="https://example.invalid/a.xml"', "not a local path"),
        ('href="model"', "includes itself"),
        ('href="gone.xml"', "does not exist"),
        ('href="other" parse="text"', "only XML"),
        ('href="other" xpointer="element(/1)"', "not supported"),
    ],
)
def test_a_bad_inclusion_is_refused(tmp_path, attributes, words):
    saved(tmp_path, "<opsa-mef/>", "other")
    assert words in refusal(tmp_path, mef(gate(A), EVENTS, data=f"<xi:include {XI} {attributes}/>"))


def test_internal_entities_expand_and_external_ones_are_never_read(tmp_path):
    body = mef(gate("<label>&x;</label>" + A), EVENTS)
    assert loaded(tmp_path, f'<!DOCTYPE opsa-mef [<!ENTITY x "Pump">]>{body}').gates[0].label == "Pump"
    outside = saved(tmp_path, "outside", "outside.txt")
    with pytest.raises(InputError, match="never read"):
        loaded(tmp_path, f'<!DOCTYPE opsa-mef [<!ENTITY x SYSTEM "{outside.as_uri()}">]>{body}')


def test_reading_an_industrial_tree_imports_nothing_heavy():
    code = "import sys; from ftpmc.formats.load import load; load(sys.argv[1]); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", code, data("aralia", "das9701.xml")], capture_output=True, text=True
    )
    assert "ftpmc.formats.mef" in run.stdout.split()
    assert not {"numpy", "yaml", "openpyxl"} & set(run.stdout.split())
