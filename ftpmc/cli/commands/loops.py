"""List the feedback and feedforward loops of a digraph."""

from __future__ import annotations

import argparse

from ftpmc.analysis.loops import LoopsResult, loops
from ftpmc.analysis.results.base import Results


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("model", metavar="MODEL", help="a digraph file, or the name of a case study")
    parser.add_argument(
        "--top", action="append", metavar="NAME", help="a deviation such as 'M3(+1)' (default: the file's)"
    )


def run(arguments: argparse.Namespace) -> Results[LoopsResult]:
    """Run the command."""
    return loops(arguments.model, top=arguments.top)
