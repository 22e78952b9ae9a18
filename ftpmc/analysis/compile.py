"""``compile``: a tree as a PRISM model, with the property library filled in for it."""

from __future__ import annotations

import os
import pathlib
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Unpack

from ftpmc.analysis.options import Options, Source, opened
from ftpmc.analysis.results.base import Result, Results, Table
from ftpmc.errors import InputError, Location, Notice
from ftpmc.json_keys import OPTIONAL
from ftpmc.prism.names import Names
from ftpmc.query.question import ModelType
from ftpmc.query.requests import Needs
from ftpmc.runtime.files import Path, check_target, replacing
from ftpmc.semantics.choice import kind_of


@dataclass(frozen=True)
class CompileResult(Result):
    """The text of a model and of its properties, and the files that hold them if they were written."""

    model: str
    text: str = field(repr=False)
    properties: str = field(repr=False)
    file: str | None = field(default=None, metadata=OPTIONAL)
    properties_file: str | None = field(default=None, metadata=OPTIONAL)

    @classmethod
    def tables(cls, results: Sequence[CompileResult]) -> list[Table]:
        """Return where each model went."""
        rows = [(r.top, r.model, r.text.count("\n"), r.file, r.properties_file) for r in results]
        return [Table("", ("Top", "Model", "Lines", "File", "Properties"), rows)]


def compile(
    source: Source,
    /,
    output: Path | None = None,
    *,
    model: ModelType | None = None,
    observe: str | Sequence[str] = (),
    **options: Unpack[Options],
) -> Results[CompileResult]:
    """Return a PRISM model for each top event, and write it to ``output`` with ``.props`` beside it.

    With several top events, each file's name gets its top event's: ``F.Top.pm``. ``observe`` names the
    nodes that get a label beside the top event; under propagation, by default all that cost few states.

    >>> [result] = ftpmc.compile("two_gate", model="mdp")
    >>> "mdp" in result.text.splitlines(), 'Pmax=? [F "top"];' in result.properties
    (True, True)

    Raises:
        InputError: the model is wrong, or a file cannot be written.
    """
    observed = (observe,) if isinstance(observe, str) else tuple(observe)
    with opened(source, options) as (tree, context):
        models = kind_of(tree, model, Needs(names=observed))(tree, context).compile(observed, model)
    compiled = Results(
        tuple(CompileResult(m.top, m.kind, m.text, m.properties) for m in models), context.warnings
    )
    return compiled if output is None else _write(compiled, pathlib.Path(output), tree.files)


def _write(
    compiled: Results[CompileResult], output: pathlib.Path, inputs: Sequence[str]
) -> Results[CompileResult]:
    """Write every file, or none."""
    check_target(output, inputs)
    if output.suffix.lower() == ".props":
        raise InputError(
            "the properties go to a .props file beside the model. Name the model .pm.", Location(str(output))
        )
    if (output.exists() and not output.is_file()) or output.parent.as_posix() in ("/dev", "/dev/fd"):
        return _write_to_device(compiled, output)
    names = Names(result.top for result in compiled)
    results = []
    taken: set[str] = set()
    with ExitStack() as files:
        for result in compiled:
            stem = names.stem(result.top)
            while stem.lower() in taken:  # some file systems ignore case
                stem += "_"
            taken.add(stem.lower())
            path = output if len(compiled) == 1 else output.with_stem(f"{output.stem}.{stem}")
            beside = path.with_suffix(".props")
            for target, text in ((path, result.text), (beside, result.properties)):
                files.enter_context(replacing(target, inputs)).write(text.encode())
            results.append(replace(result, file=os.fspath(path), properties_file=os.fspath(beside)))
    return Results(tuple(results), compiled.warnings)


def _write_to_device(compiled: Results[CompileResult], output: pathlib.Path) -> Results[CompileResult]:
    """Write the model alone: a pipe or a device has no place beside it for the properties."""
    if len(compiled) > 1:
        raise InputError(
            f"the {len(compiled)} top events need a file each, and this is no file. Use --top.",
            Location(str(output)),
        )
    with replacing(output) as stream:
        stream.write(compiled[0].text.encode())
    note = f"{output} is no file, so no properties were written beside it."
    return Results((replace(compiled[0], file=os.fspath(output)),), (*compiled.warnings, Notice(note)))
