"""Identical units and symmetric subtrees, which both methods count, against brute force, which does not."""

import os
import random

import pytest

from ftpmc import Crew, FaultTree, Gate, check, compare
from tests.dynamic.trees import rated
from tests.repair.reference import Reference

pytestmark = pytest.mark.usefixtures("shared_storm")

SEEDS = range(int(os.environ.get("FTPMC_SEEDS", 10)))


def trains(seed, count, step):
    """Return equal trains of two units. One may differ in a detail, which must keep it from being counted."""
    rng = random.Random(seed)
    kind, repair = rng.choice(["and", "or", "spare", "pand"]), rng.choice([0.0, 0.5, 0.5, 0.5])
    rates, odd = (0.1, rng.choice([0.1, 0.3])), rng.choice([None, None, "rate", "fdep", "shared"])
    events, gates = [rated("X", 0.2, repair_rate=0.7)], []
    for k in range(count):
        first = 0.15 if odd == "rate" and not k else rates[0]
        events += [
            rated(f"A{k}", first, 0.5, repair_rate=repair),
            rated(f"B{k}", rates[1], 0.5, repair_rate=0.5),
        ]
        gates.append(Gate(f"T{k}", kind, [f"A{k}", f"B{k}"]))
    gates.append(Gate("Trains", "atleast", [gate.name for gate in gates], k=rng.randint(1, count)))
    gates.append(Gate("Top", rng.choice(["and", "or"]), ["Trains", "X", *["A0"] * (odd == "shared")]))
    if odd == "fdep":
        gates.append(Gate("F", "fdep", ["X", *rng.choice([["A0"], [f"A{k}" for k in range(count)]])]))
    served = [[f"{unit}{k}" for k in range(count)] for unit in "AB"[not repair :]]
    by_train = list(zip(*served, strict=True))
    lists = rng.choice([[["X"]], served, by_train, [sum(served, ["X"])], [sum(by_train, ())]])
    crews = [Crew(f"C{k}", own, size=rng.choice([1, 1, 2])) for k, own in enumerate(lists)]
    return FaultTree(events, gates, tops=["Top"], crews=crews, step=step, time=6.0)


@pytest.mark.parametrize(("count", "step"), [(3, None), (2, 0.5)])
@pytest.mark.parametrize("seed", SEEDS)
def test_trains(seed, count, step):
    tree = trains(seed, count, step)
    reference = Reference(tree)
    for model, ends in [("dtmc", [None]), ("mdp", ["min", "max"])] if step else [("ctmc", [None])]:
        found = check(tree, "unreliability", "unavailability", model=model)
        expected = [f(6, end) for f in (reference.unreliability, reference.unavailability) for end in ends]
        assert [r.storm for r in found] == pytest.approx(expected, rel=1e-7) and all(r.agree for r in found)


@pytest.mark.parametrize("seed", SEEDS)
def test_groups_of_identical_units(seed):
    rng = random.Random(seed)
    groups = {"P": (3, 0.1, 0.5), "F": (2, 0.25, 0.9)}
    units = {g: [rated(f"{g}{k}", x, repair_rate=y) for k in range(n)] for g, (n, x, y) in groups.items()}
    gates = [
        Gate(g, "atleast", [u.name for u in own], k=rng.randint(2, len(own))) for g, own in units.items()
    ]
    events = units["P"] + units["F"]
    listed = [event.name for event in events]
    if seed % 3 == 0:
        rng.shuffle(listed)
    top, crew = (
        Gate("Top", rng.choice(["and", "or"]), list(groups)),
        Crew("C", listed, size=rng.randint(1, 3)),
    )
    tree = FaultTree(events, [*gates, top], crews=[crew], step=0.5, time=6.0)
    [found], reference = compare(tree), Reference(tree)
    expected = [reference.unreliability(6, end) for end in (None, "min", "max")]
    assert [found.dtmc, found.min, found.max] == pytest.approx(expected, rel=1e-9) and found.agree


def test_fifty_identical_units_in_two_groups_are_counted():
    units = {
        g: [rated(f"{g}{k}", x, repair_rate=0.1) for k in range(25)] for g, x in (("P", 1e-3), ("F", 2e-3))
    }
    gates = [Gate(group, "atleast", [unit.name for unit in own], k=8) for group, own in units.items()]
    events = units["P"] + units["F"]
    crew = Crew("C", [event.name for event in events])
    tree = FaultTree(events, [*gates, Gate("Top", "or", list(units))], crews=[crew], step=1, time=1000)
    assert [(found.agree, found.states <= 2 * 26 * 26) for found in check(tree, model="mdp")] == [
        (True, True)
    ] * 2
