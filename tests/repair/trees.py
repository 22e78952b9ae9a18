"""Seeded random trees with repair and crews."""

import random

from ftpmc import Crew, Event, FaultTree, Gate
from ftpmc.model.operators import build
from tests.dynamic.trees import rated


def random_tree(seed, *, step=None, dynamic=False, size=4):
    """Return a tree with at least one crew. A ``dynamic`` one has spares, priority gates and constraints too."""
    rng = random.Random(seed)
    events, gates = [], []

    def event(repairable=False):
        name, kind = f"E{len(events)}", 0 if repairable else rng.random()
        rate, repair_rate = rng.choice([0.1, 0.1, 0.25]), rng.choice([0.5, 0.5, 0.9])
        dormancy = rng.choice([0.0, 0.4, 1.0]) if dynamic else None
        if kind < 0.68:
            events.append(rated(name, rate, dormancy, repair_rate=repair_rate))
        elif kind < 0.72:
            events.append(rated(name, rate, dormancy, repair_rate=repair_rate, on_demand=0.2))
        elif kind < 0.82 and step:
            found = {"repair_rate": repair_rate} if rng.random() < 0.6 else {}
            law = build(
                "periodic_test",
                None,
                rate=rate,
                interval=3 * step,
                first_test=rng.choice([0, 2]) * step,
                **found,
            )
            events.append(Event(name, law=law, dormancy=dormancy))
        elif kind < 0.92:
            events.append(rated(name, rate, dormancy))
        else:
            events.append(Event(name, 0.3) if kind < 0.96 else rated(name, rate, dormancy, phases=2))
        return name

    def gate(kind, inputs, **more):
        mask = 0.2 if kind not in ("fdep", "seq", "mutex") and rng.random() < 0.06 else None
        gates.append(Gate(f"G{len(gates)}", kind, inputs, mask=mask, **more))
        return gates[-1].name

    def module():
        return event() if rng.random() < 0.85 else gate(rng.choice(["and", "or"]), [event(), event()])

    pool, spares = [event(True)], []
    while len(events) < size:
        if dynamic and rng.random() < 0.5:
            if not spares or (len(events) < size - 1 and rng.random() < 0.25):
                spares.append(module())
            pool.append(gate("spare", [module(), *rng.sample(spares, rng.randint(1, len(spares)))]))
        else:
            pool.append(event())
    plain, unused = [name for name in pool if name[0] == "E"], list(pool)
    kinds = ["and", "and", "or", "atleast", *["pand", "pand", "por"] * dynamic]
    while len(unused) > 1 or unused[0] in plain:
        inputs = [
            unused.pop(rng.randrange(len(unused))) for _ in range(min(len(unused), rng.choice([2, 3, 4])))
        ]
        inputs += [name for name in rng.sample(pool, 1) if name not in inputs and rng.random() < 0.25]
        kind = rng.choice(kinds if unused or rng.random() < 0.9 else ["xor"])
        options = {"k": min(2, len(inputs))} if kind == "atleast" else {}
        if kind in ("pand", "por"):
            options["inclusive"] = rng.random() < 0.7
        pool.append(gate(kind, inputs, **options))
        unused.append(pool[-1])
    names, free = [each.name for each in events], set()
    if dynamic and rng.random() < 0.6:
        # Each dependant comes after its trigger, and spares share no dependency, so that there is no cycle.
        for _ in range(rng.choice([1, 1, 2])):
            trigger, *dependants = sorted(rng.sample(names, rng.choice([2, 2, 3])))
            gate("fdep", [trigger, *dependants], probability=rng.choice([1.0, 1.0, 0.4]))
    elif dynamic:
        free = {each.name for each in events if each.law and each.law.operator in ("exponential", "erlang")}
    if len(free) > 1:
        gate(rng.choice(["seq", "mutex"]), rng.sample(sorted(free), 2))
    served = [e.name for e in events if e.law and (e.law.operator == "glm" or len(e.law.arguments) == 5)]
    if rng.random() < 0.6:
        rng.shuffle(served)
    cut = rng.choice([len(served), len(served), max(1, len(served) - 1), max(1, len(served) // 2)])
    lists = [served[:cut], served[cut:] if rng.random() < 0.6 else []]
    crews = [Crew(f"C{k}", own, size=rng.choice([1, 1, 1, 2])) for k, own in enumerate(lists) if own]
    return FaultTree(events, gates, tops=unused, crews=crews, step=step, time=6.0)
