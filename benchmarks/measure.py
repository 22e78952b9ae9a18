"""Times whole processes, and prints the tables that the benchmarks share.

``FTPMC_BASELINE`` may name the Python of another installation. Each run of ftpmc then alternates with one of
that, and a last table gives the ratios.
"""

from __future__ import annotations

import atexit
import compileall
import contextlib
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

DATA = Path(os.environ.get("FTPMC_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")

BASELINE = os.environ.get("FTPMC_BASELINE")
_compared: list[tuple[str, float, float]] = []

# As after an installation, so that no run pays for compiling the sources.
compileall.compile_dir(Path(__file__).resolve().parents[1] / "ftpmc", quiet=1)


@dataclass(frozen=True)
class Run:
    """One process: its wall time, the peak memory of it and its children, and what it printed."""

    seconds: float
    megabytes: float
    status: int | None
    """``None`` if it was stopped at the time limit."""
    output: str
    errors: str

    @property
    def results(self) -> list[dict[str, Any]]:
        """The results of a run of ftpmc, or none if it failed."""
        return json.loads(self.output)["results"] if self.output else []


def measure(command: Sequence[object], timeout: float = 600, repeat: int = 1) -> Run:
    """Return the fastest of ``repeat`` runs of a command; one that takes over 5 s is run once."""
    paired = BASELINE and command[0] == sys.executable and "stormpy" not in str(command)
    runs, others = list[Run](), list[Run]()
    while not runs or (len(runs) < max(repeat, 3 if paired else 1) and runs[0].seconds < 5):
        runs.append(_once(command, timeout))
        if paired:  # -P keeps the current folder's ftpmc from it
            others.append(_once([BASELINE, "-P", *command[1:]], timeout))
    best = min(runs, key=lambda run: run.seconds)
    if paired:
        words = " ".join(Path(str(word)).name for word in command[3:] if word != "--json")
        _compared.append((words, best.seconds, min(run.seconds for run in others)))
    return best


@atexit.register
def _against_the_baseline() -> None:
    if _compared:
        heading("Run", "Seconds", "Baseline, s", "Ratio")
        total = "all", sum(entry[1] for entry in _compared), sum(entry[2] for entry in _compared)
        for words, own, other in (*_compared, total):
            row([words, own, other, own / other])


def ftpmc(*words: object, timeout: float = 700, repeat: int = 1) -> Run:
    """Run ftpmc with ``--json``."""
    return measure([sys.executable, "-m", "ftpmc", *words, "--json"], timeout, repeat)


def scram(*words: object, timeout: float = 600, repeat: int = 1) -> Run:
    """Run SCRAM, with its report written to a temporary file."""
    if shutil.which("scram") is None:
        sys.exit("This benchmark needs SCRAM: apt-get install scram")
    with tempfile.TemporaryDirectory() as folder:
        return measure(["scram", *words, "-o", Path(folder, "report.xml")], timeout, repeat)


def data(*parts: str) -> Path:
    """Return a path among the public models, or stop."""
    path = DATA.joinpath(*parts)
    if not path.exists():
        sys.exit(f"{path} does not exist. Set FTPMC_DATA to the folder of the public models.")
    return path


def beside(ours: Run, peer: Run, limit: float) -> tuple[object, object]:
    """Return the cells for a peer's time and our ratio to it. It was to be stopped after ``limit`` seconds."""
    if peer.status is None:
        return f"over {limit}", f"< {ours.seconds / limit:.2g}"
    return ("failed", "-") if peer.status else (peer.seconds, ours.seconds / peer.seconds)


def row(cells: Iterable[object]) -> None:
    """Print a row of a Markdown table."""
    print("| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells) + " |", flush=True)


def heading(*columns: str) -> None:
    """Print the head of a Markdown table."""
    print()
    row(columns)
    row("---" for _ in columns)


def _once(command: Sequence[object], timeout: float) -> Run:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = psutil.Popen(
            [str(word) for word in command], stdout=output, stderr=errors, stdin=subprocess.DEVNULL
        )
        peak, finished, killed = [0], threading.Event(), threading.Event()

        def watch() -> None:
            while not finished.wait(0.05):
                with contextlib.suppress(psutil.Error):
                    family = (process, *process.children(recursive=True))
                    peak[0] = max(peak[0], sum(member.memory_info().rss for member in family))
                    if time.perf_counter() - started > timeout:
                        killed.set()
                        process.kill()

        threading.Thread(target=watch, daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        finished.set()
        output.seek(0)
        errors.seek(0)
        code = None if killed.is_set() else os.waitstatus_to_exitcode(status)
        # A child's own peak starts at this process's, so it only says something where it is higher.
        own = usage.ru_maxrss * (usage.ru_maxrss > resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        return Run(seconds, max(peak[0], own * 1024) / 1e6, code, output.read(), errors.read())
