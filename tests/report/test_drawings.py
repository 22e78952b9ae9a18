"""Trees as SVG and DOT, and charts."""

import json
import shutil
import subprocess
from collections import Counter
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import pytest

import ftpmc
from ftpmc import Event, FaultTree, Gate
from ftpmc.report import dot, svg
from ftpmc.report.axes import axis
from ftpmc.report.charts import Series, line_chart
from ftpmc.report.drawing.sheets import HIGH, WIDE, sheets
from ftpmc.report.drawing.symbols import picture
from tests.report.helpers import MARKUP, chain, fan
from tests.support.data import ROOT
from tests.support.trees import random_tree

SVG = "{http://www.w3.org/2000/svg}"

SHAPES = {
    "deep": lambda: chain(5000),
    "wide": lambda: fan(5000),
    "tanker": lambda: ftpmc.load("lng_tanker"),
    "roots": lambda: ftpmc.load("standby_noncoherent"),
    **{f"random{seed}": lambda seed=seed: random_tree(seed, events=40, gates=90) for seed in range(5)},
}


def nodes(text, state):
    found = ElementTree.fromstring(text).iter(f"{SVG}g")
    return [node for node in found if node.get("class") == f"node {state}"]


def words(element):
    return [text.text for text in element.iter(f"{SVG}text")]


def test_the_picture_in_the_readme_is_current():
    committed = (ROOT / "docs" / "images" / "solar_array.svg").read_text("utf-8")
    advice = "run: ftpmc convert solar_array -o docs/images/solar_array.svg"
    assert committed == ftpmc.convert("solar_array", to="svg")[0].text, advice


def test_a_picture_has_its_own_white_ground():
    root = ElementTree.fromstring(ftpmc.load("solar_array")._repr_svg_())
    ground = root[0].attrib
    assert (ground["fill"], ground["width"], ground["height"]) == (
        "#ffffff",
        root.get("width"),
        root.get("height"),
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_every_input_of_every_gate_is_drawn_once_in_order_and_nothing_overlaps(shape):
    tree, drawn = SHAPES[shape](), {}
    for sheet in sheets(picture(tree)):
        assert sheet.wide <= WIDE and sheet.high <= HIGH
        spans = []
        for x, y, branch in sheet.branches:
            for box in branch.boxes():
                left, right = box.reach
                spans.append(
                    (x + box.x - left, x + box.x + right, y + box.y, y + box.y + box.high + box.under)
                )
                if box.state == "open":
                    drawn.setdefault(box.symbol.name, []).extend(
                        b.symbol.name for b in box.inputs if b.state != "rest"
                    )
        assert all(a > -1e-6 and b < sheet.wide + 1e-6 and d < sheet.high + 1e-6 for a, b, _, d in spans)
        assert not any(
            p[0] < q[1] and q[0] < p[1] and p[2] < q[3] and q[2] < p[3] for p, q in combinations(spans, 2)
        )
    assert drawn == {
        node.name: list(node.inputs) for node in tree.below(tree.roots) if isinstance(node, Gate)
    }


def test_a_shared_gate_is_drawn_once_and_is_a_transfer_elsewhere():
    gates = [
        Gate("top", "and", ["left", "right"]),
        Gate("left", "or", ["a", "shared"]),
        Gate("right", "or", ["b", "shared"]),
        Gate("shared", "and", ["c", "d"]),
    ]
    text = svg.draw(FaultTree([Event(name, 0.1) for name in "abcd"], gates))
    (transfer,) = nodes(text, "transfer")
    (home,) = (node for node in nodes(text, "open") if node.get("data-name") == "shared")
    assert words(transfer) == words(home) == ["shared", "1"]
    assert Counter(node.get("data-name") for node in nodes(text, "event")) == Counter("abcd")


def test_each_kind_of_gate_looks_different_and_says_what_its_inputs_are():
    kinds = ["and", "or", "xor", "inhibit", "pand", "por", "spare", "fdep", "seq", "mutex"]
    gates = [*(Gate(kind, kind, ["a", "b"]) for kind in kinds), Gate("not", "not", "a")]
    gates.append(Gate("vote", "atleast", ["a", "b"], k=2))
    text = svg.draw(FaultTree([Event("a", 0.1), Event("b", 0.2)], gates))
    looks = {(gate.find(f"{SVG}g/{SVG}path").get("d"), *words(gate)[1:]) for gate in nodes(text, "open")}
    assert len(looks) == len(gates)
    assert {"2/2", "primary", "spare 1", "trigger", "if"} <= set(words(ElementTree.fromstring(text)))


def test_a_law_is_drawn_without_a_mission_time(tmp_path):
    path = tmp_path / "laws.yaml"
    path.write_text(
        "events: {A: {rate: 2e-6, repair_rate: 0.1}, B: {weibull: {scale: 900, shape: 2}}}\ngates: {T: {or: [A, B]}}"
    )
    assert [words(node) for node in nodes(svg.draw(ftpmc.load(path)), "event")] == [
        ["A", "λ = 2e-06", "μ = 0.1"],
        ["B", "weibull", "scale = 900", "shape = 2"],
    ]


def test_a_multistate_tree_is_drawn_as_it_was_written():
    text = svg.draw(ftpmc.load("multistate"))
    assert {node.get("data-name") for node in nodes(text, "open")} == set("ACD")
    assert Counter(node.get("data-name") for node in nodes(text, "event")) == Counter("BEFFG")
    assert "max(B, C, D)" in words(nodes(text, "open")[0])


def test_markup_and_control_characters_in_names_stay_text_in_svg():
    tree = FaultTree(
        [Event(MARKUP, 0.1, label="bell\x07 \ud800 é")], [Gate("T", "or", [MARKUP])], label=MARKUP
    )
    root = ElementTree.fromstring(svg.draw(tree).encode())
    assert {element.tag.removeprefix(SVG) for element in root.iter()} == {
        "svg",
        "g",
        "rect",
        "path",
        "text",
        "title",
    }
    assert any(title.text.startswith(f"{MARKUP}\nbell� � é") for title in root.iter(f"{SVG}title"))


def test_dot_has_a_node_for_each_event_and_gate_and_an_edge_for_each_input():
    text = dot.draw(ftpmc.load("solar_array"))
    assert (text.count("shape="), text.count(" -> ")) == (14 + 10, 26)
    assert dot.draw(chain(5000)).count(" -> ") == 10_000


@pytest.mark.skipif(shutil.which("dot") is None, reason="Graphviz is not on PATH")
def test_graphviz_reads_names_as_text():
    names = ['a"]; b -> c [x="', "back\\slash \\N \\", "&amp; <b>é</b>", "node", "ü" * 9000]
    tree = FaultTree(
        [Event(name, 0.5) for name in names], [Gate("T", "pand", names[:4]), Gate("U", "or", names[4])]
    )
    done = subprocess.run(
        ["dot", "-Tjson", "-Nfixedsize=shape"], input=dot.draw(tree).encode(), capture_output=True, check=True
    )
    graph = json.loads(done.stdout)
    shown = {next(step["text"] for step in node["_ldraw_"] if "text" in step) for node in graph["objects"]}
    assert shown == {"T", "U", *names} and len(graph["edges"]) == 5


@pytest.mark.parametrize(
    "values",
    [[0], [0.5], [0, 1], [1e-18, 1], [0, 3e-13], [0.999999, 1], [24500, 169944], [-3, 7], [0, 5e-324]],
)
def test_an_axis_holds_its_values_and_its_ticks_differ(values):
    found = axis(values)
    assert all(-1e-6 <= found.at(value, 0, 100) <= 100 + 1e-6 for value in values)
    assert 2 <= len({text for _, text in found.ticks}) == len(found.ticks) <= 10


def test_a_line_chart_puts_points_in_proportion_and_leaves_gaps():
    points = [(0, 1e-6), (1, 1e-4), (4, 1e-2), (5, None), (6, 1e-2), (8, 1e-2)]
    root = ElementTree.fromstring(line_chart([Series(MARKUP, points, "dashed")], x_label="<x>", y_label="y"))
    first, second, _key = (path.get("d") for path in root.iter(f"{SVG}path") if path.get("stroke-dasharray"))
    (x0, y0), (x1, y1), (x2, y2) = (map(float, step.split()) for step in first[1:].split("L"))
    assert (x2 - x0) / (x1 - x0) == pytest.approx(4, rel=0.01)
    assert (y2 - y0) / (y1 - y0) == pytest.approx(2, rel=0.01) and y2 < y0
    assert second.count("L") == 1 and "<x>" in words(root)


def test_the_event_tree_in_the_docs_is_current(run):
    run("sequences", "loss_of_power", "-o", "tree.svg")
    advice = "run: ftpmc sequences loss_of_power -o docs/images/loss_of_power.svg"
    assert (ROOT / "docs" / "images" / "loss_of_power.svg").read_bytes() == Path("tree.svg").read_bytes(), (
        advice
    )
