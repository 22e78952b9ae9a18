"""``cutsets``: minimal cut sets, minimal path sets or prime implicants, all counted and the likeliest listed."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Unpack

from ftpmc.analysis.options import Options, Source, opened
from ftpmc.analysis.results.base import Results, meaning_of
from ftpmc.analysis.results.cutsets import CutSetsResult
from ftpmc.errors import InputError, LimitError
from ftpmc.formats.output import SHEET_ROWS, write_rows
from ftpmc.limits import Limits
from ftpmc.runtime.files import Path, check_target
from ftpmc.semantics.choice import semantics_of
from ftpmc.semantics.structure import SET_NAMES, CutSet, Selection, SetKind, remarks_on

DEFAULT_LIMIT = 100
_BYTES_PER_SET = 500
_SETS_PER_SECOND = 1_000_000
"""Both are generous, so that only a hopeless listing is refused before it starts."""

_FEWER = "Ask for fewer with --limit, --max-order or --cutoff."


def cutsets(
    source: Source,
    /,
    *,
    limit: int | None = None,
    prime_implicants: bool = False,
    path_sets: bool = False,
    max_order: int | None = None,
    cutoff: float = 0.0,
    output: Path | None = None,
    **options: Unpack[Options],
) -> Results[CutSetsResult]:
    """Count each top event's minimal cut sets, and list the ``limit`` most probable (by default 100).

    Only sets of at most ``max_order`` events and a probability of at least ``cutoff`` are kept.
    ``output`` is a CSV or xlsx file that gets all of those, or with a ``limit`` the listed ones. A dynamic tree gets
    those of its static over-approximation.

    >>> [result] = ftpmc.cutsets("two_gate", limit=1)
    >>> result.count, len(result.cut_sets)
    (2, 1)

    Raises:
        InputError: the model is wrong.
        LimitError: the sets do not fit the limits.
    """
    if prime_implicants and path_sets:
        raise InputError("ask for prime implicants or for path sets, not both.")
    if limit is not None and not (isinstance(limit, int) and limit >= 0):
        raise InputError(f"the limit is {limit}, but must be a whole number of at least 0.")
    kind: SetKind = "prime_implicants" if prime_implicants else "path_sets" if path_sets else "cut_sets"
    selection = Selection(kind, max_order, cutoff)
    with opened(source, options) as (tree, context):
        if output is not None:
            check_target(output, tree.files)
        semantics = semantics_of(tree, context).structure()
        context.warnings += remarks_on(semantics.approximation)
        results, streams = [], dict[str, Iterable[CutSet]]()
        held = written = 0
        for top in tree.roots:
            sets = semantics.minimal_sets(top, selection)
            count = sum(sets.by_order.values())
            shown = min(count, DEFAULT_LIMIT if limit is None else limit)
            held += shown
            if output is not None:
                written += count if limit is None else shown
            _check_size(held, written, kind, output, context.limits)
            listed = sorted(
                islice(sets.most_probable(), shown),
                key=lambda s: (-float(f"{s.probability:.12g}"), len(s.events), s.events),
            )
            meaning = meaning_of(semantics.measure(top), tree)
            results.append(
                CutSetsResult(
                    top,
                    kind,
                    count,
                    sets.by_order,
                    tuple(listed),
                    sets.omitted,
                    *semantics.level(top),
                    semantics.approximation,
                    **meaning,
                )
            )
            if output is not None:
                streams[top] = sets.every() if limit is None else listed
        if output is not None:
            widest = max((order for result in results for order in result.by_order), default=0)
            _write(output, streams, sets.columns, widest, semantics.approximation, tree.files)
        return Results(tuple(results), context.warnings)


def _write(
    output: Path,
    streams: Mapping[str, Iterable[CutSet]],
    names: Sequence[str],
    widest: int,
    approximation: str | None,
    inputs: Sequence[str],
) -> None:
    """Write a row for each set: its events, or for a vector the state of each of the named ones."""
    columns = names or [f"event {number + 1}" for number in range(widest)]
    rows = (
        (
            top,
            len(each.events),
            each.probability,
            *(each.events if each.vector is None else map(each.vector.get, names)),
        )
        for top, sets in streams.items()
        for each in sets
    )
    bounded = f"probability in the {approximation}" if approximation else "probability"
    write_rows(output, ("top", "order", bounded, *columns), rows, inputs)


def _check_size(held: int, written: int, kind: SetKind, output: Path | None, limits: Limits) -> None:
    """Refuse at once a listing that cannot fit: ``held`` sets are kept in memory, and ``written`` go to a file."""
    words = SET_NAMES[kind]
    if written >= SHEET_ROWS and os.fspath(output or "").lower().endswith(".xlsx"):
        raise InputError(f"{written:,} {words} are more than a worksheet holds. Write them as .csv. {_FEWER}")
    if held * _BYTES_PER_SET > limits.bytes:
        raise LimitError(
            f"{held:,} {words} cannot be ranked within the memory limit of {limits.memory:g} GB. "
            "Lower --limit, or leave it out and write them all with -o FILE.csv."
        )
    if max(held, written) > limits.timeout * _SETS_PER_SECOND + DEFAULT_LIMIT:
        raise LimitError(
            f"{max(held, written):,} {words} cannot be listed within the time limit of {limits.timeout:g} s. {_FEWER}"
        )
