import datetime
import math
import zipfile

import pytest
from openpyxl import Workbook

from ftpmc.errors import InputError
from ftpmc.formats.load import load
from ftpmc.model.behaviour import phase_type
from ftpmc.model.laws.record import PhaseType
from tests.support.files import enumerated, mef, saved

MODEL = """
time: 10
events: {A: 0.5, Ventil ü: {rate: 1, repair_rate: 2}, 7: 0.5, H: false}
gates: {T: {or: [A, Ventil ü, 7, H, P, Q]}}
common_causes: {G: {members: [P, Q], beta: 0.1, probability: 0.1}}
"""


def with_data(folder, content):
    sheet = content if hasattr(content, "exists") else saved(folder, content, "data.csv")
    return load(saved(folder, MODEL), data=sheet)


def workbook(folder, *rows, formats=()):
    book = Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    for cell, code in formats:
        sheet[cell].number_format = code
    book.save(folder / "DATA.XLSX")
    return folder / "DATA.XLSX"


@pytest.mark.parametrize(
    "content",
    [
        "event,probability,rate\nA,0.04,\nVentil ü,,1.5e-6\n",
        "Pumps, rev. 3;;\n\n;;\nEvent;Probability;Failure rate (1/h)\nA;4%;\n;;\nVentil ü;;1,5E-06\n".encode(
            "cp1252"
        ),
        "Name\tP [%]\tλ (FIT)\r\n A \t4\t-\r\nVentil\u00a0ü\tn/a\t1 500\r\n".encode("utf-16"),
        '\ufeffsep=,\nid,Basic event,Prob,Lambda\n1,"A" , "0,04",\n2,Ventil u\u0308,,"0,0000015"',
        ";event;probability;rate per million hours\n;A;4,0 %\n;Ventil ü;;1,500",
    ],
)
def test_a_sheet_reads_the_same_however_it_was_saved(tmp_path, content):
    nodes = with_data(tmp_path, content).nodes
    assert (nodes["A"].probability, phase_type(nodes["Ventil ü"])) == (0.04, PhaseType(1.5e-6, 2))


def test_a_workbook_reads_its_numbers_percentages_and_numeric_names(tmp_path):
    rows = [
        ["Title"],
        [],
        ["Event", "Probability (%)", "MTTF"],
        ["A", 0.04],
        [7, 3],
        ["Ventil ü", None, 1.125],
    ]
    nodes = with_data(tmp_path, workbook(tmp_path, *rows, formats=[("B4", "0%")])).nodes
    assert (nodes["A"].probability, nodes["7"].probability, phase_type(nodes["Ventil ü"]).rate) == (
        0.04,
        0.03,
        1 / 1.125,
    )


@pytest.mark.parametrize("cell", ["[0.01, 0.1]", "0,01..0,1", "1% - 10%", "1e-2-1e-1", "0,01 – 0,1"])
def test_an_interval_is_two_columns_or_one_cell(tmp_path, cell):
    for text in (f"event;p;interval\nA;0.04;{cell}", "event;p;low;high\nA;0.04;0.01;0.1"):
        assert with_data(tmp_path, text).nodes["A"].interval == (0.01, 0.1)


def test_a_probability_and_a_rate_replace_each_other(tmp_path):
    nodes = with_data(tmp_path, "event,probability,mttf,mttr\nA,,100,4\nVentil ü,0.2\nH,1").nodes
    assert (phase_type(nodes["A"]), phase_type(nodes["Ventil ü"])) == (
        PhaseType(0.01, 0.25),
        PhaseType(probability=0.2),
    )
    assert nodes["H"].house is True


def test_a_model_may_leave_its_figures_to_the_sheet(tmp_path):
    sheet = saved(tmp_path, "event,rate\nA,0.1", "data.csv")
    xml = mef('<define-gate name="T"><event name="A"/></define-gate><define-basic-event name="A"/>')
    for text in ("events: {A: }\ngates: {T: {or: A}}", xml):
        assert enumerated(load(saved(tmp_path, text), data=sheet, time=10)) == pytest.approx(1 - math.exp(-1))


def test_rows_and_columns_that_are_not_used_are_reported(tmp_path):
    tree = with_data(tmp_path, "event,probability,sorce\nA,0.1\nVentil u,0.1\nT,0.1\n7,")
    for words in (
        'data.csv:3: "Ventil u" matches no event',
        'Did you mean "Ventil ü"',
        "It is a gate",
        '"sorce"',
        '"7" has no figure',
    ):
        assert words in " ".join(tree.warnings)
    assert str(tmp_path / "data.csv") in tree.files


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("event,probability\nA,0,03", "data.csv:2: the row does not fit"),
        ("event,probability,source\nA,0,5", "decimal comma"),
        ("event,probability,low,high\nA,0,03", "decimal comma"),
        ("event,rate,source\nA,1,5e-3,", "decimal comma"),
        ("event;mttf\nA;1.500", "ambiguous"),
        ('event,mttf\nA,"1,500"', "ambiguous"),
        ("event,probability\nA,4", "4%"),
        ("event,probability\nA,high", "must be a number"),
        ("event,rate (1/year)\nA,1", "not converted"),
        ("event,rate,unit\n7,1,1/h\nA,50,FIT", 'data.csv:3: the unit "FIT"'),
        ("event,probability,rate\nA,0.1,0.1", "both a probability and a rate"),
        ("event,probability\nA,0.1\nA,0.2", "other figures at"),
        ("event,probability,low\nA,0.1,0.01", "both low and high"),
        ("event,low,high\nA,0.01,0.1", "data.csv:2: the probability"),
        ("event,probability\nP,0.1", 'common-cause group "G"'),
        ("event,probability\nH,0.1", "house event"),
        ("event,mttr\nA,5", "no failure rate"),
        ("event,probability\nZ,0.1", "no row names an event"),
        ("event,probability\n,0.1", "no event name"),
        ('event,probability\n"A,0.1\n7,0.2', "not valid CSV"),
        ("A,0.1\n7,0.2", "no header row"),
    ],
)
def test_a_doubtful_sheet_is_refused(tmp_path, text, words):
    with pytest.raises(InputError) as caught:
        with_data(tmp_path, text)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("cell", "words"), [("=1/4", "without a saved value"), (datetime.date(2020, 5, 1), "must be a number")]
)
def test_a_cell_without_a_number_is_not_taken_for_empty(tmp_path, cell, words):
    with pytest.raises(InputError, match=words):
        with_data(tmp_path, workbook(tmp_path, ["event", "probability"], ["A", cell]))


def test_a_damaged_or_swelling_workbook_is_refused(tmp_path):
    content = workbook(tmp_path, ["event", "probability"], ["A", 0.1]).read_bytes()
    with pytest.raises(InputError, match="not a readable"):
        with_data(tmp_path, content[: len(content) // 2])
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 40_000_000)
    with pytest.raises(InputError, match="limit"):
        with_data(tmp_path, tmp_path / "big.xlsx")
