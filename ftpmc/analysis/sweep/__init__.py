"""``sweep``: the DTMC's, the least and the greatest probability over a grid of values."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Mapping, Sequence
from typing import Literal, Unpack

from ftpmc.analysis.notes import semantic_warnings
from ftpmc.analysis.options import Options, Source, configure, limits_of, static
from ftpmc.analysis.quantities import Quantity, find, shape_of, without_effect
from ftpmc.analysis.results.base import Results
from ftpmc.analysis.sweep.grid import Grid, Values, make_grid
from ftpmc.analysis.sweep.results import SweepResult, sheet
from ftpmc.analysis.sweep.run import RUN, Sweep
from ftpmc.errors import InputError, Location, Notice
from ftpmc.formats.output import write_rows
from ftpmc.model.dynamic.detection import is_dynamic
from ftpmc.model.nodes import Event
from ftpmc.model.tree import FaultTree
from ftpmc.runtime.checkpoint import Checkpoint
from ftpmc.runtime.executors.choice import executor
from ftpmc.runtime.failure import Failure
from ftpmc.runtime.files import Path, check_target, write_text
from ftpmc.version import VERSION

__all__ = ["SweepResult", "sweep"]

_CLUSTER_SHARES = 8


def sweep(
    source: Source,
    /,
    vary: Mapping[str, Values],
    *,
    confirm: int | Literal["all"] | None = None,
    output: Path | None = None,
    checkpoint: Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Results[SweepResult]:
    """Return each top event's three figures at every combination of the values in ``vary``.

    A name in ``vary`` is ``mask``, ``time``, ``spread``, an event, a parameter, ``rate:EVENT`` or
    ``mask:GATE``. Its values are numbers, or text such as ``"0:0.2:21"``. The native engine gives the
    figures, and Storm confirms ``confirm`` of the points: by default 5, or 2 of a tree with over 50 nodes.
    A dynamic tree goes through ``check``, which gives its unreliability.
    ``output`` is a .csv, .xlsx or .json file. The same call goes on from a ``checkpoint`` file, which by
    default lies beside the output until that is complete.

    Raises:
        InputError: the model, a name or a value is wrong.
        LimitError: no point was finished within the limits.
    """
    limits = limits_of(options)
    tree, grid = _read(source, vary, options)
    shape = None if is_dynamic(tree) else static(shape_of(tree, grid.quantities), "sweep")
    count = _count(grid, confirm)
    kept = _checkpoint(tree, grid, output, checkpoint)
    warnings = [*(shape or tree).warnings, *without_effect(tree, grid.quantities)]
    warnings += (warning for top in tree.roots if shape for warning in semantic_warnings(tree, top))
    if shape is None and confirm not in (None, "all"):
        warnings.append(
            Notice("--confirm has no effect on a dynamic tree: every point goes to both engines.")
        )
    run = Sweep(tree, grid, shape, kept, limits, together=options.get("timeout") is not None)
    if resumed := sum(len(value["rows"]) for value in kept.saved.values() if isinstance(value, dict)):
        warnings.append(
            Notice(f"{resumed:,} of {len(grid) * len(tree.roots):,} points come from the checkpoint.")
        )
    with executor(jobs, scheduler) as pool:
        run.evaluate(pool)
        if shape is not None and count != 0:
            run.confirm(pool, count, jobs if scheduler is None else _CLUSTER_SHARES)
    found = run.results(confirm is not None, warnings)
    if all((r.limit or r.error) and r.dtmc is r.max is None for r in found):
        kept.finish()
        raise Failure(found[0].limit, found[0].error).exception()
    results = Results(tuple(found), (*warnings, *_remarks(found, shape is None)))
    if output is not None and os.fspath(output).lower().endswith(".json"):
        write_text(output, results.to_json() + "\n", tree.files)
    elif output is not None:
        write_rows(output, *sheet(found), tree.files, sheet="Sweep")
    if not results.unfinished:
        kept.finish()
    return results


def _read(source: Source, vary: Mapping[str, Values], options: Options) -> tuple[FaultTree, Grid]:
    if not isinstance(vary, Mapping):
        raise TypeError(f"vary maps names to values, and is no {type(vary).__name__}")
    if not vary:
        raise InputError("nothing is varied. Give a name and its values, as in --vary mask=0:0.2:21.")
    tree, quantities = find(configure(source, options), vary)
    grid = make_grid(quantities, vary.values(), len(tree.roots))
    if is_dynamic(tree):
        _refuse_lost_rates(tree, quantities)
    return tree, grid


def _refuse_lost_rates(tree: FaultTree, quantities: Sequence[Quantity]) -> None:
    for quantity in quantities:
        node = tree.nodes.get(quantity.target)
        if quantity.kind == "event" and isinstance(node, Event) and node.law is not None and node.law.timed:
            raise InputError(
                f'the tree is dynamic, so a probability cannot replace the failure law of "{node.name}". '
                f'Vary "rate:{node.name}".'
            )


def _count(grid: Grid, confirm: object) -> int | None:
    if confirm is None or (type(confirm) is int and confirm >= 0):
        return confirm
    if confirm != "all":
        raise InputError(f'--confirm is {confirm!r}, but must be a number of points or "all".')
    return len(grid)


def _checkpoint(tree: FaultTree, grid: Grid, output: Path | None, path: Path | None) -> Checkpoint:
    if output is not None:
        check_target(output, tree.files)
        where = Location(os.fspath(output))
        if not where.file.lower().endswith((".csv", ".xlsx", ".json")):
            raise InputError("a sweep is written as .csv, .xlsx or .json, and drawn with --plot.", where)
        if path is not None and os.path.realpath(path) == os.path.realpath(output):
            raise InputError("this is both the output and the checkpoint. Give each its own name.", where)
    elif path is None:
        return Checkpoint(None, "")
    settings = (
        tree.roots,
        tree.semantics,
        tree.mask,
        tree.spread,
        tree.time,
        tree.environments,
        tree.exclusive,
    )
    whole = VERSION, RUN, tree.events, tree.gates, settings, grid
    fingerprint = hashlib.sha256(ascii(whole).encode()).hexdigest()
    if path is None:
        return Checkpoint(f"{os.fspath(output or '')}.checkpoint", fingerprint, tree.files, temporary=True)
    return Checkpoint(path, fingerprint, tree.files)


def _remarks(results: Sequence[SweepResult], dynamic: bool) -> list[str]:
    """Return where the figures are not those of a DTMC and an MDP, at points that did not fail."""
    tops = dict.fromkeys(r.top for r in results if None in (r.dtmc, r.max) and not (r.limit or r.error))
    if dynamic:
        return ["the tree is dynamic, so each figure is its CTMC's unreliability at the mission time."]
    return [
        f'at some points the probabilities of the events below "{top}", or their upper ends, sum to over 1, so '
        "they are no distribution of one initiating event, and it has no total there. "
        "Use --semantics independent for that."
        for top in tops
    ]
