import json
import math
import subprocess
import sys
from dataclasses import replace

import pytest

from ftpmc.formats.load import load
from ftpmc.model.behaviour import phase_type
from ftpmc.model.laws.record import PhaseType
from tests.support.data import data
from tests.support.files import enumerated, loaded, refusal

HEAD = 'toplevel "T";\n"T" or "A";\n'


def test_comments_quotes_and_layout_make_no_difference(tmp_path):
    text = '/* a; "b"\n c */ "pump // A" prob = 1/4; // x;\n'
    text += 'T vot2 "pump // A"\n\tB C; B prob=.5;C prob=0.5 ;\nTOPLEVEL T;'
    tree = loaded(tmp_path, text)
    assert (enumerated(tree), tree.nodes["pump // A"].location.line) == (0.375, 2)


def test_a_file_may_start_with_an_element(tmp_path):
    assert enumerated(loaded(tmp_path, "A prob=0.5;\nT 1of1 A;\ntoplevel T;")) == 0.5


def test_weibulls_rate_is_its_scale_and_the_user_is_told(tmp_path):
    tree = loaded(tmp_path, HEAD + '"A" rate=4 shape=2;', time=2)
    assert enumerated(tree) == pytest.approx(1 - math.exp(-0.25))
    assert "scale" in tree.warnings[0]


def test_dynamic_gates_keep_their_kind_and_options():
    nodes = load(data("galileo", "all_gates.dft")).nodes
    assert [nodes[f"A{i}"].inclusive for i in range(1, 6)] == [True, True, True, False, False]
    assert [nodes[name].kind for name in ("B4", "C1", "C2", "Seq-enforcer", "Mutex", "F")] == [
        "por",
        "spare",
        "spare",
        "seq",
        "mutex",
        "fdep",
    ]
    assert (nodes["F'"].probability, nodes["F'"].inputs, nodes["R"].dormancy) == (0.4, ("D6", "D7"), 0.4)


def test_a_csp_makes_its_spares_cold_unless_they_say_otherwise(tmp_path):
    tree = loaded(tmp_path, "toplevel T; T csp A B C; A lambda=1; B lambda=1; C lambda=1 dorm=0.5;")
    assert [event.dormancy for event in tree.events] == [None, 0, 0.5]
    assert len(tree.warnings) == 2


def test_repair_and_neutral_attributes_are_read(tmp_path):
    tree = loaded(tmp_path, HEAD + '"A" lambda=2 repair=3 cov=1 res=0 repl=1;')
    assert phase_type(tree.events[0]) == PhaseType(2, 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + '"A" lambda=0.5', 'model:3: the statement has no ";"'),
        ('toplevel "T";\n"T" or "A"\n"A" lambda=1;', 'End it with ";"'),
        (HEAD + '"A" lambda=0,5;', "decimal point"),
        (HEAD + '"A" lamda=1;', 'Did you mean "lambda"?'),
        (HEAD + '"A" lambda=1 prob=0.5;', "has lambda, prob"),
        (HEAD + '"A" lambda=1 cov=0.9;', "imperfect coverage"),
        (HEAD + '"A" lambda=1 repl=2;', "replication"),
        (HEAD + '"A" mean=1 stddev=2;', "log-normal"),
        (HEAD + '"A" lambda=1 phases=0;', "phases is 0"),
        (HEAD + '"A" prob=2;', "from 0 to 1"),
        (HEAD + '"A" 2of3 B C;', "has 2 inputs"),
        ('toplevel "T";\n"T" or "A";\n"I" insp4 A;', "comes at fixed times"),
        ('toplevel "T"; A lambda=1;\n"T" or "A";\n"I" 2insp4 A;', "needs an interval"),
        ('toplevel "T";\n"T" or "A";\nA lambda=1 interval=1;', "no inspection lists it"),
        (HEAD + '"A prob=1;', "no closing quote"),
        (HEAD + "/* A prob=1;", 'no "*/"'),
        (HEAD + "param x;", '"param"'),
        (HEAD + "toplevel A;", "second toplevel"),
        ("T or A; A prob=1;", "no top event"),
    ],
)
def test_a_mistake_is_located_and_explained(tmp_path, text, words):
    assert words in refusal(tmp_path, text)


@pytest.mark.parametrize("name", ["all_gates.dft", "be_erlang.dft"])
def test_the_json_that_storm_exports_is_the_same_tree(tmp_path, name):
    code = "import sys, stormpy.dft as d\n"
    code += "d.export_dft_json_file(d.load_dft_galileo_file(sys.argv[1]), sys.argv[2])"
    subprocess.run([sys.executable, "-c", code, data("galileo", name), tmp_path / "t.json"], check=True)
    ours, theirs = load(data("galileo", name)), load(tmp_path / "t.json")

    def plain(tree):
        events = [replace(event, dormancy=event.dormancy is None or event.dormancy) for event in tree.events]
        return tree.roots, set(events), set(tree.gates)

    assert plain(theirs) == plain(ours)


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"distribution": "lognormal"}, "lognormal"),
        ({"id": "7"}, 'no node has the id "1"'),
    ],
)
def test_json_that_cannot_be_analysed_is_refused(tmp_path, event, words):
    nodes = [
        {"id": "0", "name": "T", "type": "or", "children": ["1"]},
        {"id": "1", "name": "A", "type": "be", "rate": 1} | event,
    ]
    assert words in refusal(
        tmp_path, json.dumps({"toplevel": "0", "nodes": [{"data": node} for node in nodes]})
    )
