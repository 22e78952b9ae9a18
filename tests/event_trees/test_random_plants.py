"""Random event trees with shared events, links, rules, house events and phases, against enumeration."""

import json
import os
from collections import Counter

import pytest

import ftpmc
from tests.event_trees.plants import enumerated, figures, random_plant
from tests.support.files import saved
from tests.support.peers import scram_sequences

SEEDS = int(os.environ.get("FTPMC_SEEDS", 60))


def plant_file(folder, plant):
    return saved(folder, json.dumps(plant), "plant.json")


@pytest.mark.parametrize("seed", range(SEEDS))
def test_sequences_match_enumeration_and_sum_to_one(tmp_path, seed):
    plant = random_plant(seed)
    results, expected = ftpmc.sequences(plant_file(tmp_path, plant)), enumerated(plant)
    assert figures(results) == pytest.approx(expected, rel=1e-11)
    sums, totals = Counter(), Counter()
    for result in results:
        sums[result.initiating_event, result.phase] += result.probability
    assert list(sums.values()) == pytest.approx([1] * len(sums), rel=1e-12)
    for (initiator, phase, name), probability in expected.items():
        frequency = {"I0": 0.5, "I1": 3}[initiator] * {None: 1, "Year/Run": 0.75, "Year/Test": 0.25}[phase]
        totals[plant["sequences"][name]["end_state"]] += frequency * probability
    assert {name: total for name, total in results.end_states.items() if total} == pytest.approx(dict(totals))
    assert not any("cover" in warning or "together" in warning for warning in results.warnings)


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_a_plant_keeps_its_figures_through_every_format_that_holds_it(tmp_path, seed):
    plant = random_plant(seed)
    source = plant_file(tmp_path, plant)
    totals = ftpmc.sequences(source).end_states
    for name in ("a.xml", "b.yaml", "c.xml", "d.json"):
        ftpmc.convert(source, tmp_path / name)
        results = ftpmc.sequences(source := tmp_path / name)
        assert figures(results) == pytest.approx(enumerated(plant), rel=1e-11)
        assert results.end_states == pytest.approx(totals)


@pytest.mark.parametrize("seed", range(SEEDS // 6))
def test_an_end_state_as_top_event_is_the_sum_of_its_sequences(tmp_path, seed):
    plant, expected = random_plant(seed), Counter()
    for (initiator, phase, name), probability in enumerated(plant).items():
        expected[f"{initiator}:{plant['sequences'][name]['end_state']}" + (f"@{phase}" if phase else "")] += (
            probability
        )
    found = ftpmc.analyze(plant_file(tmp_path, plant), top=list(expected))
    assert [result.probability for result in found] == pytest.approx(list(expected.values()), rel=1e-11)


@pytest.mark.parametrize("seed", range(SEEDS // 15))
def test_storm_confirms_every_sequence(tmp_path, shared_storm, seed):
    plant = random_plant(seed)
    results = ftpmc.sequences(plant_file(tmp_path, plant), check=True)
    assert all(result.agree for result in results)
    by_storm = {(r.initiating_event, r.phase, r.sequence): r.storm for r in results if r.storm}
    assert by_storm == pytest.approx(enumerated(plant), rel=1e-9)


@pytest.mark.parametrize("seed", range(SEEDS // 6))
def test_scram_reads_the_open_psa_of_a_plant_with_the_same_figures(tmp_path, seed):
    plant = random_plant(seed, chances=False)
    plant.pop("alignments", None)
    for name, gate in plant["gates"].items():  # SCRAM aborts where it has to copy a vote for a house event
        plant["gates"][name] = {"or": gate["of"]} if "of" in gate else gate
    ftpmc.convert(plant_file(tmp_path, plant), tmp_path / "plant.xml")
    theirs = {
        (event, None, name): p for (event, name), p in scram_sequences(tmp_path / "plant.xml").items() if p
    }
    assert theirs == pytest.approx(enumerated(plant), rel=1e-5)
