"""What a compiled model looks like, and that Storm gets the same figures from that very text."""

import re
from pathlib import Path

import pytest

import ftpmc
from ftpmc import Event, FaultTree, Gate, InputError
from ftpmc.prism.lines import broken
from ftpmc.storm.client import Job
from tests.dynamic import trees as dynamic
from tests.multistate import reference as multistate
from tests.support import brute, prism
from tests.support.files import saved
from tests.support.trees import ORDINARY, random_tree

pytestmark = pytest.mark.usefixtures("shared_storm")

FAULTS = Path(__file__).parents[1] / "faults" / "models"
PUMPS = FAULTS / "pumps.yaml"


def in_storm(storm, text, *queries, **constants):
    """Return Storm's answers on a text, whose undefined constants get the given values."""
    for name, value in constants.items():
        assert f"const double {name};" in text
        text = text.replace(f"const double {name};", f"const double {name} = {value};")
    return storm.solve(Job(text, queries)).values


def text_of(source, **options):
    return ftpmc.compile(source, **options)[0].text


def series(count):
    events = [Event(f"e{i}", 0.01) for i in range(count)]
    return FaultTree(events, [Gate("T", "or", [event.name for event in events])])


def test_the_plain_encoding_is_the_default_up_to_16_draws_in_compile_and_in_check():
    assert text_of(series(16)).count("module event_") == 16 and "module event_" not in text_of(series(17))
    assert "module event_" not in text_of(series(16), mask=0.1)
    assert ftpmc.check(series(4))[0].states == 2**5 - 1 and ftpmc.check(series(17))[0].states < 100
    assert ftpmc.check(series(4), encoding="compact")[0].states < 31


def test_a_plain_model_that_cannot_fit_is_refused_at_once():
    with pytest.raises(ftpmc.LimitError, match="--encoding compact"):
        ftpmc.check(series(60), encoding="plain")
    assert "very many states" in ftpmc.compile(series(60), encoding="plain").warnings[0]


@pytest.mark.parametrize("seed", range(12))
def test_every_node_of_a_plain_model_has_its_probability_under_its_label(one_storm, seed):
    tree = random_tree(seed, exclusive=seed % 2 == 0)
    names = [node.name for node in tree.below(tree.roots)]
    found = in_storm(one_storm, text_of(tree, encoding="plain"), *(f'P=? [F "{name}"]' for name in names))
    assert found == pytest.approx([float(brute.probability(tree, name)) for name in names], rel=1e-9, abs=0)


@pytest.mark.parametrize("model", ["dtmc", "mdp"])
def test_both_encodings_have_the_same_constants(model):
    plain, compact = (text_of(PUMPS, model=model, encoding=each) for each in ("plain", "compact"))
    assert re.findall("const .*", plain) == re.findall("const .*", compact) != []
    assert set(re.findall(r'label "\w+"', compact)) < set(re.findall(r'label "\w+"', plain))


@pytest.mark.parametrize("encoding", ["plain", "compact"])
def test_long_names_labels_and_gates_stay_within_120_characters(one_storm, tmp_path, encoding):
    events = [Event(f"{'pump_' * 30}{i}", 0.1, label="x" * 200 + " endmodule é " * 30) for i in range(8)]
    tree = FaultTree(events, [Gate("T" * 100, "atleast", [e.name for e in events], k=2, mask=0.5)], spread=2)
    [result] = ftpmc.compile(tree, tmp_path / "a b.pm", encoding=encoding, model="mdp")
    assert max(map(len, (result.text + result.properties).splitlines())) <= 120
    expected = 0.5 * (1 - 0.8**8 - 8 * 0.2 * 0.8**7)
    assert in_storm(one_storm, result.text, 'Pmax=? [F "top"]') == pytest.approx([expected])
    assert prism.commands(result.text)[0][:2] == ["a b.pm", "a b.props"]


def test_breaking_lines_changes_white_space_alone():
    code = "const double p = " + "+".join(f"1.5e-{i}*(1-q_{i})/max(a, 2E+3)" for i in range(200)) + ";"
    lines = broken(code).splitlines()
    assert max(map(len, lines)) <= 120 and "".join("".join(lines).split()) == "".join(code.split())
    assert not any(line.endswith(("e", "E", "e-", "E+")) for line in lines)


def test_a_compact_model_tells_a_gate_from_the_same_gate_without_masks():
    text = text_of(PUMPS, encoding="compact", observe="masked")
    assert "masked = AND(NoFlow without masks, NOT NoFlow)" in text and "Pumps = AND(Pumps," not in text


@pytest.mark.parametrize("encoding", ["plain", "compact"])
@pytest.mark.parametrize("names", ["p_Valve,mask", ["Valve", "mask"]])
def test_undefined_constants_take_other_values(one_storm, encoding, names):
    text = text_of(PUMPS, undefined=names, encoding=encoding)
    found = in_storm(one_storm, text, 'P=? [F "top"]', p_Valve=0.25, mask=0.5)
    assert found == pytest.approx([0.5 * (1 - 0.75 * (1 - 0.03 * 0.02 * 0.9))])
    assert (
        "p_Valve=0.001" in prism.commands(text)[0]
        and "p_Valve=0.001,mask=0.0" in prism.commands(text, "storm")[0]
    )


def test_in_an_mdp_an_event_stands_for_the_ends_of_its_interval(one_storm):
    text = text_of(PUMPS, undefined="PumpA", model="mdp")
    found = in_storm(one_storm, text, 'Pmax=? [F "Pumps"]', low_PumpA=0.2, high_PumpA=0.5)
    assert found == pytest.approx([0.5 * 0.02 * 0.9])
    assert "p_PumpA has no effect" in ftpmc.compile(PUMPS, undefined="p_PumpA", model="mdp").warnings[0]


def test_constants_can_be_left_open_under_propagation_in_time_and_for_states(one_storm):
    text = text_of(FAULTS / "minmax.yaml", undefined="Valve,mask_Top")
    assert in_storm(one_storm, text, 'P=? [F "top"]', p_Valve=0.4, mask_Top=0.5) == pytest.approx([0.25])
    text = text_of(FAULTS / "rare.yaml", undefined="A,rate_B")
    assert in_storm(one_storm, text, 'T=? [F "top"]', rate_A=0.5, rate_B=0.25) == pytest.approx([1e6 + 6])
    text = text_of(FAULTS / "rare.yaml", undefined="mask")
    assert in_storm(one_storm, text, 'P=? [F "top"]', mask=0.25) == pytest.approx([0.75])
    text = text_of(FAULTS / "multistate_sum.yaml", undefined="A")
    assert in_storm(one_storm, text, 'P=? [F "Y_eq_3"]', p_A_0=0.5) == pytest.approx([0.5 * 0.81])


@pytest.mark.parametrize("source", [PUMPS, FAULTS / "rare.yaml", FAULTS / "multistate_sum.yaml", "two_gate"])
def test_a_name_that_is_no_constant_is_refused_and_nothing_is_written(run, source):
    outcome = run("compile", source, "--undefined", "Valv", "-o", "m.pm")
    assert outcome.status == 2 and '--undefined names "Valv"' in outcome.err and not Path("m.pm").exists()


def test_an_unknown_encoding_is_refused_and_one_without_effect_is_named():
    with pytest.raises(InputError, match="plain or compact"):
        ftpmc.compile(PUMPS, encoding="dense")
    assert "no effect" in ftpmc.compile("multistate", encoding="plain").warnings[0]


def test_a_variable_with_few_values_in_a_wide_range_numbers_them(one_storm):
    text = text_of(FAULTS / "multistate_wide.yaml")
    assert "v_Y : [0..11]" in text
    found = in_storm(one_storm, text, 'P=? [F "Y_ge_1583333"]', 'P=? [F "Y_eq_750000"]')
    assert found == pytest.approx([0.6 * 0.8 + 0.3 * 0.8 * 0.5, 0.1 * 0.8 * 0.5])


@pytest.mark.parametrize("seed", range(25))
def test_multistate_variables_can_be_numbered_in_any_tree(monkeypatch, tmp_path, seed):
    monkeypatch.setattr("ftpmc.prism.multistate.updates.WIDE", -1)
    monkeypatch.setattr("ftpmc.prism.multistate.updates._SPARSE", 0)
    made = multistate.sample(seed, unknowns=seed % 3 == 0)
    expected = {state: p for state, p in made.distribution().items() if p}
    result = ftpmc.check(made.load(tmp_path))[0]
    assert sorted(x.storm for x in result.distribution.values() if x.storm) == pytest.approx(
        sorted(expected.values())
    )
    assert result.agree


def test_a_branch_of_probability_0_is_left_out_and_the_heading_says_so(tmp_path):
    text = text_of(saved(tmp_path, "events: {A: 0, B: 1}\ngates: {T: {or: [A, B]}}"))
    assert " p_A :" not in text and "(1-p_B)" not in text and "left out" in text


@pytest.mark.parametrize("seed", range(10))
def test_a_compiled_ctmc_without_its_dead_commands_has_the_figure_of_check(one_storm, seed):
    tree = dynamic.random_tree(seed, plain=True)
    [compiled], ours = ftpmc.compile(tree, model="ctmc", time=1), ftpmc.check(tree, "unreliability", time=1)
    query = f'P{"max" * (compiled.model == "ma")}=? [F<=1 "top"]'
    assert in_storm(one_storm, compiled.text, query) == pytest.approx([ours[-1].storm], rel=1e-5)


def test_the_heading_has_the_options_that_a_model_needs():
    assert prism.commands(text_of(PUMPS)) == [["model.pm", "model.props"]]
    assert "-explicit" in prism.commands(text_of(random_tree(1, values=(1e-12,))))[0]
    assert "-explicit" in prism.commands(text_of(random_tree(1, events=40, gates=40, values=ORDINARY)))[0]
    timed, long_run = prism.commands(text_of(FAULTS / "triple.yaml", model="ctmc"))
    assert {"1,2", "mission=100"} <= set(timed) and {"3,4", "-exact"} <= set(long_run)
    assert "no option does better" in text_of(FAULTS / "rare.yaml", time=100)


def test_check_takes_the_compiled_properties_with_a_time(run):
    assert run("compile", FAULTS / "rare.yaml", "-o", "m.pm").status == 0
    outcome = run("check", FAULTS / "rare.yaml", "--props", "m.props", "--time", 100, "--json")
    assert [result["storm"] for result in outcome.results] == pytest.approx([1.666541672e-13, 3e6])
    assert "Give --time" in run("check", FAULTS / "rare.yaml", "--props", "m.props").err
