"""Tables on standard output; warnings, errors and progress on standard error."""

from __future__ import annotations

import argparse
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ftpmc.analysis.results import base as display
from ftpmc.analysis.results.base import Results, Table
from ftpmc.errors import InputError
from ftpmc.limits import listener

_WIDEST = 60
"""A longer cell pushes the rest of its own row aside, and does not widen the column."""


def show(results: Results[Any], _: argparse.Namespace | None = None) -> None:
    """Print the results' tables, and their warnings."""
    if tables := results.tables():
        print("\n\n".join(map(layout, tables)), flush=True)
    warn(results)


def warn(results: Results[Any]) -> None:
    """Print the results' warnings."""
    for warning in results.warnings:
        complain(f"warning: {warning}")


def complain(message: str) -> None:
    """Print one message on standard error. If that is closed or full, there is nowhere to say so."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(_harmless(message, keep="\n"), file=sys.stderr, flush=True)


@contextmanager
def printing() -> Iterator[None]:
    """Raise ``InputError`` if what the block prints does not reach standard output."""
    if sys.stdout is None:
        raise InputError("standard output is closed, so there is nowhere to print the results.")
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"standard output cannot be written: {error.strerror or error}.") from None


def layout(table: Table) -> str:
    """Return a table as lines that are never cut or wrapped, so that no figure or name is altered."""
    rows = [[_harmless(display.show(cell)) for cell in row] for row in (table.columns, *table.rows)]
    widths = [
        max((width for row in rows if (width := _width(row[index])) <= _WIDEST), default=0)
        for index in range(len(table.columns))
    ]
    rows.insert(1, ["-" * width if title else "" for title, width in zip(table.columns, widths, strict=True)])
    lines = [
        "  ".join(c + " " * (w - _width(c)) for c, w in zip(row, widths, strict=True) if w).rstrip()
        for row in rows
    ]
    title = [_harmless(table.title)] if table.title else []
    notes = ["", *map(_harmless, table.notes)] if table.notes else []
    return "\n".join([*title, *(lines if table.rows else ()), *notes])


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show what is being done, and for how long, if standard error is a terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("reading the model")

        def tell(activity: str) -> None:
            bar.update(task, description=_harmless(activity))

        token = listener.set(tell)
        try:
            yield
        finally:
            listener.reset(token)


def _harmless(text: str, keep: str = "") -> str:
    """Return users' text without the control characters that a terminal would obey."""
    return re.sub(
        r"[\x00-\x1f\x7f-\x9f]",
        lambda c: c[0] if c[0] in keep else " " if c[0].isspace() else repr(c[0])[1:-1],
        text,
    )


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else not unicodedata.combining(c) for c in text)
