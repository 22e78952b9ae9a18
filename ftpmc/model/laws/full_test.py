"""The periodic laws in which a test starts a repair, and may take time, miss a failure or cause one."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

from ftpmc.chains import Chain, Moves, Step
from ftpmc.model.laws.lifetimes import exponential
from ftpmc.model.laws.periodic import SAME_INSTANT, last_test, since_test, tests_before
from ftpmc.model.laws.record import Law, PhaseType, Schedule, State, middle

_FLOATS = SimpleNamespace(exp=math.exp, expm1=math.expm1, minimum=min, maximum=max)
"""NumPy's functions for single numbers, without the time that it takes to load."""

_MOST_KEPT = 1 << 16
"""For up to so many tests, the state at each is worked out once and kept."""

_Triple = tuple[Any, Any, Any]
_Step = tuple[_Triple, _Triple, _Triple]
_WORKING, _HIDDEN, _IN_REPAIR, _ON_TEST, _FOUND = range(5)


@dataclass(frozen=True)
class _FullTest:
    """Open-PSA's full periodic test: a chain over (working, failed unseen, in repair), phase by phase.

    Its figures are numbers, or arrays if ``np`` is NumPy.
    """

    np: Any
    rate: Any
    test_rate: Any
    repair_rate: Any
    interval: Any
    first_test: Any
    test_failure: Any
    test_duration: Any
    available_in_test: Any
    coverage: Any
    bad_restart: Any

    def running(self, span: Any) -> _Step:
        """Return the matrix of a span of time between tests."""
        np, rate, repair_rate, good = self.np, self.rate, self.repair_rate, 1 - self.bad_restart
        failing, repairing = -rate * span, -repair_rate * span
        stays, in_repair = np.exp(failing), np.exp(repairing)
        fails, repaired = -np.expm1(failing), -np.expm1(repairing)
        gap = np.maximum(abs(rate - repair_rate) * span, 1e-300)
        between = np.maximum(stays, in_repair) * np.expm1(-gap) / gap
        again = np.maximum(0.0, np.minimum(fails, repaired) - np.maximum(failing, repairing) * between)
        after_repair = good * repairing * between, self.bad_restart * repaired + good * again, in_repair
        return (stays, fails, 0), (0, 1, 0), after_repair

    def testing(self, span: Any) -> _Step:
        """Return the matrix from the start of a test to some time into it."""
        spared, coverage = 1 - self.test_failure, self.coverage
        fails = self.test_failure - spared * self.np.expm1(-self.test_rate * span)
        passes = spared * self.np.exp(-self.test_rate * span)
        return (
            (passes, fails * (1 - coverage), fails * coverage),
            (0, 1 - coverage, coverage),
            self.running(span)[2],
        )

    def period(self) -> _Step:
        """Return the matrix from the start of one test to that of the next."""
        return _then(self.testing(self.test_duration), self.running(self.interval - self.test_duration))

    def at_tests(self, periods: Any) -> _Triple:
        """Return the state at the start of a test, for an array of the whole intervals since the first."""
        np, step = self.np, self.period()
        state = _chosen(np, periods >= 0, self.running(self.first_test)[0], (0, 0, 0))
        while (periods > 0).any():
            square = _then(step, step)
            if all(
                np.all(abs(a - b) <= 1e-15 * b)
                for rows in zip(step, square, strict=True)
                for a, b in zip(*rows, strict=True)
            ):
                return _chosen(
                    np, periods > 0, _after(state, step), state
                )  # all further periods change nothing
            state = _chosen(np, periods % 2 == 1, _after(state, step), state)
            periods, step = periods // 2, square
        return state

    def on_test(self, state: _Triple, since: Any) -> tuple[Any, Any]:
        """Return the unavailability and the intensity within a test, from the state at its start."""
        test, serves = self.testing(since), self.available_in_test != 0
        on_test, restored = state[0] * test[0][0], state[2] * test[2][0]
        down = sum(_after(state, test)[1:]) + (1 - serves) * on_test
        return self.np.minimum(1.0, down), serves * self.test_rate * on_test + self.rate * restored

    def in_service(self, state: _Triple, since: Any) -> tuple[Any, Any]:
        """Return the same two between tests, from the state at the end of the last."""
        (working, hidden, repairing), (stays, _, repaired) = state, self.running(since)
        down = working * stays[1] + hidden + repairing * (repaired[1] + repaired[2])
        return self.np.minimum(1.0, down), self.rate * (working * stays[0] + repairing * repaired[0])


def tested_in_full(
    rate: float,
    test_rate: float,
    repair_rate: float,
    interval: float,
    first_test: float,
    test_failure: float,
    test_duration: float,
    available_in_test: float,
    coverage: float,
    bad_restart: float,
    time: float,
) -> State:
    """Tests that take time, can miss or cause a failure, and start a repair."""
    if test_duration > interval:
        raise ValueError("a test lasts longer than the interval between tests")
    periods, since = since_test(interval, first_test, time)
    if not (periods or since):
        return exponential(rate, time)
    timing, effects = (
        (interval, first_test),
        (test_failure, test_duration, available_in_test, coverage, bad_restart),
    )
    test = _FullTest(_FLOATS, rate, test_rate, repair_rate, *timing, *effects)
    state, step = test.running(first_test)[0], test.period()
    for bit in reversed(f"{periods:b}"):
        state = _after(state, step) if bit == "1" else state
        step = _then(step, step)
    if test_duration and since <= test_duration + SAME_INSTANT * time:
        return test.on_test(state, min(since, test_duration))
    return test.in_service(_after(state, test.testing(test_duration)), since - test_duration)


def _full_over_time(np: Any, *arguments: Any) -> tuple[Any, Any]:
    test, time = _FullTest(np, *arguments[:-1]), arguments[-1]
    periods, since = last_test(np, test.interval, test.first_test, time)
    return _in_phase(test, periods, since, middle(since) < test.test_duration)


def _full_on_arrays(np: Any, *arguments: Any) -> Any:
    test, time = _FullTest(np, *arguments[:-1]), np.asarray(arguments[-1], float)
    slack, elapsed = SAME_INSTANT * time, time - test.first_test
    periods = np.where(elapsed <= slack, -1, np.floor((elapsed + slack) / test.interval))
    since = np.where(periods < 0, time, np.maximum(elapsed - periods * test.interval, 0))
    testing = (test.test_duration > 0) & (since <= test.test_duration + slack)
    return np.where(test.test_duration > test.interval, np.nan, _in_phase(test, periods, since, testing)[0])


def _in_phase(test: _FullTest, periods: Any, since: Any, testing: Any) -> tuple[Any, Any]:
    """Return the state on arrays, so many whole intervals after the first test, or -1 before it."""
    np, started, counts = test.np, periods >= 0, test.np.maximum(periods, 0)
    if not counts.max() <= _MOST_KEPT or any(
        isinstance(figure, np.ndarray) for figure in vars(test).values()
    ):
        state = test.at_tests(counts)
    else:
        table = _at_every_test(test, int(counts.max()).bit_length())
        working, hidden, repairing = table[:, np.minimum(counts, table.shape[1] - 1).astype(int)]
        state = working, hidden, repairing
    released = _chosen(np, started, _after(state, test.testing(test.test_duration)), (1.0, 0.0, 0.0))
    down, intensity = test.in_service(released, np.maximum(since - started * test.test_duration, 0))
    if not (testing := started & testing).any():
        return down, intensity
    within = test.on_test(state, since)
    return np.where(testing, within[0], down), np.where(testing, within[1], intensity)


@lru_cache(maxsize=512)
def _at_every_test(test: _FullTest, bits: int) -> Any:
    """Return a column for the state at the start of each test, up to that from which it no longer changes."""
    table = test.np.array(test.at_tests(test.np.arange(1 << bits | 1)))
    changes = test.np.flatnonzero((abs(table - table[:, -1:]) > 1e-15 * table).any(axis=0))
    return table[:, : changes.max(initial=0) + 2].copy()


def _full_instants(*arguments: Any) -> list[Schedule]:
    test = _FullTest(_FLOATS, *arguments)
    return [(test.first_test, test.interval), (test.first_test + test.test_duration, test.interval)]


def _chosen(np: Any, condition: Any, first: _Triple, second: _Triple) -> _Triple:
    working, hidden, repairing = (np.where(condition, a, b) for a, b in zip(first, second, strict=True))
    return working, hidden, repairing


def _after(state: _Triple, step: _Step) -> _Triple:
    (a, b, c), columns = state, zip(*step, strict=True)
    working, failed, repairing = (a * x + b * y + c * z for x, y, z in columns)
    total = working + failed + repairing  # 1, but rounding would compound over many periods
    return working / total, failed / total, repairing / total


def _then(first: _Step, second: _Step) -> _Step:
    return _after(first[0], second), _after(first[1], second), _after(first[2], second)


def _full_chain(
    rate: float,
    test_rate: float,
    repair_rate: float,
    interval: float,
    first_test: float,
    test_failure: float,
    test_duration: float,
    available_in_test: float,
    coverage: float,
    bad_restart: float,
    time: float,
) -> Chain:
    """A failure that a test has found waits for the end of that test, and then goes to repair."""

    def failing(state: int, weight: float) -> Moves:
        return {(state, _FOUND): weight * coverage, (state, _HIDDEN): weight * (1 - coverage)}

    rates = {
        (_WORKING, _HIDDEN): rate,
        (_IN_REPAIR, _WORKING): repair_rate * (1 - bad_restart),
        (_IN_REPAIR, _HIDDEN): repair_rate * bad_restart,
        **failing(_ON_TEST, test_rate),
    }
    down = [_HIDDEN, _IN_REPAIR, _FOUND] if available_in_test else [_HIDDEN, _IN_REPAIR, _FOUND, _ON_TEST]
    if time * (1 - SAME_INSTANT) <= first_test:
        return Chain(rates, down, [([time], 1)])
    start = {(_WORKING, _ON_TEST): 1 - test_failure, **failing(_WORKING, test_failure), **failing(_HIDDEN, 1)}
    test: list[Step] = [start, test_duration, {(_ON_TEST, _WORKING): 1.0, (_FOUND, _IN_REPAIR): 1.0}]
    tests, rest = tests_before(1 + SAME_INSTANT, interval, first_test, time)
    last = [*test, max(0.0, rest - test_duration)]
    if test_duration and rest <= test_duration + SAME_INSTANT * time:
        last = [start, rest]
    return Chain(rates, down, [([first_test], 1), ([*test, interval - test_duration], tests - 1), (last, 1)])


def _repaired_type(rate: float, repair_rate: float, interval: float, first_test: float) -> PhaseType:
    return PhaseType(rate, repair_rate, tests=(first_test, interval) if repair_rate else None)


def _full_type(*arguments: float) -> PhaseType | None:
    """Only a test that is perfect and takes no time fits between two time steps."""
    test = _FullTest(_FLOATS, *arguments)
    if test.test_failure or test.test_duration or test.bad_restart or test.coverage < 1:
        return None
    return _repaired_type(test.rate, test.repair_rate, test.interval, test.first_test)


TESTED_IN_FULL = Law(
    tested_in_full,
    tested_type=_full_type,
    own_chain=_full_chain,
    recovers=lambda *_: True,
    on_arrays=_full_on_arrays,
    over_time=_full_over_time,
    instants=_full_instants,
    fails_at_tests=lambda *arguments: _FullTest(_FLOATS, *arguments).test_failure,
    has_outages=lambda *arguments: (
        (test := _FullTest(_FLOATS, *arguments)).test_duration and not test.available_in_test
    ),
)


def _in_full(rate: Any, repair_rate: Any, interval: Any, first_test: Any, time: Any) -> tuple[Any, ...]:
    """Return the full law's arguments for tests that take no time, find every failure and cause none."""
    return rate, 0, repair_rate, interval, first_test, 0, 0, 1, 1, 0, time


def tested_and_repaired(
    rate: float, repair_rate: float, interval: float, first_test: float, time: float
) -> State:
    """Periodic tests that take no time and start a repair."""
    return tested_in_full(*_in_full(rate, repair_rate, interval, first_test, time))


def _repaired_chain(
    rate: float, repair_rate: float, interval: float, first_test: float, time: float
) -> Chain:
    return _full_chain(rate, 0, repair_rate, interval, first_test, 0, 0, 1, 1, 0, time)


TESTED_AND_REPAIRED = Law(
    tested_and_repaired,
    tested_type=_repaired_type,
    own_chain=_repaired_chain,
    recovers=lambda *_: True,
    on_arrays=lambda np, *arguments: _full_on_arrays(np, *_in_full(*arguments)),
    over_time=lambda np, *arguments: _full_over_time(np, *_in_full(*arguments)),
    instants=lambda rate, repair_rate, interval, first_test: [(first_test, interval)],
)
