"""``fmea``: what each failure mode leads to, alone and with others, and the risk of each hazard."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Unpack

from ftpmc.analysis.importance import frequency
from ftpmc.analysis.notes import underflow
from ftpmc.analysis.options import Options, Source, prepare
from ftpmc.analysis.results.base import Results
from ftpmc.analysis.results.fmea import FailureMode, FmeaResult, hazard_table, mode_table, without_effect
from ftpmc.errors import InputError, Location, Notice
from ftpmc.formats.output import write_rows, write_workbook
from ftpmc.limits import Limits
from ftpmc.logic.lowering import is_coherent
from ftpmc.model.nodes import Gate
from ftpmc.model.tree import FaultTree
from ftpmc.native.bdd.probability import probability
from ftpmc.native.engine import Independent
from ftpmc.native.sets.family import Family
from ftpmc.native.sets.listing import Listing
from ftpmc.native.sets.of_tree import family_of
from ftpmc.native.weights import Weights
from ftpmc.runtime.files import Path, check_target
from ftpmc.synthesis.components.conditions import Possible
from ftpmc.synthesis.components.model import CONDITION

DEFAULT_LIMIT = 3
_MOST_LIMIT = 1_000


def fmea(
    source: Source, /, *, limit: int = DEFAULT_LIMIT, output: Path | None = None, **options: Unpack[Options]
) -> Results[FmeaResult]:
    """Return each hazard with its risk, and the failure modes that lead to it alone or with others.

    Each mode comes with the rest of its ``limit`` most probable cut sets. ``output`` is a CSV or xlsx
    file that gets the table.

    Raises:
        InputError: the model is wrong, or dynamic.
        LimitError: the cut sets do not fit the limits.
    """
    if not (isinstance(limit, int) and 0 <= limit <= _MOST_LIMIT):
        raise InputError(f"the limit is {limit}, but must be a whole number from 0 to {_MOST_LIMIT:,}.")
    tree, limits = prepare(source, options, "fmea")
    if output is not None:
        check_target(output, tree.files)
        if not os.fspath(output).lower().endswith((".csv", ".xlsx")):
            problem = "the table is written as .csv or .xlsx. For JSON, use --json."
            raise InputError(problem, Location(os.fspath(output)))
    warnings = list(tree.warnings)
    if tree.semantics == "propagation":
        warnings.append(Notice("an FMEA is defined for independent events, and uses that semantics."))
    results = tuple(_hazard(tree, top, limit, limits, warnings) for top in tree.roots)
    if output is not None:
        _write(results, output, tree.files)
    return Results(results, tuple(warnings))


def _hazard(tree: FaultTree, top: str, limit: int, limits: Limits, warnings: list[Notice]) -> FmeaResult:
    weights, bdd = Weights(tree), Independent(tree, top, limits).bdd()
    value = float(probability(bdd, weights))
    warnings += underflow(top, value, bdd, weights)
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
    rate = frequency(tree, top, bdd)
    return FmeaResult(top, node.label, severity, value, rate, risk, family.count, tuple(modes), tuple(idle))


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
    if os.fspath(path).lower().endswith(".xlsx"):
        write_workbook(
            path, [("FMEA", modes.columns, rows), ("Hazards", hazards.columns, hazards.rows)], inputs
        )
    else:
        write_rows(path, modes.columns, rows, inputs)
