"""What the three readers take, what they refuse, and their limits."""

import json
import random
from contextlib import suppress

import pytest

import ftpmc
from tests.event_trees.plants import random_plant
from tests.event_trees.samples import BURST, CALM, TWO_SYSTEMS, VENTED, open_psa, saphsolve
from tests.support.damage import ROUNDS, SAVINGS, mutated
from tests.support.files import saved

END = '<sequence name="S"/>'
COLLECT_TOP = '<collect-formula><gate name="Top"/></collect-formula>'
SET_H = '<set-house-event name="H"><constant value="true"/></set-house-event>'


def probabilities(folder, text, **options):
    return {r.sequence: r.probability for r in ftpmc.sequences(saved(folder, text), **options)}


def refusal(folder, text):
    with pytest.raises(ftpmc.InputError) as caught:
        ftpmc.sequences(saved(folder, text))
    return str(caught.value)


def sample(folder, name):
    if name == "saphsolve":
        return saphsolve()
    source = TWO_SYSTEMS if name in ("yaml", "mef") else json.dumps(random_plant(3))
    return (
        source
        if name == "yaml"
        else ftpmc.convert(saved(folder, source), to=name.removeprefix("rich "))[0].text
    )


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", ["yaml", "mef", "saphsolve"])
def test_a_file_gives_the_same_sequences_however_it_was_saved(tmp_path, name, saving):
    results = ftpmc.sequences(saved(tmp_path, SAVINGS[saving](sample(tmp_path, name))))
    assert [result.frequency for result in results][-2:] == pytest.approx([0.2 * VENTED, 0.2 * BURST])


@pytest.mark.parametrize("name", ["yaml", "mef", "saphsolve", "rich yaml", "rich mef"])
def test_a_damaged_file_gives_sequences_or_a_message(tmp_path, name):
    rng, text, refused = random.Random(name), sample(tmp_path, name), 0
    for _ in range(ROUNDS // 2):
        path = saved(tmp_path, mutated(rng, text))
        try:
            results = ftpmc.sequences(path, delete_term=name == "saphsolve")
        except ftpmc.InputError as error:
            assert str(path) in str(error)
            refused += 1
            continue
        assert all(0 <= result.probability <= 1 + 1e-12 for result in results)
        with suppress(ftpmc.InputError):
            ftpmc.convert(path, to=rng.choice(["yaml", "mef"]))
    assert refused > ROUNDS // 10


@pytest.mark.parametrize("name", ["mef", "saphsolve"])
def test_a_file_that_is_cut_off_is_refused(tmp_path, name):
    text = sample(tmp_path, name).rstrip()
    for length in range(1, len(text), 37):
        assert "model" in refusal(tmp_path, text[:length])


# Open-PSA


@pytest.mark.parametrize(
    "given",
    [
        '<attributes><attribute name="frequency" value="4"/></attributes>',
        '<attributes><attribute name="frequency" value="yearly"/></attributes>',
        '<frequency><mul><float value="2"/><int value="2"/></mul></frequency>',
    ],
)
def test_a_frequency_comes_from_an_attribute_or_an_element_and_survives_conversion(tmp_path, given):
    path = saved(tmp_path, open_psa(COLLECT_TOP + END, initiator=given))
    ftpmc.convert(path, tmp_path / "again.xml")
    assert (
        ftpmc.sequences(path).end_states == ftpmc.sequences(tmp_path / "again.xml").end_states == {"S": 0.4}
    )


def test_a_house_event_holds_for_what_is_collected_after_it(tmp_path):
    assert probabilities(tmp_path, open_psa(COLLECT_TOP + SET_H + END)) == {"S": 0.1}
    assert probabilities(tmp_path, open_psa(SET_H + COLLECT_TOP + END)) == {"S": 1}


def test_a_collected_formula_is_no_root_and_survives_conversion(tmp_path):
    formula = '<nor><event name="B"/><and><gate name="Top"/><constant value="true"/></and></nor>'
    source = saved(tmp_path, open_psa(f"<collect-formula>{formula}</collect-formula>{END}"))
    for name in ("a.yaml", "b.xml", "c.json"):
        ftpmc.convert(source, source := tmp_path / name)
        assert ftpmc.load(source).roots == ("Top",)
        assert ftpmc.sequences(source)[0].probability == pytest.approx(0.8 * 0.9)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (
            {"before": '<define-initiating-event-group name="X"/>'},
            "2: <define-initiating-event-group> is not",
        ),
        ({"before": '<define-consequence name="X"/>'}, "2: <define-consequence> is not supported"),
        (
            {"start": f'<set-gate name="Top"><event name="B"/></set-gate>{END}'},
            "7: <set-gate> is not supported",
        ),
        (
            {"start": f'<set-parameter name="yearly"><int value="1"/></set-parameter>{END}'},
            "7: <set-parameter>",
        ),
        ({"start": SET_H.replace('"H"', '"H" direction="both"') + END}, '7: the direction "both" is not'),
        ({"start": SET_H.replace('"H"', '"A"') + END}, '7: "A" is used as a house-event'),
        ({"start": COLLECT_TOP}, "7: <initial-state> must end with"),
        (
            {"start": f'<collect-expression><int value="2"/></collect-expression>{END}'},
            "7: this path is multiplied",
        ),
        (
            {"initiator": '<attributes><attribute name="frequency" value="1/yr"/></attributes>'},
            "3: the frequency",
        ),
        ({"initiator": '<frequency><float value="-1"/></frequency>'}, "3: the frequency of"),
        (
            {
                "before": '<define-alignment name="X"><define-phase name="P" time-fraction="0.5"/></define-alignment>'
            },
            "2: the time fractions",
        ),
    ],
)
def test_what_cannot_be_followed_is_refused_by_name_and_leaves_the_fault_trees_usable(tmp_path, parts, words):
    assert f"model:{words}" in refusal(tmp_path, open_psa(**{"start": END, **parts}))
    assert [(result.top, result.probability) for result in ftpmc.analyze(tmp_path / "model")] == [
        ("Top", 0.1)
    ]


def test_skipped_event_trees_are_warned_of_and_are_no_top_event(tmp_path):
    path = saved(tmp_path, open_psa('<sequence name="Missing"/>'))
    assert "model:7: event trees are skipped" in ftpmc.analyze(path).warnings[0]
    assert "event trees are skipped" in ftpmc.convert(path, to="mef").warnings[0]
    with pytest.raises(ftpmc.InputError, match='"Missing" is not defined'):
        ftpmc.analyze(path, top="S")


def test_names_that_xml_cannot_hold_come_back(tmp_path):
    text = TWO_SYSTEMS.replace("Burst", '"3 <burst> & co."').replace("Leak", "Big leak") + "top: Damage\n"
    ftpmc.convert(saved(tmp_path, text), tmp_path / "out.xml")
    last = ftpmc.sequences(tmp_path / "out.xml")[-1]
    assert (last.initiating_event, last.sequence, last.end_state) == ("Big leak", "3 <burst> & co.", "Damage")
    assert ftpmc.load(tmp_path / "out.xml").roots == ("Damage",)


# YAML


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "fork: Cooling",
            "fork: Coolng",
            '11: the event or gate "Coolng" is not defined. Did you mean "Cooling"?',
        ),
        ("success: Calm", "sucess: Calm", '12: event tree "Response" has the unknown key "sucess"'),
        ("tree: Response", "tree: Respons", '8: the event tree "Respons" is not defined'),
        ("success: Calm", "success: {set: {Pump: true}, sequence: Calm}", '12: "Pump" is no house event'),
        ("success: Calm", "success: {collect: Pump}", "needs exactly one of: fork, sequence, branch, link"),
        (
            "success: Calm",
            "success: {sequence: Calm, end_state: Bad}",
            '12: "Calm" already has the end state "OK"',
        ),
        ("success: Calm", "success: {sequence: Calm, failure: X}", '12: "failure" goes with "fork"'),
        ("success: Calm", "success: {link: Response}", "form a cycle"),
        ("success: Calm", "success: {if: 1, sequence: Calm}", '12: "if" needs a "then"'),
        (
            "success: Calm",
            "success: {if: time, then: {}, sequence: Calm}",
            "12: a condition that depends on time",
        ),
        ("fork: Relief", "fork: Cooling", '13: a path forks twice on "Cooling"'),
        ("Calm: OK", "Calm: Burst", '"Burst" is both a sequence and the end state of "Calm"'),
    ],
)
def test_a_mistake_in_yaml_is_named_at_its_line(tmp_path, old, new, words):
    assert words in refusal(tmp_path, TWO_SYSTEMS.replace(old, new))


def test_a_misspelt_sequence_is_warned_of(tmp_path):
    results = ftpmc.sequences(saved(tmp_path, TWO_SYSTEMS.replace("Burst: Damage", "Brust: Damage")))
    assert 'no path leads to the sequence "Brust". Did you mean "Burst"?' in results.warnings[0]


def test_event_trees_can_be_in_a_file_of_their_own(tmp_path):
    systems, trees = TWO_SYSTEMS.split("initiating_events:")
    files = [saved(tmp_path, systems, "a.yaml"), saved(tmp_path, f"initiating_events:{trees}", "b.yaml")]
    assert [result.probability for result in ftpmc.sequences(files)] == pytest.approx([CALM, VENTED, BURST])


def with_tree(tree, **sections):
    start = {"events": {"A": 0.5}, "initiating_events": {"I": {"tree": "T"}}, "event_trees": {"T": tree}}
    return json.dumps(start | sections)


def doubling(levels):
    """Return a tree of few lines and 2 ** levels paths."""

    def onward(n):
        return {"branch": f"B{n}"} if n < levels else {"sequence": "S"}

    ways = {f"B{n}": {"fork": f"F{n}", "paths": dict.fromkeys("xy", onward(n + 1))} for n in range(levels)}
    return {"branch": "B0", "branches": ways}


def test_too_many_paths_are_refused(tmp_path):
    assert "more paths than the limit of 50,000" in refusal(tmp_path, with_tree(doubling(16)))
    assert "than the limit" in refusal(tmp_path, with_tree(doubling(500)))


def test_too_many_links_are_refused(tmp_path):
    def chain(links):
        trees = {f"L{n}": {"link": f"L{n + 1}"} for n in range(1, links)}
        return with_tree(
            {}, event_trees={"T": {"link": "L1"}, **trees, f"L{links}": {"collect": "A", "sequence": "S"}}
        )

    assert probabilities(tmp_path, chain(100)) == {"S": 0.5}
    assert "more links than the limit of 100" in refusal(tmp_path, chain(101))


def test_rules_that_multiply_without_end_are_refused(tmp_path):
    rules = {f"R{n}": {"do": [{"rule": f"R{n + 1}"}] * 2} for n in range(60)} | {"R60": {"collect": "A"}}
    assert "limit of 2,000,000" in refusal(tmp_path, with_tree({"rule": "R0", "sequence": "S"}, rules=rules))


def test_forks_that_nest_too_deeply_are_refused(tmp_path):
    tree = {"sequence": "S"}
    for n in range(91):
        tree = {"fork": f"F{n}", "system": "A", "failure": tree}
    assert "nested deeper than the limit of 90" in refusal(tmp_path, with_tree(tree))


# SAPHSOLVE


def test_a_saphsolve_file_has_its_fault_trees_as_roots_and_shares_their_equal_gates(tmp_path):
    tree = ftpmc.load(saved(tmp_path, saphsolve()))
    assert tree.roots == ("Cooling", "Relief")
    assert [gate.name for gate in tree.gates if gate.kind == "atleast"] == ["G2"]
    assert [result.probability for result in ftpmc.analyze(tree)] == pytest.approx(
        [1 - 0.9 * 0.8, 1 - 0.9 * 0.7]
    )


def gate(body, number=0):
    return body["faulttreelist"][0]["gatelist"][number]


@pytest.mark.parametrize(
    ("change", "words", "on_line"),
    [
        (lambda b: gate(b).update(gatetype="nand"), 'the gate type "nand" is not supported', "nand"),
        (lambda b: gate(b).update(compgateinput=[2]), '"compgateinput" is not supported', "compgateinput"),
        (lambda b: gate(b).update(gateinput=[77]), "the gate 77 is not among", "{"),
        (lambda b: gate(b).update(gateinput=[1]), "are in a cycle", "{"),
        (lambda b: gate(b).update(eventinput=[]), 'has 1 inputs, and "numinputs" 2', "{"),
        (lambda b: gate(b, 1).update(gatetype="2/4"), "2/4 gate has 3 different inputs", "2/4"),
        (lambda b: b["eventlist"][0].update(value=1.5), '"Power" is 1.5', "1.5"),
        (lambda b: b["eventlist"][0].update(value="much"), "must be a number", "much"),
        (lambda b: b["eventlist"][0].update(name="<PASS>"), "<PASS> is not supported", "{"),
        (lambda b: b["eventlist"].pop(0), 'the event 1 is not in "eventlist"', "{"),
        (lambda b: b["faulttreelist"].pop(), "the fault tree 12 is not in", "logiclist"),
        (lambda b: b["sequencelist"][0].update(initid=1), "another initiating event", "initid"),
        (lambda b: b["sequencelist"][0].update(seqid=3), "the seqid 3 twice", "{"),
    ],
)
def test_a_fault_in_a_saphsolve_file_is_named_at_its_line(tmp_path, change, words, on_line):
    with pytest.raises(ftpmc.InputError) as caught:
        ftpmc.sequences(saved(tmp_path, text := saphsolve(change=change)))
    assert words in caught.value.message
    assert on_line in text.splitlines()[caught.value.location.line - 1]


def test_saphsolve_sequences_with_equal_opposite_or_no_logic_each_keep_their_figure(tmp_path):
    def change(body):
        fails, works = body["sequencelist"][0]["logiclist"][0], 2**31 + 2**18 + 11
        for number, logic in enumerate([[fails], [fails, fails], [fails, works], []], 10):
            body["sequencelist"].append(
                {"seqid": number, "initid": 8, "numlogic": len(logic), "logiclist": logic}
            )

    results = ftpmc.sequences(saved(tmp_path, saphsolve(change=change)))
    expected = {"S2": VENTED, "S3": BURST, "S10": 1 - CALM, "S11": 1 - CALM, "S12": 0, "S13": 1}
    assert {result.sequence: result.probability for result in results} == pytest.approx(expected)
    assert 'the header has "sqcount" 2, but "sequencelist" holds 6' in results.warnings[0]


def test_a_saphsolve_sequence_of_very_many_systems_can_be_converted(tmp_path):
    def change(body):
        numbers = range(100, 300)
        body["eventlist"] += [{"id": n, "name": f"E{n}", "value": 0.99, "calctype": "1"} for n in numbers]
        body["faulttreelist"] += [{"ftheader": {"ftid": n, "evid": n}} for n in numbers]
        body["sequencelist"] = [{"seqid": 1, "initid": 8, "numlogic": 200, "logiclist": list(numbers)}]

    ftpmc.convert(saved(tmp_path, saphsolve(change=change)), tmp_path / "out.xml")
    assert ftpmc.sequences(tmp_path / "out.xml")[0].probability == pytest.approx(0.99**200)
