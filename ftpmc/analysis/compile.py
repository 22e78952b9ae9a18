"""``compile``: a tree as a PRISM model, with the property library filled in for it."""

from __future__ import annotations

import os
import pathlib
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Unpack

from ftpmc.analysis.kinds import is_multistate, is_timed
from ftpmc.analysis.options import ModelType, Options, Source, configure, limits_of, static
from ftpmc.analysis.results.base import OPTIONAL, Result, Results, Table
from ftpmc.errors import InputError, Location, Notice
from ftpmc.limits import Limits
from ftpmc.logic.formula import TOP, Label
from ftpmc.logic.routes import Routes
from ftpmc.model.tree import FaultTree
from ftpmc.prism import library
from ftpmc.prism.models import encode
from ftpmc.prism.names import Names
from ftpmc.prism.propagation import PropagationModel, batches
from ftpmc.prism.queries import Labels
from ftpmc.runtime.files import Path, check_target, replacing

_LARGE = 3_000_000
"""The number of states from which ``compile`` warns."""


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

    Raises:
        InputError: the model is wrong, or a file cannot be written.
    """
    limits = limits_of(options)
    tree = configure(source, options)
    observed = [observe] if isinstance(observe, str) else list(observe)
    if is_timed(tree, model, observed):
        from ftpmc.analysis import dynamic

        compiled = dynamic.compile(tree, observed, limits)
    elif is_multistate(tree):
        from ftpmc.analysis import multistate

        compiled = multistate.compile(tree, observed, limits, model=model)
    else:
        compiled = _compile_static(static(tree, "compile"), observed, limits, model == "mdp")
    return compiled if output is None else _write(compiled, pathlib.Path(output), tree.files)


def _compile_static(
    tree: FaultTree, observe: Sequence[str], limits: Limits, mdp: bool
) -> Results[CompileResult]:
    results, warnings = [], list(tree.warnings)
    for top in tree.roots:
        labels = Labels(tree, top)
        observed = [
            TOP,
            *(Label("node", name) if name in tree.nodes else labels.require(name) for name in observe),
        ]
        if tree.semantics == "propagation":
            routes = Routes(tree, top)
            warnings += routes.warnings()
            if not observe:
                observed += [
                    Label("node", name) for name in batches(routes, [node.name for node in routes.nodes])[0]
                ]
        encoding = encode(tree, top, observed, limits, most=_LARGE)
        if isinstance(encoding, PropagationModel):
            if encoding.scale(mdp) > 1:
                warnings.append(
                    Notice(
                        f'the probabilities of the events below "{top}" sum to more than 1, so the model divides them by '
                        f"{encoding.scale(mdp):g}. Multiply an event's figure by that; the top event has no total."
                    )
                )
        elif sum(encoding.plan.states.values()) > _LARGE:
            warnings.append(
                Notice(f'the model of "{top}" has very many states, and may be too large to check.')
            )
        properties = library.for_model(tree, top, encoding.observed, mdp)
        results.append(CompileResult(top, "mdp" if mdp else "dtmc", encoding.text(mdp), properties))
    return Results(tuple(results), tuple(warnings))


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
    return Results((replace(compiled[0], file=os.fspath(output)),), (*compiled.warnings, note))
