"""``check --time 1`` on Storm's Galileo files and on QComp's, beside Storm's own analysis of dynamic fault trees.

Targets: every Galileo file within 60 s, and at most 3 times the time of stormpy.dft where that takes over a second.
Every QComp file with a known value within 10 s and 2 GB, and the others within 60 s.
Times are of whole processes. Ours includes the cross-check.
"""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from measure import beside, data, ftpmc, heading, measure, row

PEER = """
import sys, stormpy, stormpy.dft as dft
settings = dft.DftEnvironment()
settings.analysis_environment.use_modularisation = sys.argv[2] == "modules"
tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(sys.argv[1]))
dft.analyze_dft(tree, stormpy.parse_properties('Pmax=? [F<=1 "failed"]'), environment=settings)
"""
PEER_SECONDS = 60


def main() -> None:
    """Print one row for each file."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="default: all")
    parser.add_argument("--repeat", type=int, default=3)
    arguments = parser.parse_args()
    for folder, modes in (("galileo", ["default", "modules"]), ("qcomp", ["modules"])):
        peers = (cell for mode in modes for cell in (f"stormpy.dft ({mode}), s", "Ratio"))
        heading("File", "Unreliability", "Right", "States", "ftpmc, s", "MB", *peers)
        for name, expected in json.loads(data(folder, "expected.json").read_text()).items():
            if name in (arguments.files or [name]):
                row(cells_of(data(folder, name), expected, modes, arguments.repeat))


def cells_of(path: Path, expected: Any, modes: Sequence[str], repeat: int) -> list[object]:
    """Return a file's row. ``expected`` is a figure, its ``min`` and ``max``, or ``None`` if it is not known."""
    ours = ftpmc("check", path, "--time", 1, "--model", "ctmc", repeat=repeat)
    if not (found := ours.results):
        return [path.name, "failed"]
    ends = (expected["min"], expected["max"]) if isinstance(expected, dict) else (expected, expected)
    right = all(
        result["agree"] and (end is None or math.isclose(result["storm"], end, rel_tol=1e-6))
        for result, end in zip((found[0], found[-1]), ends, strict=True)
    )
    verdict = "NO" if not right else "agreed" if expected is None else "yes"
    cells = [
        path.name,
        f"{found[-1]['storm']:.10g}",
        verdict,
        found[0]["states"],
        ours.seconds,
        round(ours.megabytes),
    ]
    for mode in modes:
        peer = measure([sys.executable, "-c", PEER, path, mode], PEER_SECONDS, repeat)
        cells += beside(ours, peer, PEER_SECONDS)
    return cells


if __name__ == "__main__":
    main()
