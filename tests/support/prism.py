"""PRISM itself, run as the heading of a compiled model says."""

import os
import re
import shlex
import shutil
import signal
import subprocess
from fractions import Fraction
from pathlib import Path
from subprocess import PIPE, STDOUT

import pytest

PRISM = os.environ.get("PRISM") or shutil.which("prism")

needs_prism = pytest.mark.skipif(not PRISM, reason="neither $PRISM nor prism on the PATH")


def commands(text, tool="prism"):
    """Return the arguments of each command for a tool in a model's heading."""
    heading = text.partition("\n\n")[0].replace("\\\n//", "")
    return [shlex.split(line) for line in re.findall(rf"^//   {tool} (.*)", heading, re.MULTILINE)]


def output(folder, arguments):
    """Return what PRISM prints."""
    command = [PRISM, *arguments]
    with subprocess.Popen(
        command, cwd=folder, stdout=PIPE, stderr=STDOUT, text=True, start_new_session=True
    ) as run:
        try:
            return run.communicate(timeout=60)[0]
        except subprocess.TimeoutExpired:
            os.killpg(run.pid, signal.SIGKILL)  # the script and its Java
            raise


def complaints(text):
    """Return PRISM's errors and warnings."""
    return re.findall(r"^(?:Error|Warning|Exception).*", text, re.MULTILINE)


def results(folder, arguments):
    """Return PRISM's answers, having checked that it neither fails nor warns."""
    text = output(folder, arguments)
    assert not complaints(text), f"prism {shlex.join(arguments)}: {complaints(text)[:3]}"
    words = {"true": True, "false": False, "Infinity": float("inf"), "Inf": float("inf")}
    found = re.findall(r"^Result[^:]*: (\S+)", text, re.MULTILINE)
    return [words[word] if word in words else float(Fraction(word)) for word in found]


def as_the_heading_says(path):
    """Return the answers to all properties of a compiled model, in their order."""
    path, found = Path(path), {}
    for arguments in commands(path.read_text()):
        values = results(path.parent, arguments)
        chosen = arguments[arguments.index("-prop") + 1].split(",") if "-prop" in arguments else None
        found |= zip(map(int, chosen or range(1, len(values) + 1)), values, strict=True)
    return [found[number] for number in range(1, len(found) + 1)]
