"""Small model files for the tests of readers and writers, and their probabilities by enumeration."""

import itertools
import math
from pathlib import Path

import pytest

from ftpmc.errors import InputError
from ftpmc.formats.load import load
from ftpmc.model.nodes import Event
from ftpmc.model.resolve import resolve

RELEASE_1 = Path(__file__).resolve().parents[1] / "formats" / "release_1"


def saved(folder, content, name="model"):
    """Write text or bytes to a file and return its path."""
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def loaded(folder, content, **options):
    return load(saved(folder, content), **options)


def refusal(folder, content, **options):
    """Return the message that a file is refused with."""
    with pytest.raises(InputError) as caught:
        resolve(loaded(folder, content, **options))
    return str(caught.value)


def mef(*definitions, data=""):
    body = "\n".join(definitions)
    return f'<opsa-mef>\n<define-fault-tree name="FT">\n{body}\n</define-fault-tree>\n{data}</opsa-mef>'


def mef_events(**probabilities):
    return "".join(
        f'<define-basic-event name="{name}"><float value="{value}"/></define-basic-event>'
        for name, value in probabilities.items()
    )


def enumerated(tree, top=None):
    """Return the probability of a static tree's top event, summed over every outcome."""
    tree = resolve(tree)
    nodes = tree.below([top or tree.roots[0]])
    grouped = {name for group in tree.exclusive for name in group}
    draws = []
    for group in tree.exclusive:
        outcomes = [(name, tree.nodes[name].probability) for name in group]
        draws.append([*outcomes, (None, 1 - sum(chance for _, chance in outcomes))])
    for node in nodes:
        if node.name not in grouped:
            chance = (
                (node.probability or float(bool(node.house)))
                if isinstance(node, Event)
                else 1 - tree.mask_of(node)
            )
            draws.append([draw for draw in ((node.name, chance), (None, 1 - chance)) if draw[1] > 0])
    total = 0.0
    for outcome in itertools.product(*draws):
        failed = {name for name, _ in outcome}
        for node in nodes:
            if not isinstance(node, Event):
                count, size = sum(name in failed for name in node.inputs), len(node.inputs)
                needed = {"or": 1, "atleast": node.k, "and": size, "inhibit": size}
                if not (
                    count >= needed[node.kind]
                    if node.kind in needed
                    else count == {"not": 0, "xor": 1}[node.kind]
                ):
                    failed.discard(node.name)
        total += math.prod(chance for _, chance in outcome) * (nodes[-1].name in failed)
    return total
