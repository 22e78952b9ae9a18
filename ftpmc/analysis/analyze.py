"""``analyze``: the native engine alone. It never loads Storm."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace
from functools import cache, partial
from typing import Unpack

from ftpmc.analysis import importance as measures
from ftpmc.analysis.importance import Importance
from ftpmc.analysis.kinds import is_multistate
from ftpmc.analysis.notes import overfull, semantic_warnings, underflow
from ftpmc.analysis.options import Options, Source, configure, limits_of, static
from ftpmc.analysis.results.base import OPTIONAL, Cell, Result, Results, Table, show
from ftpmc.errors import LimitError, Notice
from ftpmc.limits import Limits
from ftpmc.logic.circuit import Variable
from ftpmc.logic.formula import TOP, Label, both
from ftpmc.model.tree import FaultTree, basic_events
from ftpmc.native.bdd.modular import ModularBdd
from ftpmc.native.bdd.probability import probability
from ftpmc.native.engine import Independent, Order, Propagation
from ftpmc.native.sets import approximations as classical
from ftpmc.native.sets.of_tree import family_of
from ftpmc.native.weights import Weights

_FIRST_TURN = 0.2
"""The part of the time that BDDs get before other methods are tried."""


@dataclass(frozen=True)
class Approximation:
    """A value from the minimal cut sets, and its error relative to the exact probability."""

    value: float | None
    error: float | None


@dataclass(frozen=True)
class AnalyzeResult(Result):
    """A top event's probability, with ``bounds`` equal to it; or, if not ``exact``, proven bounds alone.

    ``min`` and ``max`` are those of the MDP, where anything is unknown. Under propagation, ``events``
    has each event's P(it occurs and the top is reached).
    """

    probability: float | None
    exact: bool
    bounds: tuple[float, float] | None
    min: float | None = field(default=None, metadata=OPTIONAL)
    max: float | None = field(default=None, metadata=OPTIONAL)
    frequency: float | None = field(default=None, metadata=OPTIONAL)
    time: float | None = field(default=None, metadata=OPTIONAL)
    events: Mapping[str, float] | None = field(default=None, metadata=OPTIONAL)
    importance: Mapping[str, Importance] | None = field(default=None, metadata=OPTIONAL)
    approximations: Mapping[str, Approximation] | None = field(default=None, metadata=OPTIONAL)

    @classmethod
    def tables(cls, results: Sequence[AnalyzeResult]) -> list[Table]:
        """Return the probabilities, and then each top event's details."""
        extras = {"MDP min": "min", "MDP max": "max", "Frequency": "frequency", "Time": "time"}
        extras = {
            title: key for title, key in extras.items() if any(getattr(r, key) is not None for r in results)
        }
        rows = [(r.top, *r._summary(), *(getattr(r, key) for key in extras.values())) for r in results]
        details = [table for result in results for table in result._details()]
        return [Table("", ("Top", "Probability", "Kind", *extras), rows), *details]

    def _summary(self) -> tuple[Cell, str]:
        if self.exact or self.bounds is None:
            return self.probability, "not defined" if self.probability is None else "exact"
        return " to ".join(map(show, self.bounds)), "proven bounds"

    def _details(self) -> list[Table]:
        tables = []
        if self.events:
            tables.append(
                Table(
                    f"Events of {self.top}",
                    ("Event", "Occurs and reaches the top"),
                    list(self.events.items()),
                )
            )
        if self.approximations:
            rows = [(name.replace("_", " "), *astuple(found)) for name, found in self.approximations.items()]
            tables.append(Table(f"Approximations of {self.top}", ("Method", "Value", "Relative error"), rows))
        if self.importance:
            columns = ("Event", "Birnbaum", "Criticality", "Fussell-Vesely", "Diagnostic", "RAW", "RRW")
            tables.append(
                Table(
                    f"Importance for {self.top}", columns, [_row(*item) for item in self.importance.items()]
                )
            )
        return tables


def _row(name: str, found: Importance) -> list[Cell]:
    cells: list[Cell] = [None if value is None else float(f"{value:.5g}") for value in astuple(found)[:6]]
    if found.fussell_vesely_bounds is not None:
        cells[2] = "{:.5g} to {:.5g}".format(*found.fussell_vesely_bounds)
    return [name, *cells]


def analyze(
    source: Source, /, *, importance: bool = False, approximations: bool = False, **options: Unpack[Options]
) -> Results[AnalyzeResult]:
    """Return each top event's exact probability or, where that does not fit the limits, proven bounds.

    ``importance`` adds the measures of every event. ``approximations`` adds the rare-event,
    Esary-Proschan and inclusion-exclusion values, each with its error.

    Raises:
        InputError: the model is wrong, or dynamic.
    """
    limits = limits_of(options)
    tree = configure(source, options)
    if is_multistate(tree):
        from ftpmc.analysis import multistate

        return multistate.analyze(tree, limits, importance=importance, approximations=approximations)
    patient = options.get("timeout") is not None
    return analyze_static(
        static(tree, "analyze"), limits, importance=importance, approximations=approximations, patient=patient
    )


def analyze_static(
    tree: FaultTree,
    limits: Limits,
    *,
    importance: bool = False,
    approximations: bool = False,
    patient: bool = False,
) -> Results[AnalyzeResult]:
    """Return the analysis of a resolved tree. Unless ``patient``, the costly extras get a few seconds each."""
    warnings = list(tree.warnings)
    results, bdds = {}, {}
    roots = sorted(tree.roots, key=lambda root: len(tree.below([root])))
    needs_diagram = importance or approximations
    first_turn = limits.share(0.7 if needs_diagram or limits.timeout < 5 else _FIRST_TURN)
    failed = {}
    for index, top in enumerate(roots):
        try:
            allowed = first_turn.share(min(1, 0.1 + 2 / (len(roots) - index)))
            results[top], bdds[top] = _probability(tree, top, allowed, limits, warnings)
        except LimitError:
            if tree.semantics == "propagation":
                raise
            failed[top] = allowed.remaining <= 0
    for index, (top, hurried) in enumerate(failed.items()):
        results[top] = _without_diagram(
            tree, top, limits.share(0.95 / (len(failed) - index)), hurried, warnings
        )
    if needs_diagram and tree.semantics == "propagation":
        warnings.append(
            Notice(
                "importance and approximations are defined for independent events, and use that semantics."
            )
        )
    for index, top in enumerate(roots if needs_diagram else ()):
        if top in failed:
            warnings.append(
                Notice(
                    f'"{top}" has no importance or approximations, which need its BDD. Raise --timeout and --memory.'
                )
            )
            continue
        bdd = bdds[top] or Independent(tree, top, limits).bdd()

        def allowance(left: int = len(roots) - index) -> Limits:
            share = limits.share(1 / left / (1 + (importance and approximations)))
            return (
                share
                if patient
                else share.share(min(1.0, measures.UNION_SECONDS / max(share.remaining, 1e-9)))
            )

        if importance:
            results[top] = replace(
                results[top], importance=measures.importance(tree, top, bdd, allowance(), warnings)
            )
        if approximations:
            results[top] = replace(
                results[top], approximations=_approximate(tree, top, bdd, allowance(), warnings)
            )
    return Results(tuple(results[top] for top in tree.roots), tuple(warnings))


def sweep_order(tree: FaultTree, top: str, limits: Limits) -> Order:
    """Return the order in which the MDP draws, which is only worked out if the native engine asks for it."""

    @cache
    def order(node: str) -> Sequence[Variable]:
        from ftpmc.prism.models import encode

        return encode(tree, top, [TOP], limits, most=0).order(node)

    return order


def _mission_time(tree: FaultTree) -> float | None:
    """Return the tree's time, if any figure depends on it."""
    return tree.time if any(event.law for event in tree.events) else None


def _probability(
    tree: FaultTree, top: str, first_turn: Limits, limits: Limits, warnings: list[Notice]
) -> tuple[AnalyzeResult, ModularBdd | None]:
    weights, order = Weights(tree), sweep_order(tree, top, limits)
    time = _mission_time(tree)
    if tree.semantics == "propagation":
        return replace(_path_sums(tree, top, limits, order, warnings), time=time), None
    native = Independent(tree, top, first_turn)
    bdd = native.bdd()
    value = float(probability(bdd, weights))
    warnings += underflow(top, value, bdd, weights)
    least = greatest = None
    if not native.is_certain():
        try:
            least, greatest = (float(native.answer(weights, order, end) or 0) for end in ("min", "max"))
        except LimitError as error:
            warnings.append(Notice(f'"{top}" has no minimum and maximum: {error}'))
    return AnalyzeResult(
        top, value, True, (value, value), least, greatest, measures.frequency(tree, top, bdd), time
    ), bdd


def _without_diagram(
    tree: FaultTree, top: str, limits: Limits, hurried: bool, warnings: list[Notice]
) -> AnalyzeResult:
    from ftpmc.native.fallback.solve import without_diagram

    found = without_diagram(tree, top, limits, retry=hurried)
    time = _mission_time(tree)
    if time is not None or not Independent(tree, top, limits).is_certain():
        warnings.append(Notice(f'"{top}" has no minimum, maximum or frequency, which need its BDD.'))
    if not isinstance(found, tuple):
        return AnalyzeResult(top, found, True, (found, found), time=time)
    warnings.append(
        Notice(
            f'the exact probability of "{top}" does not fit {limits.timeout:g} s and {limits.memory:g} GB, so it has '
            "proven bounds. They tighten with --timeout and --memory."
        )
    )
    return AnalyzeResult(top, None, False, found, time=time)


def _path_sums(
    tree: FaultTree, top: str, limits: Limits, order: Order, warnings: list[Notice]
) -> AnalyzeResult:
    native, weights = Propagation(tree, top, limits), Weights(tree)
    warnings += semantic_warnings(tree, top)
    totals = [native.routes.total(mdp) for mdp in (False, True)]
    warnings += [overfull(top, total, bool(mdp)) for mdp, total in enumerate(totals) if total > 1][:1]
    answer = partial(native.answer, weights, order)
    value = float(answer(None) or 0) if totals[0] <= 1 else None
    least, greatest = (float(answer(end) or 0) if totals[1] <= 1 else None for end in ("min", "max"))
    names = basic_events(tree, [top])
    events = {name: float(answer(None, both(Label("node", name), TOP)) or 0) for name in names}
    ranked = dict(sorted(events.items(), key=lambda item: -float(f"{item[1]:.10g}")))
    return AnalyzeResult(
        top, value, True, None if value is None else (value, value), least, greatest, events=ranked
    )


def _approximate(
    tree: FaultTree, top: str, bdd: ModularBdd, limits: Limits, warnings: list[Notice]
) -> dict[str, Approximation]:
    from ftpmc.analysis.cutsets import ignored

    warnings += ignored(tree, top, "cut_sets", weighted=True)
    exact = float(probability(bdd, Weights(tree)))
    family = cache(lambda: family_of(tree, top, "cut_sets", limits))
    methods: dict[str, Callable[[list[float]], float]] = {
        "rare_event": lambda p: classical.rare_event(family(), p),
        "esary_proschan": lambda p: classical.esary_proschan(family(), p, limits),
        "inclusion_exclusion_2": lambda p: classical.inclusion_exclusion(family(), p, 2, limits),
        "inclusion_exclusion_3": lambda p: classical.inclusion_exclusion(family(), p, 3, limits),
    }
    found = dict.fromkeys(methods, Approximation(None, None))
    for name, method in methods.items():
        try:
            value = sum(share * method(family().weigh(weights)) for share, weights in Weights(tree).mixture())
        except LimitError:
            warnings.append(
                Notice(
                    f'the approximations of "{top}" from {name} on did not fit the limits. Give them longer with --timeout.'
                )
            )
            break
        found[name] = Approximation(value, value / exact - 1 if exact else None)
    return found
