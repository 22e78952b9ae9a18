"""What every verb returns, and its forms as JSON and as tables."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from decimal import Decimal
from fractions import Fraction
from html import escape
from typing import Any, Generic, TypeVar, overload

from ftpmc.errors import Notice
from ftpmc.runtime.failure import Failure

Cell = str | int | float | bool | Fraction | None

OPTIONAL = {"json": "optional"}
"""Field metadata: leave the key out of the JSON when the value is ``None``."""

HIDDEN = {"json": "hidden"}
"""Field metadata: for Python callers only, never in the JSON."""


@dataclass(frozen=True)
class Table:
    """Rows for a terminal, a notebook or a report to display. Text in it is never markup."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()

    def html(self) -> str:
        """Return the table as an HTML fragment."""
        head = "".join(f"<th>{escape(column)}</th>" for column in self.columns)
        body = "".join(
            "<tr>" + "".join(f"<td>{escape(show(cell))}</td>" for cell in row) + "</tr>" for row in self.rows
        )
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        caption = f"<caption>{escape(self.title)}</caption>"
        return f"<table>{caption}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{notes}"


@dataclass(frozen=True)
class Result:
    """One answer about one top event. Its fields are its JSON keys."""

    top: str

    @classmethod
    def tables(cls, results: Sequence[Any]) -> list[Table]:
        """Return the display of a run of results of this class."""
        raise NotImplementedError

    @property
    def disagrees(self) -> bool:
        """Whether two methods gave different answers."""
        return getattr(self, "agree", None) is False

    @property
    def unfinished(self) -> bool:
        """Whether a limit was reached before there was an answer. The field ``limit`` then says which."""
        return isinstance(getattr(self, "limit", None), str)

    @property
    def failure(self) -> Failure | None:
        """Why there is no answer, from those of the fields ``limit``, ``error`` and ``internal`` that it has."""
        limit, error = getattr(self, "limit", None), getattr(self, "error", None)
        return Failure(limit, error, getattr(self, "internal", False)) if limit or error else None

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self.tables([self]))


R_co = TypeVar("R_co", bound=Result, covariant=True)


@dataclass(frozen=True)
class Results(Sequence[R_co], Generic[R_co]):
    """The results of one call, in order, with the warnings that go with them."""

    results: tuple[R_co, ...]
    warnings: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", tuple(dict.fromkeys(self.warnings)))

    @overload
    def __getitem__(self, index: int) -> R_co: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[R_co]: ...
    def __getitem__(self, index: int | slice) -> R_co | Sequence[R_co]:
        return self.results[index]

    def __iter__(self) -> Iterator[R_co]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    @property
    def disagrees(self) -> bool:
        """Whether two methods gave different answers anywhere."""
        return any(result.disagrees for result in self.results)

    @property
    def unfinished(self) -> bool:
        """Whether a limit kept any result from being found."""
        return any(result.unfinished for result in self.results)

    def tables(self) -> list[Table]:
        """Return the display of the results."""
        by_class: dict[type[Result], list[Result]] = {}
        for result in self.results:
            by_class.setdefault(type(result), []).append(result)
        return [table for kind, results in by_class.items() for table in kind.tables(results)]

    def to_json(self) -> str:
        """Return what ``--json`` prints: ``{"results": [...], "warnings": [...]}`` in strict JSON."""
        return json.dumps(plain(self), allow_nan=False, indent=1)

    def _repr_html_(self) -> str:
        warnings = "".join(f"<p>Warning: {escape(warning)}</p>" for warning in self.warnings)
        return "".join(table.html() for table in self.tables()) + warnings


class _LongFraction(Fraction):
    """A fraction that prints through ``Decimal``, since Python refuses to print integers of over 4,300 digits."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"Fraction({Decimal(self.numerator)}, {Decimal(self.denominator)})"

    def __str__(self) -> str:
        return f"{Decimal(self.numerator)}/{Decimal(self.denominator)}"

    def __reduce__(self) -> tuple[type[Fraction], tuple[int, int]]:
        return type(self), (self.numerator, self.denominator)


def printable(value: float | Fraction | None) -> float | Fraction | None:
    """Return an equal value that can be printed, however many digits it has."""
    if isinstance(value, Fraction) and value.denominator.bit_length() > 2000:
        return _LongFraction(value)
    return value


def plain(value: object) -> Any:
    """Return the value in JSON's types. Infinity is ``"inf"``; what is undefined is null."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float | Fraction):
        number = float(value)
        return None if math.isnan(number) else number if math.isfinite(number) else str(number)
    if is_dataclass(value):
        found = ((item.name, item.metadata.get("json"), getattr(value, item.name)) for item in fields(value))
        return {
            name: plain(content)
            for name, rule, content in found
            if rule != "hidden" and not (rule == "optional" and content is None)
        }
    if isinstance(value, Mapping):
        return {str(key): plain(content) for key, content in value.items()}
    if isinstance(value, Sequence):
        return [plain(content) for content in value]
    return str(value)


def show(cell: Cell) -> str:
    """Return a cell as text: ten significant digits, and thousands apart in counts."""
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return "-"
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, int):
        return f"{cell:,}"
    if isinstance(cell, float | Fraction):
        return f"{float(cell):.10g}"
    return cell


def verdict(agree: bool | None) -> str:
    """Return the words for the outcome of a cross-check."""
    return "not cross-checked" if agree is None else "agree" if agree else "DISAGREE"
