"""``compare``: the DTMC's probability beside the least and the greatest of the MDP."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Unpack

from ftpmc.analysis.bridge import ADVICE, Bridge, Outcome, close
from ftpmc.analysis.kinds import is_multistate
from ftpmc.analysis.notes import NOTHING_UNKNOWN, overfull, semantic_warnings
from ftpmc.analysis.options import Options, Source, configure, limits_of, static
from ftpmc.analysis.results.base import OPTIONAL, Cell, Result, Results, Table, show, verdict
from ftpmc.errors import LimitError, Notice
from ftpmc.limits import Limits
from ftpmc.logic.formula import Label
from ftpmc.model.tree import FaultTree, basic_events
from ftpmc.native.engine import Independent
from ftpmc.native.weights import Weights
from ftpmc.prism.propagation import PropagationModel, batches
from ftpmc.prism.queries import Labels, read_query
from ftpmc.prism.scan.plan import TUNING, Tuning
from ftpmc.query.statements import Statement

_CHOICES_SHOWN = 12


@dataclass(frozen=True)
class Figures:
    """Storm's three figures. ``native`` has the native ones where they are not the same."""

    dtmc: float | None
    min: float | None
    max: float | None
    agree: bool | None
    native: tuple[float | None, ...] | None = field(default=None, metadata=OPTIONAL)

    @property
    def differs(self) -> bool:
        """Whether the scheduler makes a difference."""
        return self.min is not None and self.max is not None and not close(self.min, self.max)


@dataclass(frozen=True)
class CompareResult(Result):
    """The top event's three figures, and for each event, by rank, P(it occurs and the top is reached).

    ``choices`` are those of the scheduler that maximises the top event. ``agree`` covers all figures.
    """

    dtmc: float | None
    min: float | None
    max: float | None
    agree: bool | None
    events: Mapping[str, Figures] | None = field(default=None, metadata=OPTIONAL)
    choices: tuple[str, ...] = ()
    native: tuple[float | None, ...] | None = field(default=None, metadata=OPTIONAL)
    limit: str | None = field(default=None, metadata=OPTIONAL)

    @classmethod
    def tables(cls, results: Sequence[CompareResult]) -> list[Table]:
        """Return a table for each top event."""
        return [result._table() for result in results]

    def _table(self) -> Table:
        whole = Figures(self.dtmc, self.min, self.max, self.agree, self.native)
        named = [
            ("top", self.top, whole),
            *((str(n), *item) for n, item in enumerate((self.events or {}).items(), 1)),
        ]
        rows: list[Sequence[Cell]] = [
            (rank, name, f.dtmc, f.min, f.max, "*" * f.differs, verdict(f.agree)) for rank, name, f in named
        ]
        notes = ["* The DTMC and the MDP differ."] * any(figures.differs for *_, figures in named)
        for _, name, figures in named:
            if figures.native is not None:
                notes.append(f"{name}: the native engine gives {', '.join(map(show, figures.native))}.")
        if self.choices:
            notes += [
                "Under the worst scheduler:",
                *(f"  {choice}" for choice in self.choices[:_CHOICES_SHOWN]),
            ]
            if len(self.choices) > _CHOICES_SHOWN:
                notes.append(f"  and {len(self.choices) - _CHOICES_SHOWN} more choices, which --json lists")
        return Table("", ("Rank", "Event", "DTMC", "MDP min", "MDP max", "", "Engines"), rows, notes)


def compare(source: Source, /, *, events: bool = False, **options: Unpack[Options]) -> Results[CompareResult]:
    """Return Storm's DTMC, minimum and maximum probability of each top event, each confirmed natively.

    Under propagation, or with ``events``, every basic event gets its three figures too.

    Raises:
        InputError: the model is wrong.
        LimitError: no top event could be compared within the limits.
    """
    limits = limits_of(options)
    tree = configure(source, options)
    if is_multistate(tree):
        from ftpmc.analysis import multistate

        return multistate.compare(tree, limits, events=events)
    return compare_static(static(tree, "compare"), limits, events=events)


def compare_static(
    tree: FaultTree, limits: Limits, *, events: bool = False, tuning: Tuning = TUNING
) -> Results[CompareResult]:
    """Return the comparison for a resolved tree."""
    warnings = [*tree.warnings, *(warning for top in tree.roots for warning in semantic_warnings(tree, top))]
    with Bridge(tree, limits, tuning) as bridge:
        costly = events and tree.semantics == "independent"
        advice = '--events builds two models for each event; "ftpmc analyze --importance" ranks them at once.'
        found = bridge.each_root(
            lambda top: _compare_root(bridge, top, events, warnings), advice if costly else ADVICE
        )
    results = []
    for top, outcome in found.items():
        if isinstance(outcome, LimitError):
            warnings.append(Notice(f'"{top}" was not compared: {outcome}'))
            outcome = CompareResult(top, None, None, None, None, limit=str(outcome))
        results.append(outcome)
    return Results(tuple(results), tuple(warnings))


def _compare_root(bridge: Bridge, top: str, per_event: bool, warnings: list[Notice]) -> CompareResult:
    tree, labels, model = bridge.tree, Labels(bridge.tree, top), bridge.encoding(top)
    defined = [mdp for mdp in (False, True) if model.scale(mdp) == 1]
    (whole,) = _figures(bridge, top, labels, ['"top"'], defined)
    names = basic_events(tree, [top])
    groups = [[name] for name in names] * per_event
    if isinstance(model, PropagationModel):
        groups = batches(model.routes, names)
        warnings += [
            overfull(top, model.routes.total(mdp), mdp) for mdp in (False, True) if mdp not in defined
        ][:1]
    events: dict[str, Figures] = {}
    for group in groups:
        goals = [f'"{labels.spell(Label("node", name))}" & "top"' for name in group]
        events.update(zip(group, _figures(bridge, top, labels, goals, (False, True)), strict=True))
    ranked = sorted(
        names if groups else (),
        key=lambda name: [-float(f"{x or 0:.10g}") for x in (events[name].dtmc, events[name].max)],
    )
    native = bridge.engine(top)
    choices = native.worst_choices(Weights(tree), model.order)
    if native.is_certain() if isinstance(native, Independent) else not choices and not whole.differs:
        warnings.append(NOTHING_UNKNOWN.format(top=top))
    verdicts = [figures.agree for figures in (whole, *events.values()) if figures.agree is not None]
    return CompareResult(
        top,
        whole.dtmc,
        whole.min,
        whole.max,
        all(verdicts) if verdicts else None,
        {name: events[name] for name in ranked} if groups else None,
        tuple(choices),
        whole.native,
    )


def _figures(
    bridge: Bridge, top: str, labels: Labels, goals: Sequence[str], kinds: Sequence[bool]
) -> list[Figures]:
    """Return the figures of reaching each goal, from the DTMC and the MDP as far as ``kinds`` has them."""
    columns: dict[str, list[Outcome]] = {}
    for mdp in kinds:
        ends = ("min", "max") if mdp else ("",)
        queries = [read_query(Statement(f"P{end}=? [F {goal}]"), labels) for end in ends for goal in goals]
        outcomes = bridge.ask(top, queries, mdp=mdp)
        columns |= {end: outcomes[index * len(goals) :][: len(goals)] for index, end in enumerate(ends)}
    figures = []
    for index in range(len(goals)):
        row = [columns[end][index] if end in columns else None for end in ("", "min", "max")]
        dtmc, least, greatest = (None if o is None or o.storm is None else float(o.storm) for o in row)
        native = tuple(None if o is None or o.native is None else float(o.native) for o in row)
        agree = all(outcome.agree for outcome in row if outcome is not None) if columns else None
        figures.append(Figures(dtmc, least, greatest, agree, native if agree is False else None))
    return figures
