"""What it takes to run a model in PRISM and in Storm, and the heading that says so."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ftpmc.prism.lines import broken
from ftpmc.templating import render

RARE = 1e-7
"""PRISM's default engine takes numbers within 1e-15 for equal, so those below this one start to lose digits."""


@dataclass(frozen=True)
class Usage:
    """The traits of a model that decide on the options. ``templates/usage.j2`` spells those.

    ``undefined`` has the tree's own value for each constant that is left open, and ``opened`` the names by which
    the user asked for those. ``constants`` are all that could be, and ``pruned`` says that a branch was left out
    because its probability is 0. A model is ``explicit`` if PRISM's decision diagrams would lose its digits or
    build it slowly. ``long_run`` numbers the properties that iteration solves badly, and ``timed`` the others.
    """

    undefined: Mapping[str, float] = field(default_factory=dict)
    opened: frozenset[str] = frozenset()
    constants: Sequence[str] = ()
    pruned: bool = False
    explicit: bool = False
    states: float = 0
    timed: Sequence[int] = ()
    long_run: Sequence[int] = ()
    needs_mission: bool = False
    in_steps: bool = False


def finished(text: str, kind: str, usage: Usage, model_file: str, properties_file: str) -> str:
    """Return a model as people get it: with its commands behind the first lines of its heading, and in short lines."""
    files = [
        shlex.quote(f"./{name}" if name.startswith("-") else name) for name in (model_file, properties_file)
    ]
    commands = render("usage.j2", kind=kind, usage=usage, model=files[0], properties=files[1])
    lines = text.split("\n")
    end = next(at for at, line in enumerate([*lines, ""]) if not line.startswith("// "))
    heading, rest = ("\n".join(part) for part in (lines[:end], lines[end:]))
    return broken(f"{heading}\n{commands}{rest}".lstrip("\n"))
