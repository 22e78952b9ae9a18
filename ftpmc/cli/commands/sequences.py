"""Give the probability and frequency of each sequence of the event trees."""

from __future__ import annotations

import argparse

from ftpmc.analysis.results.sequences import SequenceResults
from ftpmc.analysis.sequences import sequences
from ftpmc.cli.common import add_model, options_of
from ftpmc.errors import InputError, Location
from ftpmc.runtime.files import check_target, write_text


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_model(parser)
    add = parser.add_argument
    add("--check", action="store_true", help="have Storm confirm each probability")
    add("--delete-term", action="store_true", help="add SAPHIRE's approximation by cut sets")
    add("--cutoff", type=float, metavar="F", help="with it, leave out cut sets of a lower frequency")
    add("-o", "--output", metavar="FILE", help="draw the event trees, with their figures, as .svg")


def run(arguments: argparse.Namespace) -> SequenceResults:
    """Run the command."""
    output = arguments.output
    if output is not None:
        if not output.lower().endswith(".svg"):
            raise InputError("the drawing is SVG, so its name must end in .svg.", Location(output))
        check_target(output, arguments.sources)
    results = sequences(
        arguments.sources,
        check=arguments.check,
        delete_term=arguments.delete_term,
        cutoff=arguments.cutoff,
        branches=output is not None,
        **options_of(arguments),
    )
    if output is not None:
        from ftpmc.report import event_tree_svg

        if not results.sketches:
            raise InputError("no initiating event has an event tree, so there is nothing to draw.")
        write_text(output, event_tree_svg.draw(results.sketches), results.files)
    return results
