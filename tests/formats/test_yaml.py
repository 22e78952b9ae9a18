import math

import pytest

from ftpmc.errors import InputError
from ftpmc.formats.load import case_studies, load
from ftpmc.model.resolve import resolve
from tests.support.files import RELEASE_1, enumerated, loaded, refusal, saved

GATE = "\ngates: {T: {or: [A]}}"


def test_words_and_digits_are_names_as_typed(tmp_path):
    names = ["NO", "on", "007", "1e3", "null", "true", "pump A", "a-b", "a_b", "Ventil_ü"]
    events = "".join(f"  {name}: 1e-3\n" for name in names)
    tree = loaded(tmp_path, f"events:\n{events}gates:\n  1.50: {{or: [{', '.join(names)}]}}")
    assert [(event.name, event.probability) for event in tree.events] == [(name, 0.001) for name in names]
    assert (tree.roots, tree.gates[0].inputs) == (("1.50",), tuple(names))


def test_json_may_have_tabs_and_surrogate_pairs(tmp_path):
    text = '{\n\t"events": {"\\ud83d\\ude00": 1E-2},\n\t"gates"\n:{"T":{"not":"\U0001f600"}}}'
    assert enumerated(loaded(tmp_path, text)) == 0.99


def test_every_static_gate_has_its_meaning(tmp_path):
    tree = loaded(
        tmp_path,
        "events: {A: 0.1, B: 0.2, C: 0.3, H: true}\ngates:\n"
        "  V: {atleast: 2, of: [A, B, C]}\n  X: {xor: [A, B]}\n"
        "  I: {inhibit: A, if: C, mask: 0.5}\n  N: {and: [H, A, {not: {or: [B, C]}}]}",
    )
    assert [enumerated(tree, top) for top in tree.roots] == pytest.approx([0.098, 0.26, 0.015, 0.056])


def test_a_nested_gate_is_not_masked_a_second_time(tmp_path):
    tree = loaded(tmp_path, "mask: 0.5\nevents: {A: 0.1, B: 0.2}\ngates: {T: {and: [A, {not: B}]}}")
    assert enumerated(tree) == pytest.approx(0.04)


def test_aliases_and_merges_share_figures(tmp_path):
    tree = loaded(
        tmp_path, "events:\n  A: &a {probability: 0.1, label: x}\n  B: {label: y, <<: *a}\n  C: *a" + GATE
    )
    assert [(event.probability, event.label) for event in tree.events] == [(0.1, "x"), (0.1, "y"), (0.1, "x")]


@pytest.mark.parametrize(
    "event",
    ["{probability: 0,03}", "0,03", "{probability: 0,5, label: x}", "{rate: 1,5e-3}", "'0,03'"]
    + [f"{{probability: 0.02, interval: [{ends}]}}" for ends in ("0,03", "0,01, 0,1")],
)
def test_a_decimal_comma_is_never_read_as_two_values(tmp_path, event):
    for text in (f"events:\n  A: {event}", f"events: {{\n  A: {event}}}"):
        message = refusal(tmp_path, text + GATE)
        assert "model:2: " in message and "decimal point" in message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "model: the file is empty"),
        ("# nothing\n", "empty"),
        ("just words", "not a model"),
        ("events:\n  A: 0.1\n  A: 0.2" + GATE, 'model:3: the key "A" is repeated (first on line 2)'),
        (
            "events:\n  A: {probabilty: 0.1}" + GATE,
            'model:2: event "A" has the unknown key "probabilty". Did you',
        ),
        ("events:\n  A: {probability:0.1}" + GATE, "space after the colon"),
        ("events:\n  A: 1.5" + GATE, 'model:2: the probability of event "A" is 1.5'),
        ("events:\n  A: .nan" + GATE, "must be a number"),
        ("events:\n  A: 1e-999" + GATE, "too small to tell from 0"),
        ("events:\n  A: 4%" + GATE, "0.04"),
        ("events:\n  A:" + GATE, "has no probability"),
        ("events:\n  A: {rate: 1}" + GATE, "--time"),
        ("events:\n  A: {rate: -1}" + GATE, "its rate is -1"),
        ("events:\n  A: {rate: 1, probability: 0.1}" + GATE, "both rate and probability"),
        ("events:\n  A: {probability: 0.1, mttr: 1}" + GATE, "needs a rate"),
        ("events:\n  A: {weibull: {scale: 1}}" + GATE, "needs scale and shape"),
        ("parameters: {a: b, b: a}\nevents: {A: a}" + GATE, "cycle: a -> b -> a"),
        ("parameters: {lam: 1}\nevents: {A: {rate: lan}}" + GATE, 'Did you mean "lam"?'),
        (
            "events: {Pump: 0.1}\ngates:\n  T:\n    or: [Pmp]",
            'model:3: gate "T" uses "Pmp", which is not defined. Did',
        ),
        ("events: {A: 0.1}\ngates: {T: {or: [G]}, G: {and: [T, A]}}", "cycle: T -> G -> T"),
        ("events: {A: 0.1}\ngates: {T: {or: [A], and: [A]}}", "both or and and"),
        ("events: {A: 0.1}\ngates: {T: {or: [A], of: [A]}}", 'unknown key "of"'),
        ("events: {A: 0.1}\ngates: {T: {atleast: 1}}", 'needs the key "of"'),
        ("events: {A: 0.1}\ngates: {T: {or: [A, !A ]}}", 'negate with "not"'),
        ("format: 2\nevents: {A: 0.1}" + GATE, "Upgrade ftpmc"),
        ("events: {A: 0.1}" + GATE + "\n---\nevents: {}", "second document"),
        ("events:\n    A: 0.1\n\tB: 0.1" + GATE, "both tabs and spaces"),
    ],
)
def test_a_mistake_is_located_and_explained(tmp_path, text, words):
    assert words in refusal(tmp_path, text)


def test_a_chain_5000_deep_and_a_gate_5000_wide_load(tmp_path):
    events = ", ".join(f"e{i}: 1e-4" for i in range(5000))
    chain = "".join(f"  g{i}: {{or: [e{i}, g{i + 1}]}}\n" for i in range(5000))
    wide = ", ".join(f"e{i}" for i in range(5000))
    tree = loaded(tmp_path, f"events: {{{events}}}\ngates:\n{chain}  g5000: {{and: [{wide}]}}")
    assert (tree.roots, len(tree.below(["g0"]))) == (("g0",), 10_001)


def test_several_files_are_one_model(tmp_path):
    gates = saved(tmp_path, "time: 1\ngates: {T: {and: [A, B]}}\nevents: {A: 0.5}", "gates.yaml")
    assert enumerated(load(gates, saved(tmp_path, "events: {B: 0.1}"), gates)) == 0.05
    for other, words in [
        ("events: {A: 0.1}", "defined twice"),
        ("time: 2", "differs"),
        ("<opsa-mef/>", "another format"),
    ]:
        with pytest.raises(InputError, match=words):
            load(gates, saved(tmp_path, other))


def test_a_missing_file_suggests_a_neighbour_or_a_case_study(tmp_path):
    saved(tmp_path, "", "pumps.yaml")
    name = next(iter(case_studies()))
    for typed, meant in [(tmp_path / "pump.yaml", "pumps.yaml"), (name + "x", name)]:
        with pytest.raises(InputError, match=f'no such file.*Did you mean "{meant}"'):
            load(typed)
    with pytest.raises(InputError, match="folder"):
        load(tmp_path)


def test_the_time_option_overrides_the_file(tmp_path):
    tree = loaded(tmp_path, "time: 5\nevents: {A: {rate: 0.1}}" + GATE, time=10)
    assert enumerated(tree) == pytest.approx(1 - math.exp(-1))


@pytest.mark.parametrize("extension", ["yaml", "json", "xml", "dft", "dft.json"])
def test_files_written_by_release_1_keep_their_meaning(extension):
    tree = load(RELEASE_1 / f"pumps.{extension}")
    pumps = (1 - math.exp(-0.1)) * (1 - math.exp(-0.4))
    assert enumerated(tree, "No flow") == pytest.approx(1 - 0.99 * (1 - pumps), rel=1e-12)
    valve = tree.nodes["Ventil ü"]
    assert (tree.label, valve.label, valve.interval) == ("Kühlung", "Klemmt", (0.001, 0.1))
    assert (
        load(RELEASE_1 / f"pumps.{extension}", data=RELEASE_1 / "pumps.csv").nodes["Ventil ü"].probability
        == 0.02
    )


def test_every_key_of_release_1_still_reads():
    tree = resolve(load(RELEASE_1 / "everything.yaml"))
    assert (tree.roots, tree.spread, len(tree.environments)) == (("Top", "Timed"), 2, 2)
    assert tree.nodes["Guess"].probability == pytest.approx(0.0875)
    assert (tree.nodes["Order"].inclusive, tree.nodes["Spreads"].probability) == (False, 0.2)
