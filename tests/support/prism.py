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

import ftpmc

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
    if "Out of memory" in text:
        raise MemoryError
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


def assert_confirmed(
    folder, source, *, most=3, model=None, observe=(), encoding=None, undefined=(), **options
):
    """Compile some top events, and run each as its heading says. Where that has no option, those are the defaults."""
    compiled = ftpmc.compile(
        source,
        folder / "m.pm",
        model=model,
        observe=observe,
        encoding=encoding,
        undefined=undefined,
        **options,
    )
    assert compiled
    for result in compiled[:most]:
        assert max(map(len, result.text.splitlines())) <= 120
        if result.model == "ma":
            assert not commands(result.text) and "PRISM cannot read" in result.text
            continue
        one_top = options | {"top": result.top} if len(compiled) > 1 else options
        ours = ftpmc.check(source, props=result.properties_file, model=result.model, timeout=30, **one_top)
        assert not any(each.agree is False for each in ours)
        try:
            found = as_the_heading_says(result.file)
        except (subprocess.TimeoutExpired, MemoryError):
            assert "more states than any option gets through" in result.text
            pytest.skip("as its heading warns, the model is too large for PRISM")
        for theirs, our in zip(found, ours, strict=True):
            timed = result.model == "ctmc" and our.time is not None
            if not our.limit and our.value != pytest.approx(1e-3):  # rounding may decide the threshold
                assert theirs == pytest.approx(our.storm, rel=1e-6, abs=1e-10 if timed else 0), our.property
        if result.model == "ctmc" and not {"-explicit", "-sparse"} & set(commands(result.text)[0]):
            arguments = [word for word in commands(result.text)[0] if word not in ("-epsilon", "1e-9")]
            assert results(folder, arguments)
