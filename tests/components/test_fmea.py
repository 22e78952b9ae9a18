"""The FMEA is the minimal cut sets, turned round."""

import math

import pytest

import ftpmc
from ftpmc.errors import InputError
from ftpmc.model.nodes import Event, Gate
from ftpmc.model.tree import FaultTree
from tests.components.reference import Simulation, random_model, save


def test_effects_match_the_cut_sets_of_simulation(tmp_path):
    further = 0
    for seed in range(70):
        model = random_model(seed, size=5, negation=seed % 2 == 1, loops=seed % 4 == 0, choices=False)
        simulation = Simulation(model, {})
        for result in ftpmc.fmea(save(tmp_path, model), limit=2):
            sets = simulation.cut_sets(result.top)
            assert result.cut_sets == len(sets)
            assert result.risk == pytest.approx(result.severity * simulation.probability(result.top))
            assert {mode.event for mode in result.modes} == set().union(*sets)
            assert set(result.no_effect) == set(simulation.failures).difference(*sets)
            for mode in result.modes:
                others = [events - {mode.event} for events in sets if mode.event in events]
                assert (mode.cut_sets, mode.order) == (len(others), 1 + min(map(len, others)))
                assert mode.single_point == (mode.effect == "direct") == (others == [set()])
                assert all(set(found) in others for found in mode.contributing)
                further += mode.effect == "further"
    assert further > 20


def test_contributing_modes_are_the_most_probable_cut_sets_with_the_event():
    events = [Event(f"E{n}", 0.5 ** (n * 7 % 12) / (n + 2)) for n in range(12)]
    gates = [
        Gate("Top", "atleast", ["A", "B", "C", "E0"], k=2),
        Gate("A", "or", ["E1", "E2", "D"]),
        Gate("B", "atleast", ["E2", "E3", "E4", "E5"], k=2),
        Gate("C", "or", ["E6", "E7", "D"]),
        Gate("D", "atleast", ["E8", "E9", "E10", "E11"], k=3),
    ]
    tree, chance = FaultTree(events, gates), {event.name: event.probability for event in events}
    every = [set(found.events) for found in ftpmc.cutsets(tree, limit=1000)[0].cut_sets]
    for mode in ftpmc.fmea(tree, limit=5)[0].modes:
        best = sorted(
            (math.prod(chance[e] for e in s - {mode.event}) for s in every if mode.event in s), reverse=True
        )
        assert [math.prod(map(chance.get, names)) for names in mode.contributing] == pytest.approx(best[:5])


def test_a_trillion_cut_sets_are_counted_without_being_listed():
    events = [Event(f"E{g}.{n}", 0.01 * (n + 1), component=f"E{g}") for g in range(12) for n in range(10)]
    gates = [Gate(f"G{g}", "or", [f"E{g}.{n}" for n in range(10)]) for g in range(12)]
    (result,) = ftpmc.fmea(FaultTree(events, [*gates, Gate("Top", "and", [gate.name for gate in gates])]))
    mode = result.modes[0]
    assert (result.cut_sets, mode.cut_sets, mode.order, mode.component, mode.mode) == (
        10**12,
        10**11,
        12,
        "E0",
        "0",
    )
    assert set(mode.contributing[0]) == {f"E{g}.9" for g in range(1, 12)}
    assert result.risk is None


@pytest.mark.parametrize(
    ("hazard", "probability"),
    [("O-X.Seen", 0.09), ("X.F AND NOT O-X.Seen", 0.01), ("X.F AND (O-X.Seen XOR O-X.Heard)", 0.05)],
)
def test_a_failure_that_sometimes_causes_the_hazard_is_a_single_point(tmp_path, hazard, probability):
    deviations = {"O-Seen": {"cause": "F", "probability": 0.9}, "O-Heard": {"cause": "F", "probability": 0.5}}
    part = {"outputs": ["Seen", "Heard"], "events": {"F": 0.1}, "deviations": deviations}
    (result,) = ftpmc.fmea(save(tmp_path, {"components": {"X": part}, "hazards": {"H": hazard}}))
    assert [(mode.event, mode.single_point) for mode in result.modes] == [("X.F", True)]
    assert result.probability == pytest.approx(probability)


def test_a_hazard_that_needs_no_failure_is_a_warning():
    results = ftpmc.fmea(FaultTree([Event("A", 0.1)], [Gate("Top", "not", ["A"])]))
    assert results[0].modes == ()
    assert "while nothing has failed" in results.warnings[0]


def test_a_negative_limit_is_refused():
    with pytest.raises(InputError, match="from 0 to 1,000"):
        ftpmc.fmea("standby_recovery", limit=-1)
