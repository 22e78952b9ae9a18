"""Records what a release promises: its signatures, its flags, and each verb's JSON on each case study.

At a new release, run ``python -m tests.release.record tests/release/release_N.json``. Never rewrite a record.
"""

import contextlib
import inspect
import io
import json
import re
import sys
import tempfile
from pathlib import Path

import ftpmc
from ftpmc.cli.main import main

COMMANDS = [
    "analyze {}",
    "analyze {} --importance --approximations",
    "batch analyze {}",
    "cases {}",
    "check {}",
    "check {} --model mdp",
    "check {} -p threshold:0.01",
    "check {} --symbolic mask",
    "compare {}",
    "compile {} -o model.pm",
    "convert {}",
    "cutsets {}",
    "dual {}",
    "fmea {}",
    "loops {}",
    "optimize {}",
    "report {} -o report.html",
    "sweep {} --vary mask=0,0.1",
    "uncertainty {} --samples 100",
]
PROSE = {"text", "properties", "file", "properties_file", "latex", "label", "warnings", "states"}
"""Keys that must stay, and whose content may change."""

_KEPT = 3


def run(command):
    """Return the exit status and the JSON of a command, run in an empty folder."""
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()) as output,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        status = main([*command.split(), "--json"])
    return {"status": status, "output": abridged(json.loads(output.getvalue() or "null"))}


def abridged(value):
    """Return JSON with only the type of prose, and only the length and the first items of long collections."""
    if isinstance(value, list):
        return {"length": len(value), "first": [abridged(item) for item in value[:_KEPT]]}
    if isinstance(value, dict):
        return {key: type(item).__name__ if key in PROSE else abridged(item) for key, item in value.items()}
    return value


def signatures():
    """Return the parameters of each public function and class, and the public members of each class."""
    found = {}
    for name in ftpmc.__all__:
        public = getattr(ftpmc, name)
        found[name] = {"parameters": [], "members": []}
        with contextlib.suppress(ValueError):  # an exception without a constructor of its own
            found[name]["parameters"] = [
                [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
                for p in inspect.signature(public).parameters.values()
            ]
        if inspect.isclass(public):
            found[name]["members"] = [member for member in dir(public) if not member.startswith("_")]
    return found


def flags(verb):
    """Return the flags in a command's help."""
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.suppress(SystemExit):
        main([verb, "--help"])
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", output.getvalue())))


if __name__ == "__main__":
    commands = [command.format(case.name) for case in ftpmc.cases() for command in COMMANDS]
    sections = {
        "signatures": signatures(),
        "flags": {command.split()[0]: flags(command.split()[0]) for command in COMMANDS},
        "runs": {command: run(command) for command in commands},
    }
    blocks = (
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        + "\n}"
        for title, entries in sections.items()
    )
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(blocks) + "\n}\n")
