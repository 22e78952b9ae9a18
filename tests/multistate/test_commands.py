"""The commands and their options on multistate trees."""

import csv
import json
import re
from dataclasses import replace

import pytest

import ftpmc
from ftpmc.cli.main import main
from ftpmc.native.multistate.engine import Engine
from ftpmc.storm.client import Job
from tests.support.files import loaded, saved

UNCERTAIN = """
multistate:
  events:
    A: {states: {0: 0.1, 1: 0.3, 2: 0.6}, intervals: {0: [0.05, 0.2], 1: [0.2, 0.4], 2: [0.5, 0.7]}}
    B: {0: 0.1, 2: 0.9}
  gates:
    T: min(A, B)
environments:
  mild: {weight: 0.75}
  hot: {weight: 0.25, events: {B: {0: 0.5, 2: 0.5}}}
"""


def run(capsys, *words):
    status = main([*map(str, words), "--json"])
    output, errors = capsys.readouterr()
    return status, json.loads(output)["results"] if output else errors


def test_check_gives_the_common_keys_with_the_level_and_the_distribution(capsys):
    status, results = run(capsys, "check", "multistate", "--top", "A>=3")
    (result,) = results
    assert (status, result["top"], result["node"], result["level"], result["model"]) == (
        0,
        "A>=3",
        "A",
        3,
        "dtmc",
    )
    assert (result["storm"], result["native"], result["agree"]) == (
        pytest.approx(0.9),
        pytest.approx(0.9),
        True,
    )
    assert result["distribution"]["5"] == {
        "storm": pytest.approx(0.8),
        "native": pytest.approx(0.8),
        "agree": True,
    }


def test_a_wrong_native_figure_is_a_disagreement(capsys, monkeypatch, shared_storm):
    right = Engine.probability
    monkeypatch.setattr(Engine, "probability", lambda *given: right(*given) * (1 + 1e-8))
    assert run(capsys, "check", "multistate")[0] == run(capsys, "compare", "multistate")[0] == 1


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ('P=? [F "A>=3"]', 0.9),
        ("P=? [F A >= 3]", 0.9),
        ('P=? [F "A_ge_3"]', 0.9),
        ("P=? [F A>2.5]", 0.9),
        ("P=? [F A>=6]", 0),
        ("P=? [F A>-1]", 1),
        ("P=? [F F>=4]", 0.4),
        ("P=? [F F=0 & G=5 & A<3]", 0.2 * 0.5 * 0.25),
        ("P=? [F F=1 & F=2]", 0),
        ('P=? [F "done" & !(A=5)]', 0.2),
        ("P=? [(F C>=4) & (F E=0)]", 0.2),
        ("P=? [F A=5 || F F=4]", 0.75),
        ("P>=0.9 [F A>=3]", True),
        ("P>0.9 [F A>=3]", False),
    ],
)
def test_a_query_speaks_of_levels_and_runs_once(query, expected, shared_storm):
    (result,) = ftpmc.check("multistate", query)
    assert (result.top, result.property, result.agree) == ("A", query, True)
    assert result.storm == pytest.approx(expected)


def test_a_step_bound_is_no_level_of_an_event_called_f(shared_storm):
    results = ftpmc.check("multistate", "P=? [F<=20 F>=4]", 'P=? [!"done" U A=5]')
    assert [(r.storm, r.agree) for r in results] == [(pytest.approx(0.4), None), (pytest.approx(0.8), True)]
    assert "counts steps" in results.warnings[0]


def test_the_library_runs_for_each_level(shared_storm):
    results = ftpmc.check("multistate", "given:F=2", top=["A>=2", "A>=4"])
    assert [(r.top, r.storm, r.agree) for r in results] == [
        ("A>=2", 1, True),
        ("A>=4", pytest.approx(0.75), True),
    ]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["check", "-p", 'P=? [F "A"]'], 'Write, for example, "A>=5"'),
        (["check", "-p", "P=? [F F=3]"], "Its states are 0, 1, 2, 4, 5"),
        (["check", "-p", 'P=? [F "Z>=1"]'], "no event or gate"),
        (["check", "-p", "P=? [F B+E>=5]"], "give any arithmetic a gate of its own"),
        (["check", "-p", "P=? [F A=5 || F F=1 & F=2]"], "cannot occur"),
        (["check", "--mask", "0.1"], "a mask has no meaning"),
        (["analyze", "--semantics", "propagation"], "has no meaning for a multistate tree"),
        (["compare", "--spread", "3"], "a spread has no meaning"),
        (["cutsets", "--prime-implicants"], "no prime implicants"),
        (["cutsets", "--top", "A=2"], "is about one state"),
        (["compile", "--observe", "Q"], "no event or gate"),
    ],
)
def test_what_has_no_meaning_is_refused(capsys, words, cause):
    status, message = run(capsys, words[0], "multistate", *words[1:])
    assert status == 2
    assert cause in message


def test_a_mission_time_is_not_ignored_silently():
    assert "has no effect" in ftpmc.analyze("multistate", time=10).warnings[0]


def test_an_inner_gate_or_an_event_can_be_the_top():
    found = {result.top: result.probability for result in ftpmc.analyze("multistate", top=["C", "B", "D<1"])}
    assert found == pytest.approx(
        {"C>=1": 0.9, "C>=2": 0.8, "C>=4": 0.7, "C>=5": 0.6, "B>=5": 0.5, "D<1": 0.2}
    )


def test_compare_gives_the_extremes_over_intervals_and_environments(tmp_path, shared_storm):
    low, high = ftpmc.compare(loaded(tmp_path, UNCERTAIN), events=True)
    assert (low.min, low.dtmc, low.max) == pytest.approx((0.8 * 0.5, 0.9 * 0.8, 0.95 * 0.9))
    assert (high.min, high.dtmc, high.max) == pytest.approx((0.5 * 0.5, 0.6 * 0.8, 0.7 * 0.9))
    one = low.events["A=1"]
    assert (one.min, one.dtmc, one.max) == pytest.approx((0.2 * 0.5, 0.3 * 0.8, 0.4 * 0.9))
    assert low.agree and high.agree
    assert high.choices == ('the environment is "mild"', '"A" is as high as its intervals allow')


def test_only_the_boolean_view_warns_that_it_has_no_intervals(tmp_path):
    tree = loaded(tmp_path, UNCERTAIN)
    assert not ftpmc.analyze(tree).warnings
    assert "not their intervals" in ftpmc.convert(tree).warnings[0]


def test_a_data_sheet_replaces_the_probabilities_of_states(tmp_path):
    sheet = saved(tmp_path, "name,probability\nB=0,0.9\nB=5,0.1\n", "data.csv")
    (result,) = ftpmc.analyze("multistate", data=sheet, top="A>=5")
    assert result.probability == pytest.approx(1 - 0.9 * 0.5 * 0.8)
    with pytest.raises(ftpmc.InputError, match=r'data.csv:2: .* "B" now sum to 0.6'):
        ftpmc.analyze("multistate", data=saved(tmp_path, "name,probability\nB=0,0.1\n", "data.csv"))


def test_the_view_does_not_keep_figures_that_were_changed_in_code():
    tree = ftpmc.load("generators", top="TOP>=5")
    changed = [replace(e, probability=0.5) if e.component == "B" else e for e in tree.events]
    assert ftpmc.analyze(replace(tree, events=changed))[0].probability == pytest.approx(0.9 * 0.5)


def test_importance_is_given_for_each_state():
    (result,) = ftpmc.analyze("multistate", top="A>=5", importance=True)
    assert result.importance["F=5"].raw == pytest.approx(1 / 0.8)


def test_a_gate_that_falls_has_probabilities_but_no_vectors(tmp_path):
    tree = loaded(tmp_path, UNCERTAIN.replace("min(A, B)", "abs(A - B)"))
    assert ftpmc.analyze(tree)[0].probability == pytest.approx(1 - 0.1 * 0.2 - 0.6 * 0.8)
    with pytest.raises(ftpmc.InputError, match=r':7: gate "T" is not monotone: it is . for \(A=., B=.\)'):
        ftpmc.cutsets(tree)


def test_all_vectors_go_to_a_sheet_with_a_column_for_each_event(tmp_path):
    ftpmc.cutsets("multistate", top="A>=3", output=tmp_path / "cuts.csv")
    with open(tmp_path / "cuts.csv", encoding="utf-8-sig", newline="") as file:
        assert [[row[name] for name in "GFEB"] for row in csv.DictReader(file)] == [
            list("0200"),
            list("5000"),
        ]


@pytest.mark.parametrize("kind", ["dtmc", "mdp"])
def test_the_compiled_files_answer_on_their_own(tmp_path, kind, one_storm):
    (result,) = ftpmc.compile(loaded(tmp_path, UNCERTAIN), tmp_path / "m.pm", model=kind, observe="B")
    queries = re.findall(r"^(P.*);", (tmp_path / "m.props").read_text(), re.MULTILINE)
    values = dict(zip(queries, one_storm.solve(Job(result.text, tuple(queries))).values, strict=True))
    wanted = {"dtmc": ('P=? [F "T_ge_2"]', 0.48), "mdp": ('Pmax=? [F "B_eq_0"]', 0.5)}[kind]
    assert values[wanted[0]] == pytest.approx(wanted[1])
    assert re.search(r"v_T : \[0\.\.2\]", result.text)


def test_users_text_stays_out_of_the_model(tmp_path, shared_storm):
    events = {
        "init": {"@\nendmodule": 0.25, "é": 0.75},
        '1 "x"': {"states": {"-1": 0.5, "0.5": 0.5}, "label": "@\n;"},
    }
    content = json.dumps({"multistate": {"events": events, "gates": {"top": 'init * "1 ""x"""'}}})
    results = ftpmc.check(loaded(tmp_path, content))
    assert [(r.top, r.storm, r.agree) for r in results] == [
        ("top>=0", 0.625, True),
        ("top>=0.5", 0.375, True),
    ]


def test_a_tree_without_a_draw_has_its_one_state(tmp_path, shared_storm):
    (result,) = ftpmc.check(loaded(tmp_path, "multistate: {events: {A: {0: 1}}, gates: {T: 1 + 2}}"))
    assert (result.top, result.storm, result.agree) == ("T>=3", 1, True)


def test_the_dual_command_writes_a_model_and_never_over_its_input(capsys, tmp_path):
    path = tmp_path / "dual.yaml"
    assert run(capsys, "dual", "multistate", "-o", path)[0] == 0
    assert "A: min(B, C, D)" in path.read_text()
    assert run(capsys, "dual", path, "-o", path)[0] == run(capsys, "dual", "solar_array")[0] == 2
