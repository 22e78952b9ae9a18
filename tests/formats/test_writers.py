import random
from dataclasses import replace

import pytest

from ftpmc.errors import InputError
from ftpmc.formats.load import load
from ftpmc.formats.table import WRITABLE
from ftpmc.model.nodes import Event, Gate
from ftpmc.model.resolve import resolve
from ftpmc.model.tree import FaultTree
from tests.support.data import data, expected
from tests.support.files import RELEASE_1, enumerated, loaded, saved
from tests.support.peers import scram, storm_dft

NAMES = [
    "pump A",
    "pump_A",
    "a-b",
    "a--b",
    "-",
    "007",
    "NO",
    "1e3",
    "Ventil_ü",
    'say "x"',
    "a//b",
    "/*",
    "泵",
    "a.b",
]
NAMES += [
    "<&>",
    "x;y",
    "toplevel",
    "it's",
    "(",
    "#1",
    " padded ",
    "<<",
    "time",
    "a: b",
    "[A]",
    "\U0001f600",
    "x" * 1100,
]
LABELS = ["plain", "two\nlines", "  odd\t space ", "</label> & */ \\ ' \"", "bell\x07\x85\u2028", "null", ""]


def written(folder, tree, to, stem="out"):
    return saved(folder, WRITABLE[to].write(tree)[0], f"{stem}.{'json' if 'json' in to else to}")


def random_tree(seed, kinds):
    rng = random.Random(seed)
    names = [*rng.sample(NAMES, 9), "TOP"]
    events = [Event(name, rng.choice([0.05, 0.3, 0.8]), label=rng.choice(LABELS)) for name in names[:5]]
    events.append(Event(names[5], house=rng.random() < 0.5))
    gates = []
    for index in range(6, 10):
        kind = rng.choice(kinds)
        count = {"not": 1, "inhibit": 2}.get(kind) or rng.randint(1, 4)
        inputs = [names[index - 1], *rng.sample(names[: index - 1], count - 1)]
        k = rng.randint(1, count) if kind == "atleast" else None
        gates.append(Gate(names[index], kind, inputs, k=k, mask=rng.choice([None, None, 0.2])))
    exclusive = (
        [[event.name for event in events[:5] if event.probability < 0.5][:3]] if "not" in kinds else []
    )
    return FaultTree(events, gates, name="random", exclusive=exclusive)


@pytest.mark.parametrize("to", WRITABLE)
def test_any_name_and_label_comes_back_as_typed(tmp_path, to):
    events = [
        Event(
            name,
            1 / 3,
            label=LABELS[index % len(LABELS)],
            attributes=((name, LABELS[index % 7]),),
            component="C",
        )
        for index, name in enumerate(NAMES)
    ]
    top = Gate("the top", "or", NAMES, label=LABELS[3], severity=2.5, attributes=(("k", 'it\'s "v"'),))
    tree = FaultTree(events, [top], name="my model", label=LABELS[1], tops=["the top"], spread=3.0)
    back = load(written(tmp_path, tree, to))
    assert replace(back, tops=back.roots) == tree


@pytest.mark.parametrize("to", ["yaml", "json"])
def test_our_own_format_holds_everything(tmp_path, to):
    trees = [load(RELEASE_1 / "everything.yaml"), *(load(data("mef", name)) for name in expected("mef"))]
    for tree in [*trees, *(load(data("galileo", name)) for name in expected("galileo"))]:
        assert load(written(tmp_path, tree, to)) == tree


def test_scram_gives_our_probability_for_the_mef_that_we_write(tmp_path):
    for seed in range(20):
        tree = random_tree(seed, ["and", "or", "atleast", "not", "xor", "inhibit"])
        path = written(tmp_path, tree, "mef")
        assert enumerated(load(path)) == pytest.approx(enumerated(tree), abs=1e-12)
        assert scram(path)["TOP"] == pytest.approx(enumerated(tree), rel=1e-5, abs=1e-12)


def test_scram_gives_the_published_values_after_a_round_trip(tmp_path):
    data("mef")
    for name, roots in expected("mef").items():
        tree = load(data("mef", name))
        path = written(tmp_path, load(written(tmp_path, tree, "yaml")), "mef")
        answers = {top.replace("_", "."): value for top, value in scram(path).items()}
        assert answers == pytest.approx({top: root["probability"] for top, root in roots.items()}, rel=1e-5)
        back = load(path)
        assert (set(back.events), set(back.gates), back.roots) == (
            set(tree.events),
            set(tree.gates),
            tree.roots,
        )
        assert back.common_causes == tree.common_causes


def test_private_gates_keep_their_names_for_scram(tmp_path):
    text = "events: {A: 0.1, B: 0.2}\n"
    text += "gates: {F1.TOP: {and: [A, {not: B}]}, F2.TOP: {or: [F2.G, B]}, F2.G: {or: A}}"
    assert scram(written(tmp_path, loaded(tmp_path, text), "mef")) == pytest.approx(
        {"F1.TOP": 0.08, "F2.TOP": 0.28}
    )


@pytest.mark.parametrize("rate", [1e-12, 1e-3, 0.05])
def test_every_law_keeps_its_probability_in_mef(tmp_path, rate):
    laws = [
        "rate: lam, risk_time: 7",
        "rate: R, phases: 3",
        "rate: lam, phases: 12",
        "mttf: 500, mttr: 8",
        "rate: 0, repair_rate: 0.01, on_demand: 0.2",
        "poisson: {rate: R, units: 4, spares: 0}",
        "poisson: {rate: R, units: 4, spares: 2, time: 30}",
        "binomial: {rate: R, mttr: 20, units: 5, failures: 2}",
        "binomial: {rate: 0, units: 5, failures: 5}",
        "dormant: {rate: R, mttr: 8, interval: 200}",
        "periodic_test: {rate: 1e-3, repair_rate: 0.1, interval: 30}",
        *(
            f"bathtub: {{shape1: 0.5, scale1: 1e5, end1: 20, end2: 80, shape3: 3, scale3: 300}}, "
            f"risk_time: {t}"
            for t in (5, 50, 200)
        ),
    ]
    events = "".join(f"  e{i}: {{{law.replace('R', str(rate))}}}\n" for i, law in enumerate(laws))
    gates = "".join(f"  g{i}: {{or: [e{i}]}}\n" for i in range(len(laws)))
    tree = loaded(tmp_path, f"time: 100\nparameters: {{lam: {rate}}}\nevents:\n{events}gates:\n{gates}")
    path = written(tmp_path, tree, "mef")
    for time in (100, 40):
        ours = [event.probability for event in resolve(replace(tree, time=time)).events]
        assert [e.probability for e in resolve(load(path, time=time)).events] == pytest.approx(
            ours, rel=1e-11, abs=0
        )
    ours = {f"g{i}": event.probability for i, event in enumerate(resolve(tree).events)}
    # SCRAM computes 1 - exp(-x) as written, so its own laws lose tiny values.
    assert scram(path) == pytest.approx(ours, rel=1e-5, abs=1e-15)


def test_an_edited_formula_wins_over_its_note(tmp_path):
    tree = loaded(tmp_path, "time: 1\nevents: {PumpB: {rate: 0.004, phases: 2}}\ngates: {T: {or: PumpB}}")
    text = WRITABLE["mef"].write(tree)[0]
    assert loaded(tmp_path, text).nodes["PumpB"].law.operator == "erlang"
    edited = resolve(loaded(tmp_path, text.replace('<float value="0.004"/>', '<float value="0"/>')))
    assert edited.nodes["PumpB"].probability == 0


@pytest.mark.parametrize("to", ["galileo", "dft-json"])
def test_storm_gives_our_probability_for_the_static_trees_that_we_write(tmp_path, to):
    trees = [random_tree(seed, ["and", "or", "atleast", "inhibit"]) for seed in range(4)]
    trees += [replace(load(RELEASE_1 / "pumps.yaml"), time=1)]
    trees += [
        loaded(
            tmp_path,
            "time: 1\nevents: {A: {rate: 1}, B: {rate: 2, phases: 3}}\ngates: {T: {and: [A, B]}}",
        )
    ]
    paths = [written(tmp_path, tree, to, index) for index, tree in enumerate(trees)]
    exact = [enumerated(tree) for tree in trees]
    assert [enumerated(load(path)) for path in paths] == pytest.approx(exact)
    assert storm_dft(paths, 1) == pytest.approx(exact, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("to", ["galileo", "dft-json"])
def test_storm_gives_the_published_values_for_the_dynamic_trees_that_we_write(tmp_path, to):
    data("galileo")
    trees = {name: load(data("galileo", name)) for name in expected("galileo")}
    paths = {name: written(tmp_path, tree, to, name) for name, tree in trees.items()}
    for name, tree in trees.items():
        back = load(paths[name])
        assert (back.gates, [event.law for event in back.events]) == (
            tree.gates,
            [event.law for event in tree.events],
        )
    quick = [name for name in paths if not name.startswith(("hecs_3", "all_gates"))]
    assert storm_dft([paths[name] for name in quick], 1) == pytest.approx(
        [expected("galileo")[name]["max"] for name in quick], rel=1e-5
    )


@pytest.mark.parametrize(
    ("to", "text", "words"),
    [
        ("mef", "gates: {T: {pand: [A, B]}}", 'the pand "T"'),
        ("mef", "gates: {T: {spare: [A, B]}}", 'the spare "T"'),
        ("mef", "semantics: propagation\ngates: {T: {or: A}}", "propagation"),
        ("mef", "environments: {e: {weight: 1}}\ngates: {T: {or: A}}", "environments"),
        ("galileo", "gates: {T: {not: A}}", 'the NOT gate "T"'),
        ("galileo", "gates: {T: {or: A}, U: {or: B}}", "--top"),
        ("galileo", "gates: {T: {pand: [A, B]}}", "without rates"),
        ("galileo", "exclusive: [[A, B]]\ngates: {T: {or: A}}", "exclude"),
        ("galileo", "  C: {rate: 1, mttr: 2}\ngates: {T: {or: C}}", 'law of event "C"'),
        (
            "dft-json",
            "  C: {probability: {uniform: [0, 1]}}\ngates: {T: {or: C}}",
            'distribution of event "C"',
        ),
    ],
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, to, text, words):
    with pytest.raises(InputError, match=f"cannot hold.*{words}"):
        WRITABLE[to].write(loaded(tmp_path, "events:\n  A: 0.1\n  B: 0.2\n" + text))


@pytest.mark.parametrize("to", ["mef", "galileo"])
def test_every_rewrite_is_announced(tmp_path, to):
    tree = loaded(
        tmp_path, "events: {A: {probability: 0.1, interval: [0, 1]}}\ngates: {T: {or: A, mask: 0.1}}"
    )
    warnings = " ".join(WRITABLE[to].write(tree)[1])
    assert "no intervals" in warnings and "no masks" in warnings


@pytest.mark.parametrize("to", WRITABLE)
def test_a_chain_5000_deep_is_written(tmp_path, to):
    gates = [
        Gate(f"g{i}", "or", ["e", f"g{i + 1}" if i < 4999 else "f"], auxiliary=i > 0) for i in range(5000)
    ]
    back = load(written(tmp_path, FaultTree([Event("e", 0.1), Event("f", 0.5)], gates), to))
    assert (len(back.gates), enumerated(back)) == (5000, pytest.approx(0.55))
