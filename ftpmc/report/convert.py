"""``convert``: a tree in another format, or as a drawing."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Unpack

from ftpmc.analysis.options import Options, Source, opened
from ftpmc.analysis.results.base import Result, Results, Table
from ftpmc.errors import listed
from ftpmc.formats import table
from ftpmc.formats.mef.leftovers import leftovers
from ftpmc.json_keys import OPTIONAL
from ftpmc.runtime.files import Path, check_target, write_text
from ftpmc.semantics.choice import semantics_of

_DRAWINGS = table.Format("svg", extensions=[".svg"]), table.Format("dot", extensions=[".gv"])
FORMATS = (*table.WRITABLE, *(each.name for each in _DRAWINGS))


@dataclass(frozen=True)
class ConvertResult(Result):
    """The text of a whole model, whose first top event is ``top``, and the file if one was written."""

    format: str
    tops: tuple[str, ...]
    text: str | None = field(default=None, repr=False, metadata=OPTIONAL)
    file: str | None = field(default=None, metadata=OPTIONAL)

    @classmethod
    def tables(cls, results: Sequence[ConvertResult]) -> list[Table]:
        """Return where the model went."""
        rows = [(listed(r.tops, 5), r.format, r.file) for r in results]
        return [Table("", ("Top", "Format", "File"), rows)]


def convert(
    source: Source,
    /,
    output: Path | None = None,
    *,
    to: str | None = None,
    freeze: bool = False,
    **options: Unpack[Options],
) -> Results[ConvertResult]:
    """Write a model to ``output``, or without one return its ``text``.

    The format is ``to``, else the output's extension, else YAML. ``freeze`` replaces each failure law
    and common-cause group by probabilities at the mission time.

    >>> ftpmc.convert("two_gate", to="svg")[0].text[:4]
    '<svg'

    Raises:
        InputError: the format cannot hold the model, or the output is one of the inputs.
    """
    target = table.named(output or "model.yaml", to, (*table.FORMATS, *_DRAWINGS))
    with opened(source, options) as (tree, context):
        if output is not None:
            check_target(output, tree.files)
        if freeze:
            tree = semantics_of(tree, context).static("--freeze").boolean_tree()
            tree = replace(
                tree, time=None, events=[replace(e, law=None, risk_time=None) for e in tree.events]
            )
        if target.writer:
            text, rewrites = target.write(tree)
            context.warnings += [*rewrites, *leftovers(tree)]
            if tree.origin is not None:
                context.warn("This is the derived fault tree. The model that it came from is not in it.")
        else:
            from ftpmc.report import dot, svg

            text = {"svg": svg.draw, "dot": dot.draw}[target.name](tree)
    result = ConvertResult(tree.roots[0], target.name, tree.roots, text)
    if output is not None:
        write_text(output, text, tree.files)
        result = replace(result, text=None, file=os.fspath(output))
    return Results((result,), context.warnings)
