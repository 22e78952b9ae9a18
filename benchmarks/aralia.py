"""The Aralia trees: ``analyze`` and ``cutsets`` beside SCRAM, and ``check`` against the published answers.

Run as ``python benchmarks/aralia.py [--part PART] [TREE...]``. Times are those of whole processes.
"""

from __future__ import annotations

import argparse
import json
import math
import statistics
from collections.abc import Sequence
from typing import Any

from measure import Run, data, ftpmc, heading, row, scram

LISTED_BY_SCRAM = ("edfpa14r", "edfpa15b", "jbd9601")
LARGEST = "das9701"

Answers = dict[str, dict[str, Any]]


def matches(value: float | None, answer: dict[str, Any]) -> bool:
    """Return whether a probability is the published one, to 1e-9 or to as many digits as that has."""
    return math.isclose(value or 0, answer["probability"], rel_tol=max(1e-9, 10.0 ** -answer["digits"]))


def first(run: Run) -> dict[str, Any]:
    """Return a run's first result, or nothing."""
    return (run.results or [{}])[0]


def native(answers: Answers) -> None:
    """Compare ``analyze`` with SCRAM's probability, and count the cut sets."""
    heading("Tree", "analyze (s)", "SCRAM (s)", "Ratio", "cutsets (s)", "Peak (MB)", "As published")
    ours, theirs = [], []
    for name, answer in answers.items():
        path = data("aralia", f"{name}.xml")
        analyze, count = ftpmc("analyze", path, repeat=7), ftpmc("cutsets", path, "--limit", 0)
        peer = scram("--bdd", "--probability", "true", "-l", 1, path, repeat=7)
        if peer.status != 0:
            raise SystemExit(f"SCRAM failed on {name}: {peer.errors}")
        right = (
            matches(first(analyze).get("probability"), answer)
            and first(count).get("count") == answer["cut_sets"]
        )
        ours.append(analyze.seconds)
        theirs.append(peer.seconds)
        peak = round(max(analyze.megabytes, count.megabytes))
        row(
            (name, ours[-1], theirs[-1], ours[-1] / theirs[-1], count.seconds, peak, "yes" if right else "NO")
        )
    row(("all", sum(ours), sum(theirs), sum(ours) / sum(theirs), "", "", ""))
    mean, peers = statistics.geometric_mean(ours), statistics.geometric_mean(theirs)
    row(("geometric mean", mean, peers, mean / peers, "", "", ""))
    print(
        f"\nanalyze takes at most {max(a - b for a, b in zip(ours, theirs, strict=True)):.2f} s more than SCRAM."
    )


def listing(answers: Answers) -> None:
    """Compare the 100 most probable cut sets with SCRAM's list of all."""
    heading("Tree", "cutsets --limit 100 (s)", "SCRAM (s)", "Ratio")
    for name in filter(answers.__contains__, LISTED_BY_SCRAM):
        path = data("aralia", f"{name}.xml")
        ours = ftpmc("cutsets", path, "--limit", 100, repeat=3)
        theirs = scram("--bdd", "--probability", "true", path, repeat=3)
        if ours.status != 0 or theirs.status != 0:
            raise SystemExit(f"{name} failed: {ours.errors}{theirs.errors}")
        row((name, ours.seconds, theirs.seconds, ours.seconds / theirs.seconds))


def check(answers: Answers) -> None:
    """Cross-check each tree but the largest, within 2 GB."""
    _check({name: answer for name, answer in answers.items() if name != LARGEST}, 120, 2)


def large(answers: Answers) -> None:
    """Cross-check the largest tree within 5 minutes and 8 GB, and try the one without a confirmed answer."""
    _check({name: answers.get(name, {}) for name in (LARGEST, "nus9601")}, 300, 8)


def _check(answers: Answers, timeout: float, memory: float) -> None:
    heading("Tree", "check (s)", "Peak (MB)", "States", "Outcome")
    times = []
    for name, answer in answers.items():
        run = ftpmc("check", data("aralia", f"{name}.xml"), "--timeout", timeout, "--memory", memory)
        result = first(run)
        right = result.get("agree") and (not answer or matches(result["storm"], answer))
        times += [run.seconds] if right else []
        outcome = "agree, as published" if right else "limit, exit 3" if run.status == 3 else "WRONG"
        row((name, run.seconds, round(run.megabytes), f"{result['states']:,}" if result else "-", outcome))
    quick = sum(seconds <= 2 for seconds in times)
    print(
        f"\n{len(times)} of {len(answers)} agree, {quick} within 2 s; median {statistics.median(times or [0]):.2f} s."
    )


def unsolved(timeouts: Sequence[float]) -> None:
    """Analyse nus9601, which has no confirmed answer, with too little time and with the default."""
    heading("nus9601, --timeout", "Time (s)", "Peak (MB)", "Exact", "Lower", "Upper", "Upper / lower")
    for timeout in timeouts:
        run = ftpmc("analyze", data("aralia", "nus9601.xml"), "--timeout", timeout)
        low, high = first(run)["bounds"]
        row(
            (
                f"{timeout:g}",
                run.seconds,
                round(run.megabytes),
                first(run)["exact"],
                f"{low:.9g}",
                f"{high:.9g}",
                f"{high / low:.4f}",
            )
        )


def main() -> None:
    """Print the tables."""
    parts = {"native": native, "listing": listing, "check": check, "large": large}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trees", nargs="*")
    parser.add_argument("--part", action="append", choices=[*parts, "nus9601"])
    arguments = parser.parse_args()
    answers = json.loads(data("aralia", "expected.json").read_text())
    answers = {name: answers[name] for name in arguments.trees or answers}
    for part in arguments.part or [*parts, "nus9601"]:
        if part == "nus9601":
            unsolved((10, 120))
        else:
            parts[part](answers)


if __name__ == "__main__":
    main()
