"""Seeded random event trees in ftpmc's YAML, and their figures by walking them for every state of the events."""

import itertools
import math
import random
from collections import defaultdict

HOUSES = ("H0", "H1")
TIME = 100


def random_plant(seed, *, chances=True, coherent=False):
    """Return a model whose trees are complete: whatever happens, exactly one path is taken."""
    rng = random.Random(seed)
    events = {f"E{n}": rng.choice([0.1, 0.25, 0.5, 0.003, 0.9]) for n in range(4)}
    events["Timed"] = {"rate": 0.004}
    events |= {name: {"house": rng.random() < 0.5} for name in HOUSES}
    gates = {}
    for n in range(6):
        inputs = rng.sample([*events, *gates], 3)
        shapes = [{"and": inputs[:2]}, {"or": inputs}, {"or": inputs[:2]}, {"atleast": 2, "of": inputs}]
        gates[f"G{n}"] = rng.choice(shapes if coherent else [*shapes, {"xor": inputs[:2]}])

    def setting():
        return {"set": {rng.choice(HOUSES): rng.random() < 0.5}}

    def instructions():
        test = rng.choice(
            [{"initiating_event": "I0"}, {"functional_event": {f"F{rng.randrange(3)}": "failure"}}]
        )
        condition = {"if": rng.choice([test, {"not": [test]}]), "then": setting(), "else": setting()}
        return rng.choice([{}, {}, {}, setting(), {"rule": "R"}, condition])

    def branch(tree, column, may_jump):
        if column == 3 or (column and rng.random() < 0.2):
            if tree < 2 and rng.random() < 0.3:
                return instructions() | {"sequence": f"To{rng.randint(tree + 1, 2)}"}
            return instructions() | {"sequence": f"S{rng.randrange(5)}"}
        if may_jump and column == 2 and rng.random() < 0.3:
            return instructions() | {"branch": "Shared"}
        fork = instructions() | {"fork": f"F{column}"}
        if chances and rng.random() < 0.3:
            shares = rng.choice([(0.9, 0.1), (0.2, 0.8), (0.5, 0.3, 0.2), (0.25, 0.25, 0.5)])
            states = zip(("success", "failure", "partial"), shares, strict=False)
            return fork | {
                "paths": {x: {"probability": p} | branch(tree, column + 1, may_jump) for x, p in states}
            }
        ways = {state: branch(tree, column + 1, may_jump) for state in ("success", "failure")}
        return fork | {"system": rng.choice([*gates, "E0"]), **ways}

    plant = {
        "time": TIME,
        "events": events,
        "gates": gates,
        "initiating_events": {"I0": {"tree": "T0", "frequency": 0.5}, "I1": {"tree": "T1", "frequency": 3}},
        "event_trees": {
            f"T{n}": branch(n, 0, True) | {"branches": {"Shared": branch(n, 2, False)}} for n in range(3)
        },
        "sequences": {
            **{f"S{n}": {"end_state": rng.choice(["Good", "Bad"])} for n in range(5)},
            **{f"To{n}": instructions() | {"link": f"T{n}"} for n in (1, 2)},
        },
        "rules": {"R": {"if": {"functional_event": {"F0": "success"}}, "then": setting()}},
    }
    if rng.random() < 0.4:
        phases = {"Run": {"fraction": 0.75} | setting(), "Test": {"fraction": 0.25} | setting()}
        plant["alignments"] = {"Year": {"phases": phases}}
    return plant


def has_failed(plant, name, state):
    if name in state:
        return state[name]
    gate = plant["gates"][name]
    kind = next(iter(gate))
    values = [has_failed(plant, each, state) for each in gate.get("of", gate[kind])]
    return {"and": all(values), "or": any(values), "xor": sum(values) == 1, "atleast": sum(values) >= 2}[kind]


def holds(condition, initiator, taken):
    ((kind, argument),) = condition.items()
    if kind == "not":
        return not holds(argument[0], initiator, taken)
    return argument == initiator if kind == "initiating_event" else argument.items() <= taken.items()


def followed(plant, entries, state, initiator, taken):
    """Return the state of the events after the instructions among some keys."""
    if "if" in entries:
        entries = entries.get("then" if holds(entries["if"], initiator, taken) else "else", {})
    if "rule" in entries:
        return followed(plant, plant["rules"][entries["rule"]], state, initiator, taken)
    return state | entries.get("set", {})


def walked(plant, tree, branch, state, initiator, taken):
    """Yield each sequence that is reached in one state of the events, with the probability of getting there."""
    state, share = followed(plant, branch, state, initiator, taken), branch.get("probability", 1)
    if "branch" in branch:
        onward = [(tree, tree["branches"][branch["branch"]], state, taken)]
    elif "fork" in branch:
        way = (
            None
            if "paths" in branch
            else "failure"
            if has_failed(plant, branch["system"], state)
            else "success"
        )
        ways = branch.get("paths") or {way: branch[way]}
        onward = [(tree, path, state, taken | {branch["fork"]: name}) for name, path in ways.items()]
    elif "link" in (sequence := plant["sequences"][branch["sequence"]]):
        linked = plant["event_trees"][sequence["link"]]
        onward = [(linked, linked, followed(plant, sequence, state, initiator, taken), {})]
    else:
        yield branch["sequence"], share
        return
    for own, path, now, so_far in onward:
        for name, rest in walked(plant, own, path, now, initiator, so_far):
            yield name, share * rest


def enumerated(plant):
    """Return the probability of each (initiating event, phase, sequence)."""
    phases = plant.get("alignments", {}).get("Year", {}).get("phases", {None: {"fraction": 1}})
    houses = {name: plant["events"][name]["house"] for name in HOUSES}
    found = defaultdict(float)
    for (initiator, event), (phase, settings) in itertools.product(
        plant["initiating_events"].items(), phases.items()
    ):
        chances = {name: p for name, p in plant["events"].items() if isinstance(p, float)}
        chances["Timed"] = 1 - math.exp(-0.004 * TIME * settings["fraction"])
        tree = plant["event_trees"][event["tree"]]
        for values in itertools.product([True, False], repeat=len(chances)):
            state = dict(zip(chances, values, strict=True))
            weight = math.prod(p if state[name] else 1 - p for name, p in chances.items())
            for name, share in walked(
                plant, tree, tree, state | houses | settings.get("set", {}), initiator, {}
            ):
                found[initiator, phase and f"Year/{phase}", name] += weight * share
    return dict(found)


def figures(results):
    """Return the same of ftpmc's results, without the sequences that cannot occur."""
    return {(r.initiating_event, r.phase, r.sequence): r.probability for r in results if r.probability}
