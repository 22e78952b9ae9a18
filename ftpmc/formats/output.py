"""Tables as CSV files and workbooks, in which a spreadsheet cannot mistake text for a formula."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Sequence
from itertools import chain

from ftpmc.errors import InputError, Location
from ftpmc.formats.numbers import NUMBER
from ftpmc.runtime.files import Path, replacing

SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 16_384
CELL_CHARACTERS = 32_767


def write_rows(
    path: Path,
    columns: Sequence[str],
    rows: Iterable[Sequence[object]],
    inputs: Iterable[Path] = (),
    *,
    sheet: str = "Results",
) -> int:
    """Write a workbook if the name ends in ``.xlsx``, else CSV, and return the number of rows."""
    if os.fspath(path).lower().endswith(".xlsx"):
        return write_workbook(path, [(sheet, columns, rows)], inputs)
    import csv
    import io

    count = -1
    with replacing(path, inputs) as stream:
        text = io.TextIOWrapper(stream, "utf-8", errors="replace", newline="")
        writer = csv.writer(text)
        for row in chain([columns], rows):
            writer.writerow([_csv_cell(cell) for cell in row])
            count += 1
        text.detach()
    return count


def write_workbook(
    path: Path,
    sheets: Iterable[tuple[str, Sequence[str], Iterable[Sequence[object]]]],
    inputs: Iterable[Path] = (),
) -> int:
    """Write sheets of (title, columns, rows) as ``.xlsx``, and return the number of rows."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    where, count = Location(os.fspath(path)), 0
    with replacing(path, inputs) as stream:
        book = Workbook(write_only=True)
        try:
            for title, columns, rows in sheets:
                sheet = book.create_sheet(re.sub(r"[\\/?*:\[\]\x00-\x1f]", " ", title)[:31] or "Sheet")
                sheet.freeze_panes = "A2"
                for index, row in enumerate(chain([columns], rows)):
                    if index >= SHEET_ROWS or len(row) > SHEET_COLUMNS:
                        raise InputError("the table is larger than a worksheet. Write it as .csv.", where)
                    cells = [WriteOnlyCell(sheet, _sheet_value(value, where)) for value in row]
                    for cell in cells:
                        if isinstance(cell.value, str):
                            cell.data_type = "s"
                    sheet.append(cells)
                    count += index > 0
        except BaseException:
            for unfinished in book.worksheets:
                unfinished.close()
            raise
        book.save(stream)
    return count


def _csv_cell(cell: object) -> object:
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, str):
        formula = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
        return "'" + cell if formula and not NUMBER.fullmatch(cell) else cell
    return "" if isinstance(cell, float) and math.isnan(cell) else cell


def _sheet_value(cell: object, where: Location) -> str | float | None:
    if isinstance(cell, float) and not math.isfinite(cell):
        return None if math.isnan(cell) else str(cell)
    if cell is None or isinstance(cell, float) or (isinstance(cell, int) and abs(cell) < 10**15):
        return cell
    text = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", str(cell))
    if len(text) > CELL_CHARACTERS:
        raise InputError("a text is longer than a worksheet's cell. Write the table as .csv.", where)
    return text
