"""Puts queries to Storm and to the native engine at the same time, and compares the answers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Self, TypeVar

from ftpmc.errors import InputError, LimitError
from ftpmc.limits import Limits, progress
from ftpmc.logic.formula import ALWAYS, DONE, TOP, Label, both
from ftpmc.logic.unknowns import Unknowns
from ftpmc.model.exact import rational
from ftpmc.model.tree import FaultTree
from ftpmc.native.engine import Direction, Engine, engine
from ftpmc.native.weights import Weights
from ftpmc.prism.constants import End
from ftpmc.prism.independent import IndependentModel
from ftpmc.prism.models import Encoding, encode
from ftpmc.prism.queries import COMPARISONS, Query, Reach
from ftpmc.prism.scan.plan import TUNING, Tuning
from ftpmc.storm.client import Answer, Job, Storm, Value

TOLERANCE = 1e-9
"""The relative difference up to which two figures for an untimed model agree."""

_BYTES_PER_STATE = 200
_STATES_PER_SECOND = 100_000
"""Well above what Storm builds of a large sweep, so that only hopeless models are refused early."""

_COMPLEMENT_FLOOR = 1e-5
"""Below this, a float computed as 1 - x has fewer digits than are shown."""

_UNDERFLOW = 1e-290

ADVICE = 'Try "ftpmc analyze", which needs no state space, or --top with a gate further down.'

T = TypeVar("T")


def close(first: float | Fraction, second: float | Fraction, tolerance: float = TOLERANCE) -> bool:
    """Return whether two figures agree: relatively for floats, and exactly for rationals."""
    if isinstance(first, Fraction) or isinstance(second, Fraction):
        return first == second
    return math.isclose(first, second, rel_tol=tolerance, abs_tol=1e-310)


@dataclass(frozen=True)
class Outcome:
    """Both answers to a query. ``value`` is Storm's probability, also where the query is a threshold."""

    storm: Value
    native: Value
    agree: bool | None
    states: int
    value: float | Fraction | None = None


class Bridge:
    """One resolved tree, both engines, and one Storm process for all questions. Use it in a ``with`` block."""

    def __init__(self, tree: FaultTree, limits: Limits, tuning: Tuning = TUNING) -> None:
        self.tree, self.limits, self._tuning = tree, limits, tuning
        self._storm = Storm(limits)
        self._engines: dict[str, Engine] = {}
        self._encodings: dict[tuple[str, frozenset[Label]], Encoding] = {}
        self._most = min(limits.bytes / _BYTES_PER_STATE, limits.timeout * _STATES_PER_SECOND)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._storm.close()

    def engine(self, top: str) -> Engine:
        """Return the native engine of a top event."""
        if top not in self._engines:
            self._engines[top] = engine(self.tree, top, self.limits)
        return self._engines[top]

    def encoding(self, top: str, labels: Iterable[Label] = (TOP,)) -> Encoding:
        """Return the PRISM model that keeps the labels."""
        key = top, frozenset(labels) - {DONE} or frozenset([TOP])
        if key not in self._encodings:
            self._encodings[key] = encode(
                self.tree, top, list(key[1]), self.limits, tuning=self._tuning, most=self._most
            )
        return self._encodings[key]

    def each_root(self, work: Callable[[str], T], advice: str = ADVICE) -> dict[str, T | LimitError]:
        """Return the work's result for each root, or the limit that it hit. Small roots go first.

        Raises:
            LimitError: no root was finished.
        """
        found: dict[str, T | LimitError] = {}
        for top in sorted(self.tree.roots, key=lambda root: len(self.tree.below([root]))):
            try:
                self.limits.check("the analysis")
                found[top] = work(top)
            except LimitError as error:
                found[top] = LimitError(f"{error} {advice}")
                self._storm.close()
                self._storm = Storm(self.limits)
            self._engines.clear()
            self._encodings.clear()
        errors = [outcome for outcome in found.values() if isinstance(outcome, LimitError)]
        if len(errors) == len(found):
            raise errors[0]
        return {top: found[top] for top in self.tree.roots}

    def ask(
        self,
        top: str,
        queries: Sequence[Query],
        *,
        mdp: bool,
        exact: bool = False,
        meanwhile: Callable[[], object] | None = None,
    ) -> list[Outcome]:
        """Return the outcomes of queries, on one model that keeps all their labels.

        ``meanwhile`` is further native work, done while Storm is busy.
        """
        model = self.encoding(top, (label for query in queries for label in query.labels))
        thresholds = [q.reach for q in queries if q.reach is not None and q.reach.comparison is not None]
        texts = [query.storm for query in queries] + [
            f"P{_direction(r, mdp) or ''}=? {r.value}" for r in thresholds
        ]
        modular = all(query.reach is not None for query in queries)
        # In floats, rounding can keep Storm's policy iteration for a conditional from ever ending.
        rationals = exact or (mdp and any("||" in text for text in texts))
        wait = self._start(model, texts, mdp, rationals, modular and not rationals)
        weights = Weights(self.tree, rational if exact else float)
        natives = [
            None
            if (r := q.reach) is None
            else self.engine(top).answer(weights, model.order, _direction(r, mdp), r.goal, r.condition)
            for q in queries
        ]
        for query, native in zip(queries, natives, strict=True):
            if (r := query.reach) is not None and native is None:
                exactly = Weights(self.tree, rational)
                if not self.engine(top).answer(exactly, model.order, "max" if mdp else None, r.condition):
                    raise InputError(
                        f"the condition of {query.statement.text} cannot occur.", query.statement.location
                    )
        if meanwhile is not None:
            meanwhile()
        answer = wait()
        extra, number = iter(answer.values[len(queries) :]), Fraction if exact else float
        outcomes = []
        for query, storm, native in zip(queries, answer.values, natives, strict=False):
            if not rationals and query.complemented and _is_small(storm):
                outcomes.append(self._rounded(top, query, mdp))
                continue
            if query.reach is not None and native is None:
                outcomes.append(self._rounded(top, query, mdp))  # the condition is too unlikely for floats
                continue
            if query.reach is None or native is None:
                rounded = float(storm) if isinstance(storm, Fraction) and not exact else storm
                outcomes.append(Outcome(rounded, None, None, answer.states))
                continue
            reach, native = query.reach, number(native)
            found = storm if reach.comparison is None else next(extra)
            value = None if found is None else number(found) * number(model.scale(mdp))
            agree = value is not None and close(value, native)
            outcome = Outcome(value, native, agree, answer.states, value)
            tie = False
            if reach.comparison is not None:
                verdict = COMPARISONS[reach.comparison](native, reach.bound)
                outcome = Outcome(storm, verdict, agree and storm == verdict, answer.states, value)
                tie = agree and not exact and 0 < reach.bound < 2 and close(native, float(reach.bound))
            if tie or (not exact and not outcome.agree and self._underflows(top, model, reach, mdp)):
                outcome = self._rounded(top, query, mdp)  # rounding must decide nothing
            outcomes.append(outcome)
        return outcomes

    def _rounded(self, top: str, query: Query, mdp: bool) -> Outcome:
        """Return the outcome of a query that floats cannot answer, worked out in rationals."""
        (outcome,) = self.ask(top, [query], mdp=mdp, exact=True)
        storm, native = (float(x) if isinstance(x, Fraction) else x for x in (outcome.storm, outcome.native))
        return replace(outcome, storm=storm, native=native)

    def _underflows(self, top: str, model: Encoding, reach: Reach, mdp: bool) -> bool:
        """Return whether a threshold or a conditional rests on a probability at the end of the floats."""
        if reach.comparison is None and reach.condition == ALWAYS:
            return False
        joint = both(reach.goal, reach.condition)
        found = self.engine(top).answer(Weights(self.tree), model.order, _direction(reach, mdp), joint)
        return (found or 0) < _UNDERFLOW

    def _start(
        self, model: Encoding, texts: Sequence[str], mdp: bool, exact: bool, modular: bool
    ) -> Callable[[], Answer]:
        """Hand the model to Storm, and return what waits for the answer."""
        text: Callable[[bool], str] = model.text
        states = 0
        if isinstance(model, IndependentModel):
            estimate = sum(model.plan.states.values())
            if estimate > self._most:
                raise LimitError(
                    f'the PRISM model of "{model.top}" has more states, in the best order found, '
                    f"than Storm can build in {self.limits.timeout:g} s and {self.limits.memory:g} GB. "
                    "Raise --timeout and --memory."
                )
            if modular and estimate > self._tuning.split:
                solved: dict[int, dict[End, tuple[float, float]]] = {}
                states = sum(self._solve_modules(model, mdp, solved))
                text = partial(model.text, solved=solved)
        progress("writing the PRISM model")
        self._storm.start(Job(text(mdp), tuple(texts), "exact" if exact else "float"))

        def wait() -> Answer:
            answer = self._storm.answer()
            return Answer(answer.values, answer.states + states)

        return wait

    def _solve_modules(
        self, model: IndependentModel, mdp: bool, solved: dict[int, dict[End, tuple[float, float]]]
    ) -> Iterator[int]:
        """Have Storm check each module that is the same in all environments, and yield its number of states."""
        plan, unknowns = model.plan, Unknowns.of(self.tree)
        for module in plan.worth_solving():
            variables = plan.variables(module) if unknowns.overridden or mdp else []
            if any(map(unknowns.is_overridden, variables)):
                continue
            chosen = mdp and any(map(unknowns.is_chosen, variables))
            operators: dict[End, tuple[str, str]] = (
                {"low": ("min", "max"), "high": ("max", "min")} if chosen else {"": ("", "")}
            )
            queries = [
                q for a, b in operators.values() for q in (f'P{a}=? [F "top"]', f'P{b}=? [F "done" & !"top"]')
            ]
            answer = self._storm.solve(Job(model.text(chosen, module, solved), tuple(queries)))
            values = (float(value or 0) for value in answer.values)
            solved[module] = {end: (next(values), next(values)) for end in operators}
            yield answer.states


def _is_small(value: Value) -> bool:
    """Return whether a value is a small probability, or a verdict that may rest on one."""
    return isinstance(value, bool) or (isinstance(value, float) and value < _COMPLEMENT_FLOOR)


def _direction(reach: Reach, mdp: bool) -> Direction:
    """Return the extreme that a query is about. A bound on an MDP must hold under every scheduler."""
    if not mdp:
        return None
    return reach.direction or ("max" if (reach.comparison or "").startswith("<") else "min")
