"""Every method gives the front that trying each design by simulation gives."""

import json
import random
from functools import cache

import numpy as np
import pytest

import ftpmc
from ftpmc import limits
from ftpmc.analysis.optimize import has_alternatives
from ftpmc.design import compose, solver
from ftpmc.design.diagram import TooLarge
from ftpmc.errors import InputError, LimitError
from tests.components.reference import Simulation, designs, pareto, random_model, save

QUANTITIES = ("cost", "weight", "unavailability", "risk", "safety")

PUMPS = """
types:
  Pump:
    outputs: [Out]
    events: {Leak: 0.0}
    deviations: {O-Out: F + Leak}
    implementations:
      low: {cost: 1, events: {F: 0.3}}
      mid: {cost: 2, events: {F: 0.2}}
      top: {cost: 4, events: {F: 0.1}}
components:
  A: {type: Pump}
hazards:
  H: O-A.Out
"""


@cache
def problems():
    """Return small models, some with negation and some with loops, and the figures of their designs."""
    found = []
    for seed in range(50):
        model = random_model(seed, negation=seed % 2 == 1, loops=seed % 4 == 0)
        if 8 <= len(every := designs(model)) <= 30:
            found.append((seed, model, [Simulation(model, design).figures("H1") for design in every]))
    return found


def compare(tmp_path, expected_method, step=1, rounds=3, **settings):
    sizes = []
    for seed, model, figures in problems()[::step]:
        tree, draw = ftpmc.load(save(tmp_path, model)), random.Random(seed)
        for _ in range(rounds):
            objectives = draw.sample(QUANTITIES, draw.randint(2, 4))
            most = {name: draw.choice(figures)[name] for name in draw.sample(QUANTITIES, draw.randint(0, 1))}
            least = {name: draw.choice(figures)[name] for name in draw.sample(QUANTITIES, draw.randint(0, 1))}
            least = {name: bound for name, bound in least.items() if name not in most}
            allowed = [
                [row[name] for name in objectives]
                for row in figures
                if all(row[name] <= bound * (1 + 1e-12) for name, bound in most.items())
                and all(row[name] >= bound * (1 - 1e-12) for name, bound in least.items())
            ]
            result = ftpmc.optimize(tree, objectives=objectives, minimum=least, maximum=most, **settings)[0]
            ours = [[getattr(point, name) for name in objectives] for point in result.front]
            np.testing.assert_allclose(ours, pareto(allowed), rtol=1e-9, err_msg=str(seed))
            assert (result.method, result.exact) == (expected_method, expected_method != "nsga2")
            assert result.designs == len(figures)
            for point in result.front[-1:]:
                own = Simulation(model, point.design).figures("H1")
                assert [own[name] for name in objectives] == pytest.approx(ours[-1])
            sizes.append(len(ours))
    assert max(sizes) >= 3


def too_large(*_):
    raise TooLarge("too large")


def costs(model, **options):
    return [point.cost for point in ftpmc.optimize(model, **options)[0].front]


def test_composition_matches_simulation_with_shared_events_negation_loops_and_bounds(tmp_path):
    compare(tmp_path, "composition")


def test_composition_stays_exact_in_small_chunks_and_without_an_order_on_the_exits(tmp_path, monkeypatch):
    monkeypatch.setattr(compose, "_CHUNK", 1)
    monkeypatch.setattr(compose, "_ORDERED_EXITS", 0)
    compare(tmp_path, "composition", step=2)


def test_composition_matches_enumeration_on_hundreds_of_designs(tmp_path, monkeypatch):
    methods, sizes = set(), []
    for seed in range(12):
        model = random_model(seed, size=6, negation=seed % 2 == 1)
        model["hazards"]["H1"]["cause"] = " OR ".join(f"O-{name}.Out" for name in model["components"])
        tree, objectives = ftpmc.load(save(tmp_path, model)), ["cost", QUANTITIES[2 + seed % 3], "weight"]
        fronts = []
        for budget in (1e8, 0):
            monkeypatch.setattr(solver, "COMPOSITION_BUDGET", budget)
            result = ftpmc.optimize(tree, objectives=objectives)[0]
            fronts.append([[getattr(point, name) for name in objectives] for point in result.front])
            methods.add((budget, result.method))
        np.testing.assert_allclose(*fronts, rtol=1e-10, err_msg=str(seed))
        sizes.append((result.designs, len(result.front)))
    assert methods == {(1e8, "composition"), (0, "enumeration")}
    assert max(sizes)[0] > 500
    assert max(size for _, size in sizes) > 10


def test_enumeration_takes_over_when_composition_passes_its_budget(tmp_path, monkeypatch):
    monkeypatch.setattr(solver, "COMPOSITION_BUDGET", 0)
    compare(tmp_path, "enumeration", step=3)


def test_designs_are_synthesised_one_by_one_when_there_is_no_diagram_of_them_all(tmp_path, monkeypatch):
    family = solver.Family
    monkeypatch.setattr(solver, "Family", lambda *given: too_large() if given[1] else family(*given))
    compare(tmp_path, "enumeration", step=3, rounds=2)


def test_nsga2_matches_simulation_on_small_models(tmp_path):
    compare(tmp_path, "nsga2", step=2, rounds=1, method="nsga2", population=32, generations=40)


def test_a_front_that_cannot_be_composed_or_enumerated_is_not_called_exact(monkeypatch):
    monkeypatch.setattr(solver, "compose", too_large)
    (result,) = ftpmc.optimize("fuel_oil", generations=1)
    assert (result.exact, result.method) == (False, "nsga2")
    assert "Not exact" in result.tables([result])[0].notes[0]
    with pytest.raises(LimitError):
        ftpmc.optimize("fuel_oil", method="exact")


def test_parallel_lines_with_a_shared_supply_compose(tmp_path):
    stage = {"type": "Pump", "inputs": ["In"], "deviations": {"O-Out": "F + O-In + Power"}}
    components = {f"{line}{at}": stage for line in "LR" for at in range(12)}
    wires = {f"{line}{at}.In": f"{line}{at - 1}.Out" if at else "A.Out" for line in "LR" for at in range(12)}
    text = PUMPS.replace(
        "components:", "components:" + "".join(f"\n  {k}: {json.dumps(v)}" for k, v in components.items())
    )
    text = text.replace("O-A.Out", "O-L11.Out * O-R11.Out")
    text += f"connections: {json.dumps(wires)}\ncommon_causes: {{Power: 0.01}}"
    (result,) = ftpmc.optimize(save(tmp_path, text))
    assert (result.method, result.designs) == ("composition", 3**25)
    assert result.front[-1].unavailability == pytest.approx(1 - 0.99 * 0.9 * (1 - (1 - 0.9**12) ** 2))


@pytest.mark.parametrize("loops", [False, True])
def test_masked_designs_have_the_probability_that_analyze_gives(tmp_path, loops):
    for seed in range(4):
        path = save(tmp_path, random_model(seed, negation=not loops, loops=loops))
        (result,) = ftpmc.optimize(path, mask=0.2, top="H1")
        for point in result.front:
            tree = result.tree(point)
            assert tree.mask == 0.2
            assert ftpmc.analyze(tree)[0].probability == pytest.approx(point.unavailability)


def test_a_negated_loop_that_no_single_design_has_is_no_obstacle(tmp_path):
    ports = {"inputs": ["I", "J"], "outputs": ["P", "Q"], "events": {"F": 0.1}}
    options = {
        "a": {"cost": 1, "deviations": {"O-P": "F", "O-Q": "NOT O-I"}},
        "b": {"cost": 2, "deviations": {"O-P": "O-J", "O-Q": "F"}},
    }
    model = {
        "components": {"X": ports | {"implementations": options}},
        "connections": {"X.I": "X.P", "X.J": "X.Q"},
        "hazards": {"H": "O-X.Q"},
    }
    (result,) = ftpmc.optimize(save(tmp_path, model))
    assert [point.unavailability for point in result.front] == pytest.approx([0.9, 0.1])


def test_a_common_cause_group_holds_across_implementations(tmp_path):
    text = PUMPS.replace("{Leak: 0.0}", "{Leak: }").replace("O-A.Out", "O-A.Out * O-B.Out")
    text = text.replace("  A: {type: Pump}", "  A: {type: Pump}\n  B: {type: Pump}")
    text += "common_causes: {G: {members: [A.Leak, B.Leak], beta: 0.5, probability: 0.2}}"
    best = ftpmc.optimize(save(tmp_path, text))[0].front[-1]
    assert best.unavailability == pytest.approx(0.1 + 0.9 * (1 - 0.9 * 0.9) ** 2)


def test_exclusions_in_the_file_and_in_the_call_narrow_the_choice(tmp_path):
    path = save(tmp_path, PUMPS)
    assert has_alternatives(ftpmc.load(path))
    assert [costs(path, exclude=names) for names in ([], ["A=mid"], ["A"])] == [[1, 2, 4], [1, 4], [1]]
    without = "{type: Pump, implementations: {low: {exclude: true}}}"
    assert costs(save(tmp_path, PUMPS.replace("{type: Pump}", without))) == [2, 4]
    fixed = ftpmc.load(
        save(tmp_path, PUMPS.replace("{type: Pump}", "{type: Pump, current: mid, optimize: false}"))
    )
    assert (costs(fixed), has_alternatives(fixed)) == ([2], False)


def test_a_data_sheet_applies_wherever_the_definition_that_it_replaces_does(tmp_path):
    sheet = save(tmp_path, "event,probability\nA.Leak,0.5\nA.F,0.4\n", "data.csv")
    (result,) = ftpmc.optimize(save(tmp_path, PUMPS), data=sheet)
    assert [point.unavailability for point in result.front] == pytest.approx([0.7, 0.6, 0.55])


def test_bounds_that_no_design_meets_give_an_empty_front_and_a_warning():
    results = ftpmc.optimize("fuel_oil", maximum={"cost": 24_499})
    assert (results[0].front, results[0].exact) == ((), True)
    assert "no design meets the bounds" in results.warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"objectives": ["cots"]}, 'Did you mean "cost"'),
        ({"objectives": ["risk"]}, "need a severity"),
        ({"minimum": {"cost": 3}, "maximum": {"cost": 2}}, "cannot be at least 3 and at most 2"),
        ({"maximum": {"cost": float("nan")}}, "must be a number"),
        ({"exclude": ["A=tip"]}, 'Did you mean "A=top"'),
        ({"exclude": ["A", "A=low"]}, "every implementation"),
        ({"population": 1}, "at least 4"),
        ({"top": "O-A.Out"}, "is not a hazard"),
    ],
)
def test_a_wrong_request_is_refused_with_its_cause(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        ftpmc.optimize(save(tmp_path, PUMPS), **options)


def test_an_interrupted_search_goes_on_to_the_front_of_an_uninterrupted_one(tmp_path):
    settings = {"method": "nsga2", "generations": 12, "population": 20, "seed": 5}
    heard, file = [], tmp_path / "state.json"

    def interrupt(activity):
        heard.append(activity)
        if "generation 7 " in activity:
            raise KeyboardInterrupt

    token = limits.listener.set(interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            ftpmc.optimize("fuel_oil", checkpoint=file, **settings)
        resumed = ftpmc.optimize("fuel_oil", checkpoint=file, **settings)
    finally:
        limits.listener.reset(token)
    assert sum("generation" in activity for activity in heard) == 12
    assert resumed == ftpmc.optimize("fuel_oil", **settings)
    assert resumed != ftpmc.optimize("fuel_oil", **settings | {"seed": 6})
    with pytest.raises(InputError, match="of another model"):
        ftpmc.optimize("fuel_oil", checkpoint=file, time=5000, **settings)


def test_a_file_that_is_no_checkpoint_is_left_alone(tmp_path):
    notes = save(tmp_path, "my notes", "notes.txt")
    with pytest.raises(InputError, match="not a checkpoint"):
        ftpmc.optimize("fuel_oil", method="nsga2", checkpoint=notes)
    assert notes.read_text() == "my notes"
