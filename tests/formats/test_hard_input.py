"""Files as people save them, damaged files, and files past the limits."""

import os
import random
from contextlib import suppress

import pytest

from ftpmc.errors import InputError
from ftpmc.formats import limits
from ftpmc.formats.load import load
from ftpmc.formats.table import WRITABLE
from ftpmc.model.resolve import resolve
from tests.support.damage import ROUNDS, SAVINGS, mutated
from tests.support.files import RELEASE_1, loaded, mef, refusal, saved


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("extension", ["yaml", "json", "xml", "dft", "dft.json"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, extension, saving):
    clean = RELEASE_1 / f"pumps.{extension}"
    tree = load(saved(tmp_path, SAVINGS[saving](clean.read_text(encoding="utf-8")), "PUMPS.TXT"))
    assert tree == load(clean)
    assert any("Windows-1252" in warning for warning in tree.warnings) == (saving == "windows-1252")


def test_xml_is_read_in_the_encoding_that_it_declares(tmp_path):
    text = (
        (RELEASE_1 / "pumps.xml")
        .read_text(encoding="utf-8")
        .replace("ü", "ж")
        .replace("UTF-8", "windows-1251")
    )
    assert loaded(tmp_path, text.encode("cp1251")).label == "Kжhlung"


def test_a_stray_byte_in_utf_8_is_located(tmp_path):
    assert "model:2: this line is not UTF-8" in refusal(tmp_path, "label: Kühl\n# caf".encode() + b"\xe9")


RICH_MEF = """
parameters: {lam: {lognormal: {mean: 1e-3, error_factor: 3}}}
events: {A: {rate: lam, mttr: 5}, H: true, W: {probability: {histogram: [0, 0.5, 1]}},
  D: {dormant: {rate: 1, interval: 2}}}
gates: {T: {atleast: 2, of: [A, H, {xor: [P, Q, W]}, D]}}
common_causes: {G: {members: [P, Q], alpha: [0.9, 0.1], probability: 0.1}}
"""


@pytest.mark.parametrize("name", [*sorted(path.name for path in RELEASE_1.iterdir()), "rich"])
def test_a_damaged_file_gives_a_tree_or_a_message(tmp_path, name):
    rng, refused = random.Random(name), 0
    text = (
        WRITABLE["mef"].write(loaded(tmp_path, RICH_MEF))[0]
        if name == "rich"
        else (RELEASE_1 / name).read_text(encoding="utf-8")
    )
    for _ in range(ROUNDS):
        path = saved(tmp_path, mutated(rng, text))
        try:
            tree = load(RELEASE_1 / "pumps.yaml", data=path) if name.endswith("csv") else load(path)
            assert all(e.house is not None or 0 <= e.probability <= 1 for e in resolve(tree).events)
        except InputError:
            refused += 1
            continue
        assert load(saved(tmp_path, WRITABLE["yaml"].write(tree)[0], "again")).events == tree.events
        for write in (each.write for each in WRITABLE.values()):
            with suppress(InputError):
                write(tree)
    assert 0 < refused < ROUNDS


def doubling(first, step, count):
    return first + "".join(step.format(i=i, j=i + 1) for i in range(count))


TAIL = "\nevents: {A: p}\ngates: {T: {or: A}}"
PAST_A_LIMIT = {
    "yaml nesting": "events: " + "[" * 100_000,
    "json nesting": '{"a":' * 100_000 + "1" + "}" * 100_000,
    "xml nesting": "<opsa-mef>" + "<a>" * 100_000,
    "aliases": doubling("a0: &a0 [x]\n", "a{j}: &a{j} [*a{i}, *a{i}]\n", 60),
    "alias nesting": doubling("a0: &a0 [x]\n", "a{j}: &a{j} [*a{i}]\n", 500),
    "merges": doubling("a0: &a0 {x: y}\n", "a{j}: &a{j} {{<<: [*a{i}, *a{i}]}}\n", 60),
    "entities": doubling('<!DOCTYPE a [<!ENTITY e0 "xx">', '<!ENTITY e{j} "&e{i};&e{i};">', 60)
    + "]><a>&e60;</a>",
    "one entity often": f'<!DOCTYPE a [<!ENTITY e "{"x" * 50_000}">]><a>{"&e;" * 50_000}</a>',
    "parameter terms": doubling("parameters:\n  p0: 0\n", "  p{j}: {{add: [p{i}, p{i}]}}\n", 40)
    + "  p: p40"
    + TAIL,
    "parameter depth": doubling("parameters:\n  p: p0\n", "  p{i}: p{j}\n", 5000) + "  p5000: 0" + TAIL,
    "common causes": "events: {}\ngates: {T: {or: m0}}\ncommon_causes: {G: {probability: 0.1, "
    + f"members: {[f'm{i}' for i in range(40)]}, mgl: {[0.1] * 39}}}}}",
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_input_past_a_limit_is_refused(tmp_path, case):
    assert "limit" in refusal(tmp_path, PAST_A_LIMIT[case]).removeprefix(str(tmp_path))


def test_nesting_just_within_the_limit_is_read(tmp_path):
    depth = limits.NESTING - 4
    gate = f'<define-gate name="T">{"<not>" * depth}<constant value="true"/>{"</not>" * depth}</define-gate>'
    assert len(loaded(tmp_path, mef(gate)).gates) == depth


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    path = saved(tmp_path, "")
    os.truncate(path, limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        load(path)


@pytest.mark.parametrize("copies", [1, 2])
def test_inclusions_that_nest_or_multiply_are_refused(tmp_path, copies):
    count = 400 if copies == 1 else 30
    for index in range(count):
        saved(tmp_path, "<opsa-mef>" + f'<include href="{index + 1}"/>' * copies + "</opsa-mef>", str(index))
    saved(tmp_path, "<opsa-mef/>", str(count))
    with pytest.raises(InputError, match="the limit of"):
        load(tmp_path / "0")
