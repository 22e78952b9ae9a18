"""``batch sequences`` on the SAPHSOLVE files of the generic PWR, beside SCRAM on the Open-PSA that ftpmc writes.

Targets: at most half of SCRAM's total time, in at most 1 GB; every sequence confirmed by ``--check`` within
10 minutes; and with ``--delete-term``, SAPHIRE's totals within 0.1%.
"""

from __future__ import annotations

import argparse
import json
import math
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from measure import Run, data, ftpmc, heading, measure, row

Figures = dict[tuple[str, str], float]

_SCRAM_FLOOR = 1e-15
"""SCRAM's absolute error: it takes a negation as 1 minus a probability."""


def by_file(run: Run) -> dict[tuple[str, str], dict[str, Any]]:
    """Return the results of a batch by file and sequence."""
    return {(Path(each["source"]).stem, each["result"]["sequence"]): each["result"] for each in run.results}


def by_scram(models: Sequence[Path]) -> tuple[float, float, Figures]:
    """Return SCRAM's total time, its greatest memory, and its figures."""
    runs, figures = [], {}
    for model in models:
        report = model.with_suffix(".out")
        runs.append(measure(["scram", "--bdd", "--probability", "true", "-l", 1, model, "-o", report]))
        if runs[-1].status:
            raise SystemExit(f"SCRAM failed on {model.name}: {runs[-1].errors}")
        for sequence in ElementTree.parse(report).iterfind("results/initiating-event/sequence"):
            figures[model.stem, sequence.attrib["name"]] = float(sequence.attrib["value"])
    return sum(run.seconds for run in runs), max(run.megabytes for run in runs), figures


def speed(files: Sequence[Path], answers: dict[str, Any], rounds: int) -> None:
    """Print a row for each round, in which the two take turns."""
    published = {
        (file.stem, name): p for file in files for name, p in answers[file.name]["sequences"].items()
    }
    with tempfile.TemporaryDirectory() as folder:
        models = [Path(folder, f"{file.stem}.xml") for file in files]
        for file, model in zip(files, models, strict=True):
            ftpmc("convert", file, "-o", model)
        heading("Sequences", "As published", "As SCRAM", "ftpmc s", "MB", "SCRAM s", "MB", "Ratio")
        for _ in range(rounds):
            ours, (seconds, megabytes, theirs) = ftpmc("batch", "sequences", *files), by_scram(models)
            found = {key: result["probability"] for key, result in by_file(ours).items()}
            right = sum(math.isclose(found.get(key, -1), p, rel_tol=1e-9) for key, p in published.items())
            same = sum(
                math.isclose(theirs.get(k, -1), p, rel_tol=1e-5, abs_tol=_SCRAM_FLOOR)
                for k, p in found.items()
            )
            memory = round(ours.megabytes), seconds, round(megabytes)
            row([len(published), right, same, ours.seconds, *memory, ours.seconds / seconds])


def options(files: Sequence[Path], answers: dict[str, Any]) -> None:
    """Print a row for ``--check`` and one for ``--delete-term``."""
    heading("Option", "Result", "Seconds", "MB")
    run = ftpmc("batch", "sequences", *files, "--check")
    agreed = sum(result.get("agree") is True for result in by_file(run).values())
    row(["`--check`", f"{agreed} of {len(run.results)} agree", run.seconds, round(run.megabytes)])
    run = ftpmc("batch", "sequences", *files, "--delete-term", "--cutoff", 1e-20)
    found, errors = by_file(run), []
    for file in files:
        total = sum(result["mcub_frequency"] for (stem, _), result in found.items() if stem == file.stem)
        errors.append(abs(total / answers[file.name]["saphire_total"] - 1))
    count = sum(result["cut_set_count"] for result in found.values())
    outcome = f"{count:,} cut sets; each file's total within {max(errors):.3%} of SAPHIRE's"
    row(["`--delete-term --cutoff 1e-20`", outcome, run.seconds, round(run.megabytes)])


def main() -> None:
    """Print the two tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--speed-only", action="store_true")
    arguments = parser.parse_args()
    answers = json.loads(data("saphsolve", "expected.json").read_text())
    files = [data("saphsolve", name) for name in answers]
    speed(files, answers, arguments.rounds)
    if not arguments.speed_only:
        options(files, answers)


if __name__ == "__main__":
    main()
