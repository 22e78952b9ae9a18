"""One model under draft: runs verbs within shares of the time limit, and keeps what the whole page must say."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from ftpmc.analysis.analyze import AnalyzeResult
from ftpmc.analysis.bridge import ADVICE
from ftpmc.analysis.importance import Importance
from ftpmc.analysis.kinds import is_multistate
from ftpmc.analysis.notes import NOTHING_UNKNOWN
from ftpmc.analysis.options import Options, static
from ftpmc.analysis.results.base import Result, Results
from ftpmc.errors import InputError, LimitError
from ftpmc.limits import Limits
from ftpmc.model.dynamic.detection import is_dynamic
from ftpmc.model.tree import FaultTree, basic_events
from ftpmc.report.blocks import Note, Section

R = TypeVar("R", bound=Result)

Call = Callable[[FaultTree, Options], Results[R]]
"""A verb, given the tree and its limits."""


class Draft:
    """The tree as it was written, and in ``resolved`` with a probability on each event unless it is dynamic.

    ``allowance`` is the time of the part that is running. ``disagreements`` and ``unfinished`` hold
    (top event or ``None`` for all, section, message). The top events in ``certain`` leave nothing to the
    scheduler, and get one warning together.
    """

    def __init__(self, tree: FaultTree, limits: Limits) -> None:
        self.tree, self.limits, self.allowance = tree, limits, limits
        self.dynamic, self.multistate = is_dynamic(tree), is_multistate(tree)
        self.boolean = not self.dynamic and not self.multistate
        self.resolved = static(tree, "report") if self.boolean else tree
        self.warnings = dict.fromkeys(self.resolved.warnings)
        self.disagreements: list[tuple[str, Section, str]] = []
        self.unfinished: list[tuple[str | None, Section, str]] = []
        self.certain: set[str] = set()
        self.native: dict[str, AnalyzeResult] = {}
        self.importance: dict[str, Mapping[str, Importance]] = {}

    @cached_property
    def events(self) -> dict[str, list[str]]:
        """The names of the basic events below each top event."""
        return {top: basic_events(self.resolved, [top]) for top in self.tree.roots}

    @contextmanager
    def within(self, share: float) -> Iterator[None]:
        """Let a block use no more than a share of the allowance."""
        whole, self.allowance = self.allowance, self.allowance.share(share)
        try:
            yield
        finally:
            self.allowance = whole

    def label(self, name: str) -> str:
        """Return the label of an event or a gate, or nothing."""
        node = self.resolved.nodes.get(name)
        return "" if node is None else node.label

    def ask(
        self, section: Section, call: Call[R], *, top: str | None = None, essential: bool = False
    ) -> Sequence[R]:
        """Return a verb's results within the allowance, or none and a note in the section on why.

        Raises:
            InputError: the verb refuses the model, and is ``essential``.
        """
        seconds = self.allowance.remaining
        try:
            if seconds <= 0:
                raise LimitError("no time was left for it. Raise the limit with --timeout.")
            tree = self.tree if top is None or len(self.tree.roots) == 1 else replace(self.tree, tops=[top])
            rounded = seconds if math.isinf(seconds) else float(f"{seconds:.2g}")
            results = call(tree, Options(timeout=rounded, memory=self.limits.memory))
        except LimitError as error:
            self.limit(section, str(error), top)
            return ()
        except InputError as error:
            if essential:
                raise
            subject = "" if top is None else f' for "{top}"'
            self.warn(section, f'the part "{section.title}" is not available{subject}: {error}', top)
            return ()
        limits = {(result.top, str(vars(result)["limit"])): None for result in results if result.unfinished}
        for name, message in limits:
            self.limit(section, message, name if name in self.tree.roots else top)
        repeated = {NOTHING_UNKNOWN.format(top=result.top): result.top for result in results}
        for warning in results.warnings:
            if warning in repeated:
                self.certain.add(repeated[warning])
            elif not any(message in warning for _, message in limits):
                self.warn(section, warning, top)
        return results

    def each_root(
        self, section: Section, call: Call[R], *, essential: bool = False, tops: Sequence[str] | None = None
    ) -> Iterator[R]:
        """Yield a verb's results for one top event after another, so that a hard one does not starve the rest."""
        order = sorted(self.tree.roots if tops is None else tops, key=lambda top: len(self.events[top]))
        for done, top in enumerate(order):
            with self.within(1 / math.sqrt(len(order) - done)):
                found = self.ask(section, call, top=top, essential=essential)
            yield from found

    def warn(self, section: Section, warning: str, top: str | None = None) -> None:
        """Put a warning in the first section that it comes up in, and in the list of all."""
        if warning not in self.warnings:
            self.warnings[warning] = None
            section.add(Note(sentence(warning), "warning"), top=top)

    def limit(self, section: Section, message: str, top: str | None = None) -> None:
        """Record that a part, or what it has for one top event, is missing."""
        message = message.removesuffix(ADVICE).rstrip()  # the report has followed that advice already
        self.unfinished.append((top, section, message))
        section.add(Note(f"Not finished: {message}", "limit"), top=top)

    def disagree(self, section: Section, top: str, message: str) -> None:
        """Record a disagreement, for the head of the page."""
        self.disagreements.append((top, section, message))


def sentence(message: str) -> str:
    """Return one of ftpmc's messages with a capital, unless it starts with a name."""
    common = message.startswith(("the ", "an ", "a ", "no ", "importance ", "this ", "only "))
    return message[0].upper() + message[1:] if common else message
