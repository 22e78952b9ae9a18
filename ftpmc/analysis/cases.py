"""``cases``: the bundled case studies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ftpmc import resources
from ftpmc.analysis.results.base import Result, Results, Table
from ftpmc.formats.load import case_studies, load


@dataclass(frozen=True)
class CaseResult(Result):
    """A case study's name, which every command takes as its model, its first top event, and its file."""

    name: str
    label: str
    file: str

    @classmethod
    def tables(cls, results: Sequence[CaseResult]) -> list[Table]:
        """Return the list."""
        note = 'Run one by its name: ftpmc compare solar_array. "ftpmc cases NAME" prints its file.'
        return [Table("", ("Name", "What it is"), [(case.name, case.label) for case in results], [note])]


def cases() -> Results[CaseResult]:
    """Return the bundled case studies.

    >>> "solar_array" in [case.name for case in ftpmc.cases()]
    True
    """
    found = []
    for name, label in case_studies().items():
        path = resources.folder("case_studies") / f"{name}.yaml"
        found.append(CaseResult(load(path).roots[0], name, label, str(path)))
    return Results(tuple(found))
