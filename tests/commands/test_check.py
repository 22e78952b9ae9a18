"""Queries, the property library, and the ways in which a cross-check can fail."""

from pathlib import Path

import pytest

from ftpmc.native.sets import approximations

PUMPS = """
events: {A: {probability: 0.1, interval: [0.05, 0.2]}, B: 0.2, C: 0.3}
gates:
  Top: {or: [Both, C]}
  Both: {and: [A, B]}
"""
TOP = 1 - 0.98 * 0.7


def figures(outcome):
    assert outcome.status == 0, outcome.err
    return [(result["storm"], result["agree"]) for result in outcome.results]


def agreed(*values):
    return [(pytest.approx(value, rel=1e-12, abs=0), True) for value in values]


def test_an_mdp_gets_the_minimum_and_then_the_maximum(run, model):
    assert figures(run("check", model(PUMPS), "--model", "mdp", "--json")) == agreed(
        1 - 0.99 * 0.7, 1 - 0.96 * 0.7
    )


def test_the_library_runs_by_name(run, model):
    names = ("top", "contribution:A", "contribution:A,B", "given:A", "threshold:0.5")
    outcome = run("check", model(PUMPS), *(word for name in names for word in ("-p", name)), "--json")
    assert figures(outcome) == agreed(TOP, 0.1 * 0.44, 0.02, 0.44, True)


def test_masked_is_what_the_masks_take_away(run, model):
    with_masks = (1 - (1 - 0.02 * 0.9) * 0.7) * 0.9
    assert figures(run("check", model(PUMPS), "--mask", 0.1, "-p", "masked", "--json")) == agreed(
        TOP - with_masks
    )


def test_a_false_threshold_is_a_result(run, model):
    assert figures(run("check", model(PUMPS), "-p", 'P<0.01 [F "top"]', "--json")) == [(False, True)]


def test_a_threshold_on_an_mdp_holds_only_under_every_scheduler(run, model):
    queries = ("-p", 'P<0.32 [F "top"]', "-p", 'P>0.31 [F "top"]', "-p", 'P>0.3 [F "top"]')
    assert figures(run("check", model(PUMPS), "--model", "mdp", *queries, "--json")) == [
        (False, True),
        (False, True),
        (True, True),
    ]


def test_rounding_does_not_decide_a_threshold_that_is_met_exactly(run, model):
    queries = ("-p", 'P<=0.02 [F "Both"]', "-p", 'P<0.02 [F "Both"]', "-p", 'P>=0.02 [F "Both"]')
    assert figures(run("check", model(PUMPS), *queries, "--json")) == [
        (True, True),
        (False, True),
        (True, True),
    ]


def test_other_queries_run_and_are_not_called_agreed(run, model):
    outcome = run("check", model(PUMPS), "-p", 'P=? [X G !"top"]', "--json")
    assert outcome.results[0]["native"] is None
    assert figures(outcome) == [(pytest.approx(1 - TOP), None)]
    assert "not cross-checked" in run("check", model(PUMPS), "-p", 'P=? [X G !"top"]').out


def test_a_filter_is_applied_and_not_dropped(run, model):
    assert figures(run("check", model(PUMPS), "-p", 'filter(min, P=? [F "top"], "C")', "--json")) == [
        (1, None)
    ]


@pytest.mark.parametrize(
    ("query", "words"), [('P=? [F<=2 "top"]', "counts steps"), ('P=? [F !"A"]', 'F "done" & !"A"')]
)
def test_queries_that_depend_on_the_encoding_get_a_warning(run, model, query, words):
    assert words in " ".join(run("check", model(PUMPS), "-p", query, "--json").json["warnings"])


def test_a_props_file_has_comments_names_constants_and_labels(run, model):
    Path("q.props").write_text(
        '// limits\nconst double limit = 0.5;\nlabel "pumps" = "A" & "B";\n'
        '"safe": P<limit [F "top"]; // met\nP=? [ F "pumps"\n  | "C" ]\nP=? [F "done" & !"pumps"]\n',
        encoding="utf-16",
    )
    outcome = run("check", model(PUMPS), "--props", "q.props", "--json")
    assert figures(outcome) == agreed(True, TOP, 0.98)
    assert outcome.results[0]["name"] == "safe"


@pytest.mark.parametrize("kind", ["dtmc", "mdp"])
@pytest.mark.parametrize("options", [("two_gate",), ("two_gate", "--semantics", "independent")])
def test_the_compiled_properties_run_and_agree(run, options, kind):
    assert (
        run(
            "compile", *options, "--model", kind, "--observe", "A", "--observe", "masked", "-o", "m.pm"
        ).status
        == 0
    )
    found = figures(run("check", *options, "--model", kind, "--props", "m.props", "--json"))
    assert [agree for _, agree in found] == [True] * (7 if kind == "mdp" else 4)


def test_nothing_unknown_is_explained(run, model):
    outcome = run("compare", model(PUMPS.replace(", interval: [0.05, 0.2]", "")), "--json")
    assert [outcome.results[0][key] for key in ("dtmc", "min", "max")] == pytest.approx([TOP] * 3)
    assert "nothing is left to the scheduler" in outcome.json["warnings"][0]


def test_spread_gives_events_without_an_interval_one(run, model):
    (result,) = run("compare", model(PUMPS), "--spread", 4, "--events", "--json").results
    assert (result["min"], result["max"]) == pytest.approx((1 - (1 - 0.05 * 0.05) * (1 - 0.075), 1))
    assert result["events"]["C"]["min"] == pytest.approx(0.075)
    assert '"C" is at its upper end' in result["choices"]


def test_probabilities_over_one_in_all_leave_the_events_figures_but_no_total(run, model):
    name = model(
        {
            "semantics": "propagation",
            "events": {"A": 0.9, "B": 0.8},
            "gates": {"T": {"or": ["A", "B"], "mask": 0.5}},
        }
    )
    outcome = run("compare", name, "--json")
    (result,) = outcome.results
    assert (result["dtmc"], result["events"]["A"]["dtmc"], result["agree"]) == (
        None,
        pytest.approx(0.45),
        True,
    )
    assert "sum to 1.7" in outcome.json["warnings"][0]
    assert figures(run("check", name, "--json")) == agreed(0.45, 0.4)
    assert run("check", name, "-p", "top").status == 2


def test_propagation_warns_of_the_sharing_that_it_ignores(run, model):
    tree = {"events": {"A": 0.1, "B": 0.2}, "gates": {"T": {"and": ["A", "G"]}, "G": {"or": ["A", "B"]}}}
    assert 'share "A"' in run("check", model(tree), "--semantics", "propagation").err


def test_a_coherent_tree_is_confirmed_by_its_cut_sets(run, model):
    assert run("check", model(PUMPS), "--json").results[0]["cut_set_bounds"] == pytest.approx([0.3, TOP])


def test_a_result_outside_the_cut_set_bounds_is_a_disagreement(run, model, monkeypatch):
    monkeypatch.setattr(approximations, "esary_proschan", lambda *_: 0.31)
    assert run("check", model(PUMPS)).status == 1


def test_a_corrupted_gate_template_gives_exit_1_with_both_figures(run, corrupt):
    corrupt("gates/or.j2", "+ {{ gate.mask }} : (at'=MASKED)", "+ {{ gate.mask }} : {{ move(gate) }}")
    outcome = run("check", "solar_array_redundant")
    assert outcome.status == 1
    assert "DISAGREE" in outcome.out and "0.00072" in outcome.out and "0.000648" in outcome.out


def test_a_corrupted_sweep_template_is_caught_at_any_magnitude(run, model, corrupt):
    corrupt(
        "sweep.j2",
        "set if_false = assign(step, draw.false)",
        "set if_false = assign(step, draw.true if loop.last else draw.false)",
    )
    tree = model({"events": {"A": 1e-13, "B": 0.5}, "gates": {"T": {"and": ["A", "B"]}}})
    outcome = run("check", tree, "--encoding", "compact", "--json")
    (result,) = outcome.results
    assert (outcome.status, result["agree"]) == (1, False)
    assert (result["storm"], result["native"]) == pytest.approx((1e-13, 5e-14), rel=1e-9, abs=0)


@pytest.mark.parametrize("flags", [(), ("--exact",)])
def test_a_template_whose_distribution_is_short_is_rejected(run, corrupt, flags):
    corrupt("gates/or.j2", " + {{ gate.mask }} : (at'=MASKED)", "")
    outcome = run("check", "two_gate", *flags)
    assert outcome.status == 2
    assert "Storm rejects the model" in outcome.err
