"""``check``: PCTL queries answered by Storm, and confirmed natively where their form allows."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Unpack, overload

from ftpmc.analysis.kinds import is_multistate, is_timed
from ftpmc.analysis.options import ModelType, Options, Source, configure, limits_of, static
from ftpmc.analysis.results.base import OPTIONAL, Result, Results, Table, show, verdict
from ftpmc.errors import InputError
from ftpmc.formats.text import read_text
from ftpmc.prism.ctmc import named_in, needs_clock
from ftpmc.query.statements import Statement, statements
from ftpmc.runtime.files import Path

if TYPE_CHECKING:
    from ftpmc.analysis.symbolic.results import FormulaResult

Figure = float | Fraction | bool | None


@dataclass(frozen=True)
class CheckResult(Result):
    """One query, with Storm's answer and the native one; ``native`` and ``agree`` are ``None`` if not cross-checked.

    ``value`` is the probability behind a threshold's verdict, ``rational`` an exact answer as a fraction,
    and ``cut_set_bounds`` what the minimal cut sets alone say of the probability.
    """

    property: str
    model: str
    storm: Figure
    native: Figure
    agree: bool | None
    states: int | None
    name: str | None = field(default=None, metadata=OPTIONAL)
    value: float | None = field(default=None, metadata=OPTIONAL)
    rational: str | None = field(default=None, metadata=OPTIONAL)
    cut_set_bounds: tuple[float, float] | None = field(default=None, metadata=OPTIONAL)
    limit: str | None = field(default=None, metadata=OPTIONAL)

    @classmethod
    def tables(cls, results: Sequence[CheckResult]) -> list[Table]:
        """Return one table with a row for each query."""
        rows = [
            (
                r.top,
                r.name or r.property,
                r.model,
                r.storm,
                r.native,
                "limit" if r.limit else verdict(r.agree),
                r.states,
            )
            for r in results
        ]
        notes = [note for result in results for note in result.notes()]
        return [Table("", ("Top", "Property", "Model", "Storm", "Native", "Verdict", "States"), rows, notes)]

    def notes(self) -> list[str]:
        """Return what the table has no column for."""
        notes = []
        if self.agree is False:
            notes.append(
                f"{self.top}: the engines disagree on {self.property}: Storm {self.storm!s}, native {self.native!s}."
            )
        if self.value is not None:
            notes.append(f"{self.top}: the probability behind {self.property} is {show(self.value)}.")
        if self.rational is not None:
            notes.append(f"{self.top}: {self.property} is exactly {self.rational}.")
        if self.cut_set_bounds is not None:
            low, high = map(show, self.cut_set_bounds)
            notes.append(f"{self.top}: the minimal cut sets put the probability between {low} and {high}.")
        return notes


@overload
def check(
    source: Source,
    /,
    *properties: str,
    props: Path | Sequence[Path] = (),
    model: ModelType | None = None,
    exact: bool = False,
    symbolic: None = None,
    **options: Unpack[Options],
) -> Results[CheckResult]: ...
@overload
def check(
    source: Source,
    /,
    *properties: str,
    props: Path | Sequence[Path] = (),
    model: ModelType | None = None,
    exact: bool = False,
    symbolic: str | Sequence[str],
    **options: Unpack[Options],
) -> Results[FormulaResult]: ...
def check(
    source: Source,
    /,
    *properties: str,
    props: Path | Sequence[Path] = (),
    model: ModelType | None = None,
    exact: bool = False,
    symbolic: str | Sequence[str] | None = None,
    **options: Unpack[Options],
) -> Results[CheckResult] | Results[FormulaResult]:
    """Return Storm's answer to each query for each top event, beside the native engine's.

    ``properties`` are PCTL, or names from the library such as ``"contribution:X3"``; ``props`` are files
    of queries. Without either, the query is the top event's probability. ``model`` is by default what each
    query needs. With ``exact``, both sides work in rationals and must be equal. With ``symbolic``, such as
    ``"mask,X3"``, the answers are sympy expressions in those names, and must be identical.

    Raises:
        InputError: the model or a query is wrong.
        LimitError: no top event could be checked within the limits.
    """
    limits = limits_of(options)
    tree = configure(source, options)
    requests: list[str | Statement] = list(properties)
    for path in [props] if isinstance(props, str | os.PathLike) else props:
        text = read_text(path)
        requests += _some(statements(text.content, text.file), text.file)
    for request in properties:
        if not isinstance(request, str):
            raise TypeError(f"a query is a string, not {type(request).__name__}")
        _some(statements(request), "a --property")
    if symbolic is not None:
        from ftpmc.analysis.symbolic import check_symbolic

        return check_symbolic(tree, requests, symbolic, limits, model)
    if is_timed(tree, "ctmc" if model is None and needs_clock(tree, requests) else model, named_in(requests)):
        from ftpmc.analysis import dynamic

        return dynamic.check(tree, requests, limits, exact=exact)
    if is_multistate(tree):
        from ftpmc.analysis import multistate

        return multistate.check(tree, requests, limits, model=model, exact=exact)
    from ftpmc.analysis.static_check import check_static

    return check_static(static(tree, "check"), requests, limits, model=model, exact=exact)


def _some(found: list[Statement], where: str) -> list[Statement]:
    if not found:
        raise InputError(f"{where} holds no query.")
    return found
