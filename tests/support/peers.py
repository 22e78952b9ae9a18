"""SCRAM and Storm's own DFT analysis, as second opinions on the files that ftpmc reads and writes."""

import json
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

_STORM = """
import json, sys, stormpy, stormpy.dft as dft
answers = []
for path in sys.argv[2:]:
    tree = (dft.load_dft_json_file if path.endswith(".json") else dft.load_dft_galileo_file)(path)
    query = stormpy.parse_properties(f'Pmax=? [F<={sys.argv[1]} "failed"]')
    answers.append(dft.analyze_dft(dft.prepare_for_analysis(tree), query)[0])
print("\\n" + json.dumps(answers))
"""


def scram(path, *options):
    """Return SCRAM's probability of each root, to its six digits."""
    results = scram_report(path, *options).iter("sum-of-products")
    return {result.get("name"): float(result.get("probability")) for result in results}


def scram_sequences(path):
    """Return the same of each (initiating event, sequence)."""
    events = scram_report(path).iterfind("results/initiating-event")
    return {(event.get("name"), x.get("name")): float(x.get("value")) for event in events for x in event}


def scram_report(path, *options):
    if not shutil.which("scram"):
        pytest.skip("scram is not installed")
    command = [
        "scram",
        "--bdd",
        "--probability",
        "1",
        "--ccf",
        "1",
        "--limit-order",
        "1",
        *options,
        str(path),
    ]
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert run.returncode == 0, run.stderr
    return ElementTree.fromstring(run.stdout)


def storm_dft(paths, time):
    """Return each file's greatest unreliability. Storm can abort, so it has a process of its own."""
    command = [sys.executable, "-c", _STORM, str(time), *map(str, paths)]
    run = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout[-2000:] + run.stderr[-2000:]
    return json.loads(run.stdout.splitlines()[-1])
