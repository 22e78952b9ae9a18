"""The options that all verbs share, applied to a model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, TypedDict, Unpack, cast

from ftpmc.errors import InputError
from ftpmc.formats import load as files
from ftpmc.limits import DEFAULT_MEMORY, DEFAULT_TIMEOUT, Limits
from ftpmc.model.dynamic.detection import is_dynamic
from ftpmc.model.nodes import SemanticsName
from ftpmc.model.resolve import resolve
from ftpmc.model.tree import FaultTree
from ftpmc.runtime.files import Path

Source = FaultTree | Path | Sequence[Path]
"""A tree, a file, the name of a case study, or several files that make one model."""

ModelType = Literal["dtmc", "mdp", "ctmc"]


class Settings(TypedDict, total=False):
    """Each replaces the model's top-level key of that name. ``data`` is a CSV file or workbook."""

    top: str | Sequence[str] | None
    semantics: SemanticsName | None
    mask: float | None
    spread: float | None
    time: float | None
    data: Path | None


class Options(Settings, total=False):
    """The settings, and the limits: ``timeout`` in seconds and ``memory`` in gigabytes."""

    timeout: float | None
    memory: float | None


def load(*sources: Path | Sequence[Path], **settings: Unpack[Settings]) -> FaultTree:
    """Return the fault tree of one or more files, or of a bundled case study.

    Raises:
        InputError: a file is missing or wrong; the message gives its line.
    """
    _known(settings, Settings)
    paths = [path for each in sources for path in (each if isinstance(each, list | tuple) else [each])]
    return configure(cast(list[Path], paths), cast(Options, settings))


def configure(source: Source, options: Options) -> FaultTree:
    """Return the tree with the settings applied, and its failure laws still unevaluated."""
    _known(options, Options)
    data, time = options.get("data"), options.get("time")
    if isinstance(source, FaultTree):
        tree = files.adjust(source.as_edited(), data=data, time=time)
    else:
        sources = source if isinstance(source, list | tuple) else [source]
        tree = files.load(*sources, data=data, time=time, top=options.get("top"))
    changes: dict[str, Any] = {
        key: value
        for key, value in options.items()
        if key in ("semantics", "mask", "spread") and value is not None
    }
    tree = replace(tree, **changes) if changes else tree
    tops = [top] if isinstance(top := options.get("top") or (), str) else list(top)
    if tree.origin is None:
        return replace(tree, tops=tops) if tops else tree
    from ftpmc.synthesis import derived

    return derived.checked(derived.with_tops(tree, tops) if tops else tree)


def limits_of(options: Options) -> Limits:
    """Return the limits of a call that starts now."""
    timeout, memory = options.get("timeout"), options.get("memory")
    return Limits(
        DEFAULT_TIMEOUT if timeout is None else timeout, DEFAULT_MEMORY if memory is None else memory
    )


def prepare(source: Source, options: Options, verb: str = "this command") -> tuple[FaultTree, Limits]:
    """Return a static tree in which every event has its probability, and the limits."""
    limits = limits_of(options)
    return static(configure(source, options), verb), limits


def static(tree: FaultTree, verb: str) -> FaultTree:
    """Return the tree with its failure laws evaluated, unless it is dynamic."""
    if is_dynamic(tree):
        raise InputError(
            f"the tree is dynamic, so the order of failures matters and {verb} has no meaning for it. "
            "Use check with --time."
        )
    tree = resolve(tree)
    if (tree.spread or 1) > 1 and tree.exclusive:
        note = "the spread is not applied to events that exclude each other. Use environments for those."
        return replace(tree, warnings=(*tree.warnings, note))
    return tree


def _known(given: Any, kind: Any) -> None:
    for key in given.keys() - kind.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {key!r}")
