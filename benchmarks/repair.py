"""``compare`` on models with crews over 1,000 steps, beside Storm alone on the compiled DTMC and MDP.

Targets: twelve distinct units with two crews within 60 s and 4 GB, and fifty identical ones in two groups within 10 s.
Ours includes the cross-check and the rules of the best policy.
"""

from __future__ import annotations

import json
import sys
import tempfile
from pathlib import Path

from measure import beside, ftpmc, heading, measure, row

PEER = """
import sys, stormpy
for path, operators in ((sys.argv[1], ["P"]), (sys.argv[2], ["Pmin", "Pmax"])):
    program = stormpy.parse_prism_program(path)
    queries = stormpy.parse_properties(";".join(f'{x}=? [F<=1000 "top"]' for x in operators), program)
    model = stormpy.build_model(program, queries[:1])
    for query in queries:
        stormpy.model_checking(model, query, only_initial_states=True)
"""
PEER_SECONDS = 90


def distinct(needed: int, group: int, size: int) -> dict[str, object]:
    """Return twelve units in groups, of which one must lose ``needed``. Both crews work in every group."""
    names = [f"U{k}" for k in range(12)]
    groups = {f"G{k}": {"atleast": needed, "of": names[k : k + group]} for k in range(0, 12, group)}
    return {
        "events": {name: {"rate": 1e-3 * (1 + k / 4), "mttr": 10 + 3 * k} for k, name in enumerate(names)},
        "gates": {"Top": {"or": list(groups)}, **groups},
        "crews": {
            "Even": {"size": size, "repairs": names[::2]},
            "Odd": {"size": size, "repairs": names[1::2]},
        },
    }


def identical(needed: int, size: int) -> dict[str, object]:
    """Return two groups of 25 identical units, with one crew for both."""
    groups = {kind: [f"{kind}{k}" for k in range(25)] for kind in ("Pump", "Fan")}
    figures = {"Pump": {"rate": 1e-3, "mttr": 10}, "Fan": {"rate": 2e-3, "mttr": 15}}
    return {
        "events": {name: figures[kind] for kind, names in groups.items() for name in names},
        "gates": {
            "Top": {"or": list(groups)},
            **{k: {"atleast": needed, "of": own} for k, own in groups.items()},
        },
        "crews": {"All": {"size": size, "repairs": [*groups["Pump"], *groups["Fan"]]}},
    }


MODELS = {
    "12 distinct, a group of 3 down, crews of 1": distinct(3, 3, 1),
    "12 distinct, 6 down, crews of 1": distinct(6, 12, 1),
    "12 distinct, all down, crews of 1": distinct(12, 12, 1),
    "12 distinct, all down, crews of 2": distinct(12, 12, 2),
    "50 identical, 8 of a group down, crew of 1": identical(8, 1),
    "50 identical, a whole group down, crew of 3": identical(25, 3),
}


def main() -> None:
    """Print one row for each model."""
    heading("Model", "Agree", "`compare`, s", "MB", "Storm alone, s", "MB", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        source, compiled = Path(folder, "model.json"), {m: Path(folder, f"{m}.pm") for m in ("dtmc", "mdp")}
        for name, model in MODELS.items():
            source.write_text(json.dumps({"time": 1000, "step": 1, **model}))
            ours = ftpmc("compare", source)
            for kind, path in compiled.items():
                ftpmc("compile", source, "--model", kind, "-o", path)
            peer = measure([sys.executable, "-c", PEER, *compiled.values()], PEER_SECONDS)
            seconds, ratio = beside(ours, peer, PEER_SECONDS)
            theirs = [seconds, "-" if peer.status else round(peer.megabytes), ratio]
            agree = "yes" if ours.results and ours.results[0]["agree"] else "NO"
            row([name, agree, ours.seconds, round(ours.megabytes), *theirs])


if __name__ == "__main__":
    main()
