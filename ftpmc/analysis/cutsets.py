"""``cutsets``: minimal cut sets, minimal path sets or prime implicants, all counted and the likeliest listed."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Unpack

from ftpmc.analysis.kinds import is_multistate
from ftpmc.analysis.options import Options, Source, configure, limits_of, static
from ftpmc.analysis.results.base import OPTIONAL, Result, Results, Table, show
from ftpmc.errors import InputError, LimitError
from ftpmc.formats.output import SHEET_ROWS, write_rows
from ftpmc.limits import Limits
from ftpmc.logic.circuit import Variable
from ftpmc.logic.lowering import is_coherent
from ftpmc.model.nodes import Gate
from ftpmc.model.tree import FaultTree
from ftpmc.native.sets.family import Family
from ftpmc.native.sets.listing import Found, Listing
from ftpmc.native.sets.of_tree import Kind, family_of
from ftpmc.native.weights import Weights
from ftpmc.runtime.files import Path, check_target

DEFAULT_LIMIT = 100
_BYTES_PER_SET = 500
_SETS_PER_SECOND = 1_000_000
"""Both are generous, so that only a hopeless listing is refused before it starts."""

_FEWER = "Ask for fewer with --limit, --max-order or --cutoff."
_WORDS = {
    "cut_sets": "minimal cut sets",
    "path_sets": "minimal path sets",
    "prime_implicants": "prime implicants",
}


@dataclass(frozen=True)
class CutSet:
    """Events that occur together; in a prime implicant, ``"!B"`` is an event that does not.

    In a path set all events work, and the probability is that of their working.
    """

    events: tuple[str, ...]
    probability: float


@dataclass(frozen=True)
class Omitted:
    """The sets beyond the cut-offs. Together they are no more likely than their summed ``probability``."""

    count: int
    probability: float


@dataclass(frozen=True)
class CutSetsResult(Result):
    """The number of sets within the cut-offs, in all and by order, and the most probable of them."""

    kind: str
    count: int
    by_order: Mapping[int, int]
    cut_sets: tuple[CutSet, ...]
    omitted: Omitted | None = field(default=None, metadata=OPTIONAL)

    @classmethod
    def tables(cls, results: Sequence[CutSetsResult]) -> list[Table]:
        """Return a table for each top event."""
        return [result._table() for result in results]

    def _table(self) -> Table:
        notes = [
            "By order: " + ", ".join(f"{n:,} of order {order}" for order, n in self.by_order.items())
        ] * bool(self.count)
        if 0 < len(self.cut_sets) < self.count:
            notes.append(
                f"The {len(self.cut_sets):,} most probable are listed. --limit lists more, and -o FILE.csv all."
            )
        if self.omitted is not None:
            notes.append(
                f"The cut-offs leave out {self.omitted.count:,} more, "
                f"whose probabilities sum to {show(self.omitted.probability)}."
            )
        rows = [
            (n, s.probability, len(s.events), ", ".join(s.events) or "(empty)")
            for n, s in enumerate(self.cut_sets, 1)
        ]
        return Table(
            f"{self.top}: {self.count:,} {_WORDS[self.kind]}",
            ("Rank", "Probability", "Order", "Events"),
            rows,
            notes,
        )


@dataclass(frozen=True)
class Selection:
    """Which sets a call asks for. ``limit`` is ``None`` where the caller has given none."""

    kind: Kind = "cut_sets"
    limit: int | None = None
    max_order: int | None = None
    cutoff: float = 0.0
    output: Path | None = None

    def __post_init__(self) -> None:
        for name, value in (("limit", self.limit), ("greatest order", self.max_order)):
            if value is not None and not (isinstance(value, int) and value >= 0):
                raise InputError(f"the {name} is {value}, but must be a whole number of at least 0.")
        if not 0 <= self.cutoff <= 1:
            raise InputError(f"the cut-off is {self.cutoff}, but must be a probability.")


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
    ``output`` is a CSV or xlsx file that gets all of those, or with a ``limit`` the listed ones.

    Raises:
        InputError: the model is wrong, or dynamic.
        LimitError: the sets do not fit the limits.
    """
    if prime_implicants and path_sets:
        raise InputError("ask for prime implicants or for path sets, not both.")
    limits = limits_of(options)
    kind: Kind = "prime_implicants" if prime_implicants else "path_sets" if path_sets else "cut_sets"
    selection = Selection(kind, limit, max_order, cutoff, output)
    tree = configure(source, options)
    if output is not None:
        check_target(output, tree.files)
    if is_multistate(tree):
        from ftpmc.analysis import multistate

        return multistate.cutsets(tree, selection, limits)
    return cutsets_static(static(tree, "cutsets"), selection, limits)


def cutsets_static(tree: FaultTree, selection: Selection, limits: Limits) -> Results[CutSetsResult]:
    """Return the sets of a resolved tree."""
    warnings, results = list(tree.warnings), []
    streams: dict[str, Iterator[CutSet]] = {}
    held = written = 0
    for top in tree.roots:
        warnings += ignored(tree, top, selection.kind)
        family = family_of(tree, top, selection.kind, limits)
        listing = Listing(family, family.weigh(Weights(tree)), limits, selection.max_order, selection.cutoff)
        describe = _Describer(tree, family, selection.kind)
        if selection.max_order is None and not selection.cutoff:
            by_order, omitted = family.by_order(), None
        else:
            tally = listing.tally()
            by_order, omitted = tally.kept, Omitted(tally.omitted, tally.omitted_probability)
        count = sum(by_order.values())
        shown = min(count, DEFAULT_LIMIT if selection.limit is None else selection.limit)
        held += shown
        written += 0 if selection.output is None else count if selection.limit is None else shown
        _check_size(held, written, selection, limits)
        listed = sorted(
            map(describe, islice(listing.most_probable(), shown)),
            key=lambda s: (-float(f"{s.probability:.12g}"), len(s.events), s.events),
        )
        results.append(CutSetsResult(top, selection.kind, count, by_order, tuple(listed), omitted))
        if selection.output is not None:
            streams[top] = map(describe, listing) if selection.limit is None else iter(listed)
    if selection.output is not None:
        rows = ((top, len(s.events), s.probability, *s.events) for top, sets in streams.items() for s in sets)
        widest = max((order for result in results for order in result.by_order), default=0)
        columns = ("top", "order", "probability", *(f"event {number + 1}" for number in range(widest)))
        write_rows(selection.output, columns, rows, tree.files)
    return Results(tuple(results), tuple(warnings))


def _check_size(held: int, written: int, selection: Selection, limits: Limits) -> None:
    """Refuse at once a listing that cannot fit: ``held`` sets are kept in memory, and ``written`` go to a file."""
    words = _WORDS[selection.kind]
    if written >= SHEET_ROWS and os.fspath(selection.output or "").lower().endswith(".xlsx"):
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


def ignored(tree: FaultTree, top: str, kind: Kind, *, weighted: bool = False) -> list[str]:
    """Return what the sets of a top event do not show. ``weighted`` figures do mix the environments."""
    gates = [node for node in tree.below([top]) if isinstance(node, Gate)]
    found = []
    if kind != "prime_implicants" and not is_coherent(tree, top):
        found.append(
            f'"{top}" is not coherent, and its {_WORDS[kind]} ignore that some events must not occur. '
            "cutsets --prime-implicants shows that too."
        )
    if any(tree.mask_of(gate) for gate in gates):
        found.append(f"the {_WORDS[kind]} and their probabilities ignore the masks.")
    if any(gate.kind == "pand" for gate in gates):
        found.append(
            f"the {_WORDS[kind]} treat a priority-AND as an AND, and ignore the order of its inputs."
        )
    if tree.environments and not weighted:
        found.append(
            f"the {_WORDS[kind]} have the events' nominal probabilities, not those of the environments."
        )
    return found


class _Describer:
    """Turns a found set into names, in the order of the model's events."""

    def __init__(self, tree: FaultTree, family: Family, kind: Kind) -> None:
        position = {event.name: index for index, event in enumerate(tree.events)}
        entries = range(2, family.first)
        marked = kind == "prime_implicants"
        self._rank = {entry: position[family.name(entry)] for entry in entries}
        self._text = {
            entry: "!" * (marked and family.is_negated(entry)) + family.name(entry) for entry in entries
        }
        self._family, self._weights = family, Weights(tree)
        self._group = {name: index for index, group in enumerate(tree.exclusive) for name in group}

    def __call__(self, found: Found) -> CutSet:
        entries = sorted(found[0], key=self._rank.__getitem__)
        return CutSet(
            tuple(map(self._text.__getitem__, entries)), self._joint(entries) if self._group else found[1]
        )

    def _joint(self, entries: Sequence[int]) -> float:
        """Return the probability of literals of which some may speak of one exclusive group."""
        factors: dict[object, tuple[float | None, float]] = {}
        for entry in entries:
            name = self._family.name(entry)
            key, p = self._group.get(name, name), self._weights(Variable("event", name))[0]
            occurs, absent = factors.get(key, (None, 0.0))
            factors[key] = (occurs, absent + p) if self._family.is_negated(entry) else (p, absent)
        return math.prod(
            max(0.0, 1 - absent) if occurs is None else occurs for occurs, absent in factors.values()
        )
