"""Write a tree as a PRISM model, with its properties beside it."""

from __future__ import annotations

import argparse

from ftpmc.analysis.compile import CompileResult, compile
from ftpmc.analysis.results.base import Results
from ftpmc.cli import terminal
from ftpmc.cli.common import add_encoding, add_model, add_model_type, options_of
from ftpmc.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_model(parser)
    add_model_type(parser)
    add_encoding(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE.pm", help="also writes FILE.props (default: print the model)"
    )
    parser.add_argument(
        "--observe", action="append", default=[], metavar="NAME", help="give a node a label; repeatable"
    )
    parser.add_argument(
        "--undefined",
        action="append",
        default=[],
        metavar="A,B",
        help="give these constants or events no value, for PRISM's -const and -param",
    )


def run(arguments: argparse.Namespace) -> Results[CompileResult]:
    """Run the command."""
    return compile(
        arguments.sources,
        arguments.output,
        model=arguments.model,
        encoding=arguments.encoding,
        observe=arguments.observe,
        undefined=arguments.undefined,
        **options_of(arguments),
    )


def show(results: Results[CompileResult], arguments: argparse.Namespace) -> None:
    """Print the model itself, unless it went to a file."""
    if arguments.output is not None:
        terminal.show(results)
    elif len(results) > 1:
        raise InputError(f"the tree has {len(results)} top events, each with its own model. Use --top or -o.")
    else:
        print(results[0].text, end="")
        terminal.warn(results)
