"""``fmea``: what each failure mode leads to, alone and with others, and the risk of each hazard."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

from ftpmc.analysis.options import Options, Source, opened
from ftpmc.analysis.results.base import Results, meaning_of
from ftpmc.analysis.results.fmea import FailureMode, FmeaResult, hazard_table, mode_table, without_effect
from ftpmc.errors import InputError, Location, Notice
from ftpmc.formats.output import write_rows, write_workbook
from ftpmc.limits import Limits
from ftpmc.logic.lowering import is_coherent
from ftpmc.model.nodes import Gate
from ftpmc.native.sets.family import Family
from ftpmc.native.sets.listing import Listing
from ftpmc.native.sets.of_tree import family_of
from ftpmc.native.weights import Weights
from ftpmc.runtime.files import Path, check_target
from ftpmc.semantics.choice import semantics_of
from ftpmc.semantics.protocol import Static
from ftpmc.semantics.structure import remarks_on
from ftpmc.synthesis.components.conditions import Possible
from ftpmc.synthesis.components.model import CONDITION

DEFAULT_LIMIT = 3
_MOST_LIMIT = 1_000


def fmea(
    source: Source, /, *, limit: int = DEFAULT_LIMIT, output: Path | None = None, **options: Unpack[Options]
) -> Results[FmeaResult]:
    """Return each hazard with its risk, and the failure modes that lead to it alone or with others.

    Each mode comes with the rest of its ``limit`` most probable cut sets. ``output`` is a CSV or xlsx
    file that gets the table. The modes of a dynamic tree come from its static over-approximation.

    >>> [hazard] = ftpmc.fmea("two_gate")
    >>> hazard.cut_sets, {mode.effect for mode in hazard.modes}
    (2, {'further'})

    Raises:
        InputError: the model is wrong.
        LimitError: the cut sets do not fit the limits.
    """
    if not (isinstance(limit, int) and 0 <= limit <= _MOST_LIMIT):
        raise InputError(f"the limit is {limit}, but must be a whole number from 0 to {_MOST_LIMIT:,}.")
    with opened(source, options) as (tree, context):
        if output is not None:
            check_target(output, tree.files)
            if not os.fspath(output).lower().endswith((".csv", ".xlsx")):
                problem = "the table is written as .csv or .xlsx. For JSON, use --json."
                raise InputError(problem, Location(os.fspath(output)))
        hazards = semantics_of(tree, context).structure().hazards()
        context.warnings += remarks_on(hazards.approximation)
        results = tuple(_hazard(hazards, top, limit) for top in hazards.tree.roots)
        if output is not None:
            _write(results, output, tree.files)
        return Results(results, context.warnings)


def _hazard(semantics: Static, top: str, limit: int) -> FmeaResult:
    tree = semantics.boolean_tree()
    limits = semantics.limits
    warnings = semantics.context.warnings
    weights, (value, rate) = Weights(tree), semantics.hazard(top)
    family = family_of(tree, top, "cut_sets", limits, Possible(tree, limits))
    if family.smallest[family.root] == 0:
        warnings.append(
            Notice(f'"{top}" occurs while nothing has failed, so no failure mode is listed as its cause.')
        )
    elif not is_coherent(tree, top):
        warnings.append(
            Notice(f'"{top}" is not coherent: each effect holds while the events that it does not list work.')
        )
    counts = family.occurrences()
    others = _contributing(family, weights, limit, limits)
    modes, idle = [], []
    for event in tree.events:
        count, order = counts.get((event.name, False), (0, 0))
        if count:
            modes.append(
                FailureMode(
                    event.name,
                    event.component,
                    event.name.removeprefix(f"{event.component}.") if event.component else event.name,
                    event.label,
                    event.probability or 0.0,
                    "direct" if order == 1 else "further",
                    order == 1,
                    order,
                    count,
                    others[event.name],
                )
            )
        elif event.house is None and CONDITION not in event.attributes:
            idle.append(event.name)
    node = tree.nodes[top]
    severity = node.severity if isinstance(node, Gate) else None
    risk = None if severity is None else severity * value
    meaning = meaning_of(semantics.measure(top), tree)
    return FmeaResult(
        top,
        node.label,
        severity,
        value,
        rate,
        risk,
        family.count,
        tuple(modes),
        tuple(idle),
        semantics.approximation,
        **meaning,
    )


def _contributing(
    family: Family, weights: Weights, limit: int, limits: Limits
) -> dict[str, tuple[tuple[str, ...], ...]]:
    """Return, per event, the other events of its most probable cut sets."""
    best = Listing(family, family.weigh(weights), limits).most_probable_with_each(limit)
    return {
        family.name(entry): tuple(
            tuple(sorted(family.name(other) for other in entries if other != entry))
            for entries, _ in found
            if len(entries) > 1
        )
        for entry, found in best.items()
    }


def _write(results: Sequence[FmeaResult], path: Path, inputs: Sequence[str]) -> None:
    modes, hazards = mode_table(results), hazard_table(results)
    idle = [{"Failure mode": name, "Effect": "none"} for name in without_effect(results)]
    rows = [*modes.rows, *([cells.get(column) for column in modes.columns] for cells in idle)]
    if approximation := results[0].approximation:
        rows = [[*row, approximation] for row in rows]
        modes = replace(modes, columns=[*modes.columns, "Taken from"])
    if os.fspath(path).lower().endswith(".xlsx"):
        write_workbook(
            path, [("FMEA", modes.columns, rows), ("Hazards", hazards.columns, hazards.rows)], inputs
        )
    else:
        write_rows(path, modes.columns, rows, inputs)
