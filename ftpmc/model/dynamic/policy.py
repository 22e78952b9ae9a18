"""A repair policy as rules that a planner can follow."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ftpmc.model.tree import FaultTree


@dataclass(frozen=True)
class Rule:
    """With just the events in ``down`` failed, and the other ``facts``, work on those in ``repair`` first.

    It holds at the start of a step if the time that is left of the mission is from ``time_left[0]`` to
    ``time_left[1]``. Identical units are interchangeable: the first of them stand for any.
    """

    down: tuple[str, ...]
    facts: tuple[str, ...]
    repair: tuple[str, ...]
    time_left: tuple[float, float]
    text: str

    @classmethod
    def of(
        cls,
        tree: FaultTree,
        down: tuple[str, ...],
        facts: tuple[str, ...],
        repair: tuple[str, ...],
        time_left: tuple[float, float],
    ) -> Rule:
        """Return a rule for a tree in time steps, with its words."""
        (least, most), unit = time_left, tree.time_unit
        early, late = most >= (tree.time or 0), least <= (tree.step or 0)
        text = f"with {', '.join([f'{_listed(down)} down', *facts])}, repair {_listed(repair)} first"
        if early and not late:
            text += f", while at least {least:,.10g} {unit} are left"
        elif late and not early:
            text += f", in the last {most:,.10g} {unit}"
        elif not early:
            text += f", while {least:,.10g} to {most:,.10g} {unit} are left"
        return cls(down, facts, repair, time_left, text)


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
