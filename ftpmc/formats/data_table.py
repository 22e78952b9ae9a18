"""A table of reliability data, from the headings and numbers that engineers type."""

from __future__ import annotations

import math
import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial

from ftpmc.errors import InputError, Location, Notice, suggestion
from ftpmc.formats.numbers import NUMBER, parse_number, quoted
from ftpmc.formats.sheets import UNCOMPUTED, Numeric, Sheet, read_sheets
from ftpmc.runtime.files import Path

_HEADINGS = {
    "name": "event, basic event, event name, name, event id, id, tag, initiating event",
    "probability": "probability, prob, p, q, unavailability, failure probability, probability of failure",
    "rate": "rate, failure rate, lambda, λ",
    "repair_rate": "repair rate, mu, μ",
    "mttf": "mttf",
    "mttr": "mttr",
    "low": "low, lower, min, minimum, lower bound, interval low, interval min",
    "high": "high, upper, max, maximum, upper bound, interval high, interval max",
    "interval": "interval",
    "risk_time": "risk time",
    "dormancy": "dormancy",
    "frequency": "frequency, freq, initiating frequency, initiating event frequency",
    "label": "label",
    "unit": "unit, units",
}
_COLUMNS = {heading: key for key, headings in _HEADINGS.items() for heading in headings.split(", ")}
_TEXTS = ("name", "label", "unit")
_FRACTIONS = ("probability", "low", "high", "interval", "dormancy")
_PER_HOUR = {"": 0, "1/h": 0, "/h": 0, "1/hr": 0, "/hr": 0, "perhour": 0, "perh": 0, "h-1": 0, "1/hour": 0}
_RATE_UNITS = _PER_HOUR | {"fit": -9, "fpmh": -6, "permillionhours": -6, "1e-6/h": -6}
_TIME_UNITS = dict.fromkeys(("", "h", "hr", "hrs", "hour", "hours"), 0)
_UNITS: Mapping[str, Mapping[str, int]] = {
    **dict.fromkeys(_FRACTIONS, {"": 0, "-": 0, "perdemand": 0, "%": -2, "percent": -2}),  # noqa: RUF024
    **dict.fromkeys(("rate", "repair_rate"), _RATE_UNITS),
    **dict.fromkeys(("mttf", "mttr", "risk_time"), _TIME_UNITS),
}
"""The power of ten that each unit in a heading stands for."""
_BLANK = ("", "-", "–", "—", "n/a", "na")
_MEASURE = re.compile(r"(?i)[/%]|\b(per|percent|fit|fpmh|y|yr|years?|months?|days?)\b")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")


@dataclass(frozen=True)
class Row:
    """The figures that one row gives an event.

    Its ``frequency`` is read on demand, as only an initiating event has one: elsewhere the cell may say "monthly".
    """

    name: str
    values: Mapping[str, float]
    label: str
    location: Location = field(compare=False)
    frequency: Callable[[], float] | None = field(default=None, compare=False)


@dataclass(frozen=True)
class DataTable:
    """The rows of a file by event name, and apart from those the rows that have a frequency."""

    file: str
    rows: Mapping[str, Row]
    warnings: Sequence[Notice]
    frequencies: Sequence[Row] = ()


def read_table(path: Path) -> DataTable:
    """Return the rows of every sheet that has a name column and a column of figures."""
    rows: dict[str, Row] = {}
    warnings: list[Notice] = []
    frequencies: list[Row] = []
    found = False
    for sheet in read_sheets(path, _is_header):
        warnings += sheet.warnings
        start = next((index for index, (_, cells) in enumerate(sheet.rows) if _is_header(cells)), None)
        if start is None:
            warnings += (
                [Notice("skipped, as it has no header row.", Location(sheet.name))] if sheet.rows else []
            )
            continue
        found = True
        reader = _Reader(sheet, start, warnings)
        for row in reader.rows():
            frequencies += [row] if row.frequency else []
            if not row.values and (row.frequency or not reader.figures):
                continue
            if (first := rows.setdefault(row.name, row)) != row:
                raise InputError(
                    f'"{row.name}" has other figures at {first.location}. Keep one row.', row.location
                )
    if not found:
        raise InputError(
            'no header row was found. It needs a column "event" and one of "probability", "rate", "mttf", '
            'or "low" and "high".',
            Location(os.fspath(path)),
        )
    return DataTable(os.fspath(path), rows, warnings, frequencies)


def _heading(cell: str) -> tuple[str, str]:
    """Return a heading's words and its unit: ``Failure rate (1/h)`` gives ("failure rate", "1/h")."""
    text = unicodedata.normalize("NFKC", cell[:100]).casefold().replace("\u2212", "-")
    words, *rest = re.split(r"(?=[(\[%/])|\b(?=per\b)|\bin\b", text, maxsplit=1)
    return " ".join(re.findall(r"[^\W_]+", words)), re.sub(r"[\s()\[\]^]", "", "".join(rest))


def _is_header(cells: Sequence[str]) -> bool:
    keys = {_COLUMNS.get(_heading(cell)[0]) for cell in cells[:256]}
    return "name" in keys and bool(keys - {*_TEXTS, None})


class _Reader:
    def __init__(self, sheet: Sheet, start: int, warnings: list[Notice]) -> None:
        self.sheet, self.warnings, self.body = sheet, warnings, sheet.rows[start + 1 :]
        line, self.header = sheet.rows[start]
        self.columns: dict[str, int] = {}
        self.powers: dict[str, int] = {}
        self._read_header(Location(sheet.name, line))
        self.figures = [index for key, index in self.columns.items() if key not in (*_TEXTS, "frequency")]
        cells = [row[index] for _, row in self.body for index in self.figures if index < len(row)]
        self.marks = {
            mark for cell in cells if not isinstance(cell, Numeric) and (mark := _decimal_mark(cell))
        }

    def _read_header(self, where: Location) -> None:
        headings = [_heading(cell) for cell in self.header]
        names = [words for words in _HEADINGS["name"].split(", ") if words in dict(headings)]
        unread = []
        for index, (words, unit) in enumerate(headings):
            key, cell = _COLUMNS.get(words), self.header[index]
            if (
                key is None
                or (key == "name" and words != names[0])
                or (key == "frequency" and key in self.columns)
            ):
                hint = "" if key else suggestion(words, _HEADINGS)
                if cell:
                    unread.append(quoted(cell) + (f" ({hint.strip()})" if hint else ""))
                continue
            if self.columns.setdefault(key, index) != index:
                raise InputError(
                    f"two columns give the {key}: {quoted(cell)} is the second. Keep one.", where
                )
            if key in _UNITS and unit not in _UNITS[key] and _COLUMNS.get(unit) != key:
                raise InputError(
                    f"the unit in {quoted(cell)} is not converted. Give the figures in the unit of the "
                    "mission time, and take it out of the heading.",
                    where,
                )
            self.powers[key] = _UNITS.get(key, {}).get(unit, 0)
        if unread:
            self.warnings.append(Notice(f"these columns are not read: {', '.join(unread[:12])}.", where))

    def rows(self) -> Iterator[Row]:
        for line, cells in self.body:
            where = Location(self.sheet.name, line)
            texts = {key: cells[index] if index < len(cells) else "" for key, index in self.columns.items()}
            name, label = texts.pop("name"), texts.pop("label", "")
            unit, frequency = texts.pop("unit", ""), texts.pop("frequency", "")
            if list(cells) == list(self.header):
                continue
            self._check_shape(cells, where)
            texts = {key: text for key, text in texts.items() if text.lower() not in _BLANK}
            if not name:
                if texts:
                    raise InputError("the row has figures but no event name.", where)
                continue
            # "Unit" may also mean the plant's unit, so only what reads like a measure is refused.
            measure = re.sub(r"[\s()\[\]^]", "", unit.casefold())
            neutral = any(units.get(measure) == 0 for units in _UNITS.values())
            if texts and not neutral and _MEASURE.search(unit):
                problem = f"the unit {quoted(unit)} is not converted row by row. Put one unit in the heading."
                raise InputError(problem, where)
            if "interval" in texts:
                if "low" in texts or "high" in texts:
                    raise InputError(f'"{name}" has both an interval and a low or high. Keep one.', where)
                ends = _ends(texts.pop("interval"), where)
                values = {
                    key: self._number(end, "interval", name, where)
                    for key, end in zip(("low", "high"), ends, strict=True)
                }
            else:
                values = {}
            values |= {key: self._number(text, key, name, where) for key, text in texts.items()}
            read = partial(self._number, frequency, "frequency", name, where)
            yield Row(name, values, label, where, None if frequency.lower() in _BLANK else read)

    def _check_shape(self, cells: Sequence[str], where: Location) -> None:
        """Refuse a row in which a comma that is not quoted may have cut a number in two."""
        if self.sheet.delimiter != ",":
            return
        if any(cells[len(self.header) :]) or any(self._looks_cut(cells, index) for index in self.figures):
            raise InputError(
                "the row does not fit the header, as when a decimal comma meets commas between the columns. "
                "Write decimal points, or separate the columns by semicolons.",
                where,
            )

    def _looks_cut(self, cells: Sequence[str], index: int) -> bool:
        joined = ",".join(cells[index : index + 2]).lower()
        if index + 1 >= len(cells) or not re.fullmatch(r"[0-9]+,[0-9]+(e[-+]?[0-9]+)?%?", joined):
            return False
        if re.search(",0[0-9]", joined):
            return True
        unread = index + 1 not in self.columns.values()
        return unread and (len(cells) != len(self.header) or joined.startswith("0,") or "e" in joined)

    def _number(self, cell: str, key: str, name: str, where: Location) -> float:
        what = f'the {key} of "{name}"'
        if cell == UNCOMPUTED:
            raise InputError(
                f"{what} is a formula without a saved value. Open the workbook and save it.", where
            )
        text = re.sub(r"(?<=[0-9])[\s'’](?=[0-9]{3}(?![0-9]))", "", cell.replace("\u2212", "-"))
        power = -2 if text.endswith("%") else self.powers[key]
        text = text.removesuffix("%").strip()
        if key == "probability" and text.lower() in ("true", "false"):
            return float(text.lower() == "true")
        mark = "." if isinstance(cell, Numeric) else _decimal_mark(text)
        if not mark and (grouped := _GROUPED.fullmatch(text)):
            mark = self._mark_of(grouped, key, what, where)
        thousands = "." if mark == "," else ","
        if re.fullmatch(rf"[1-9][0-9]{{0,2}}(\{thousands}[0-9]{{3}})+([.,][0-9]*)?", text):
            text = text.replace(thousands, "")
        text = text.replace(",", ".") if mark == "," else text
        value = parse_number(text if NUMBER.fullmatch(text) else cell, what, where)
        value = float(Decimal(text).scaleb(power)) if power and value else value
        most = 1 if key in _FRACTIONS and key != "dormancy" else math.inf
        if not 0 <= value <= most:
            rule = "from 0 to 1, or a percentage such as 4%" if most == 1 else "at least 0"
            raise InputError(f"{what} is {cell}, but must be {rule}.", where)
        return value

    def _mark_of(self, grouped: re.Match[str], key: str, what: str, where: Location) -> str:
        """Return the decimal mark for a number such as 1,500, from the other numbers of the sheet."""
        if key in _FRACTIONS:
            return grouped[1]
        if len(self.marks) == 1 and (grouped[1] in self.marks or grouped[1] == ","):
            return next(iter(self.marks))
        if grouped[1] == "." and not self.marks and self.sheet.delimiter != ";":
            return "."
        whole = grouped[0].replace(grouped[1], "")
        raise InputError(
            f"{what} is {grouped[0]}, which is ambiguous. Write {whole} or {grouped[0]}0.", where
        )


def _decimal_mark(text: str) -> str:
    """Return the decimal mark that a number shows beyond doubt, or nothing."""
    text = text.removesuffix("%").strip()
    marks = re.findall("[.,]", text)
    if not marks or _GROUPED.fullmatch(text) or not re.fullmatch(r"[-+0-9.,eE]+", text):
        return ""
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return str(marks[-1])


def _ends(cell: str, where: Location) -> list[str]:
    text = " ".join(cell[:200].strip("[]() ").split())
    for separator in (r" ?(?:;|\.\.+|–| to ) ?", ", ", r" ?(?<![eE])- ?", ",", " "):
        if len(ends := re.split(separator, text)) == 2 and all(ends):
            if separator == "," and "." not in text and "e" not in text.lower() and cell[0] != "[":
                break
            return ends
    raise InputError(f"the interval is {quoted(cell)}, but must be two numbers, such as 0.01..0.1.", where)
