"""The public event trees and SAPHSOLVE files, against their published figures."""

import math

import pytest

import ftpmc
from tests.support.data import DATA, data, expected
from tests.support.peers import scram_sequences

OPEN_PSA, SAPHSOLVE = expected("eventtrees"), expected("saphsolve")
INVALID = sorted(path.name for path in (DATA / "eventtrees" / "scram" / "invalid").glob("*.xml"))
SMALL = ["LLOCA-1.JSInp", "ISL-RHR-CL-1.JSInp", "XLOCA-1.JSInp", "EQK-BIN4-3.JSInp", "LSSB-2.JSInp"]

HARMLESS = {
    # An <and> of one event is that event, and no initiating event uses the tree.
    "invalid_collect_formula.xml": [],
    # SCRAM cannot multiply a formula of probability 0.1 by 0.5 on one path.
    "mixing_collect_instructions.xml": [0.05],
    "mixing_collect_instructions_fork.xml": [0.05],
    "mixing_collect_instructions_link.xml": [0.05],
}


@pytest.mark.parametrize("names", OPEN_PSA)
def test_open_psa_sequences_are_as_published(names):
    found = {}
    for r in ftpmc.sequences([data("eventtrees", name) for name in names.split(" + ")]):
        found[r.initiating_event + (f"@{r.phase}" if r.phase else ""), r.sequence] = r.probability
    published = {(event, name): p for event, own in OPEN_PSA[names].items() for name, p in own.items()}
    assert found.keys() == published.keys()
    for key, value in published.items():
        assert math.isclose(found[key], value, rel_tol=1e-9) or float(f"{found[key]:.6g}") == value, key


@pytest.mark.parametrize("names", [names for names in OPEN_PSA if names.startswith("scram")])
def test_open_psa_goes_to_yaml_and_back_with_the_same_sequences(tmp_path, names):
    files = [data("eventtrees", name) for name in names.split(" + ")]
    ftpmc.convert(files, tmp_path / "a.yaml")
    ftpmc.convert(tmp_path / "a.yaml", tmp_path / "b.xml")
    before, after = ({r.top: r.probability for r in ftpmc.sequences(x)} for x in (files, tmp_path / "b.xml"))
    assert after == pytest.approx(before, rel=1e-12)
    scram_sequences(tmp_path / "b.xml")  # fails if SCRAM refuses it


@pytest.mark.parametrize("name", INVALID)
def test_an_invalid_file_is_refused_at_its_line_unless_it_has_one_meaning(name):
    path = data("eventtrees", "scram", "invalid", name)
    if name in HARMLESS:
        assert [result.probability for result in ftpmc.sequences(path)] == pytest.approx(HARMLESS[name])
        return
    causes = {
        "cyclic": "cycle",
        "doubly": "twice|two paths",
        "undefined": "not defined",
        "private": "not defined",
    }
    cause = causes.get(name.partition("_")[0], "order|twice|only a sequence|not defined")
    with pytest.raises(ftpmc.InputError, match=rf"{name}:\d+: .*({cause})"):
        ftpmc.sequences(path)


@pytest.mark.parametrize("name", SAPHSOLVE)
def test_saphsolve_sequences_are_as_published(name):
    results, published = ftpmc.sequences(data("saphsolve", name)), SAPHSOLVE[name]
    assert {r.sequence: r.probability for r in results} == pytest.approx(
        published["sequences"], rel=1e-9, abs=0
    )
    assert results.end_states == pytest.approx({"END": published["total"]}, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", [*SMALL, "SLOCA-1.JSInp", "EQK-BIN4-4.JSInp", "FLI-SWS-ROOMA-1.JSInp"])
def test_delete_term_gives_saphires_total_with_and_without_process_flags(name):
    results = ftpmc.sequences(data("saphsolve", name), delete_term=True, cutoff=1e-20)
    total = sum(result.mcub_frequency for result in results)
    assert total == pytest.approx(SAPHSOLVE[name]["saphire_total"], rel=1e-3, abs=0)
    assert not any("flag" in warning for warning in results.warnings)


def test_delete_term_finds_the_very_cut_sets_of_the_large_loca():
    results = ftpmc.sequences(data("saphsolve", "LLOCA-1.JSInp"), delete_term=True, cutoff=1e-20)
    assert sum(result.cut_set_count for result in results) == 20_119
    for result in results:
        published = SAPHSOLVE["LLOCA-1.JSInp"]["delete_term"][result.sequence]
        assert (result.mcub, result.cut_set_count) == pytest.approx(
            (published["mcub"], published["cut_sets"])
        )


@pytest.mark.parametrize("name", SMALL)
def test_scram_reads_the_open_psa_of_a_saphsolve_file(tmp_path, name):
    ftpmc.convert(data("saphsolve", name), tmp_path / "model.xml")
    theirs = {sequence: p for (_, sequence), p in scram_sequences(tmp_path / "model.xml").items()}
    assert theirs == pytest.approx(SAPHSOLVE[name]["sequences"], rel=1e-5, abs=1e-15)


@pytest.mark.parametrize("extension", ["xml", "yaml"])
def test_process_flags_survive_a_conversion(tmp_path, extension):
    ftpmc.convert(data("saphsolve", "EQK-BIN4-3.JSInp"), path := tmp_path / f"model.{extension}")
    total = sum(result.mcub_frequency for result in ftpmc.sequences(path, delete_term=True, cutoff=1e-20))
    assert total == pytest.approx(SAPHSOLVE["EQK-BIN4-3.JSInp"]["saphire_total"], rel=1e-3, abs=0)


def test_storm_confirms_the_large_loca():
    assert [result.agree for result in ftpmc.sequences(data("saphsolve", "LLOCA-1.JSInp"), check=True)] == [
        True
    ] * 3
