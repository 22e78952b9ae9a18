"""Seeded random dynamic trees, and short ways to write fixed ones."""

import os
import random
from dataclasses import replace

from ftpmc.model.nodes import Event, Gate
from ftpmc.model.operators import build
from ftpmc.model.tree import FaultTree


def rated(name, rate, dormancy=None, **more):
    """Return an event with a constant rate, and perhaps ``repair_rate`` or ``phases``."""
    operator = "erlang" if "phases" in more else "glm" if more else "exponential"
    return Event(name, law=build(operator, None, rate=rate, **more), dormancy=dormancy)


def random_tree(seed, events=6, *, plain=False):
    """Return a well-formed tree. A ``plain`` one has only what Storm's own analysis reads as ftpmc does."""
    maker = _Maker(random.Random(seed), f"t{seed}_", plain)
    return maker.tree(events)


def tree(events, tops=("top",), **gates):
    """Return a tree. An event is a rate, (rate, dormancy) or an Event; a gate is "kind inputs...", or that and more."""
    leaves = [
        replace(given, name=name)
        if isinstance(given, Event)
        else rated(name, *map(float, given if isinstance(given, tuple) else [given]))
        for name, given in events.items()
    ]
    specified = (
        (name, *(given if isinstance(given, tuple) else (given, {}))) for name, given in gates.items()
    )
    nodes = [Gate(name, text.split()[0], text.split()[1:], **more) for name, text, more in specified]
    return FaultTree(leaves, nodes, tops=tops)


def forest(trees, *, rename=False):
    """Return the trees as one model, so that one pair of workers checks them all."""
    events, gates, tops = [], [], []
    for number, each in enumerate(trees):
        prefix = f"m{number}_" * rename
        events += [replace(event, name=prefix + event.name) for event in each.events]
        gates += [replace(g, name=prefix + g.name, inputs=[prefix + i for i in g.inputs]) for g in each.gates]
        tops.append(prefix + each.roots[0])
    return FaultTree(events, gates, tops=tops, time=1.0)


class _Maker:
    def __init__(self, rng, prefix, plain):
        self.rng, self.prefix, self.plain = rng, prefix, plain
        self.events, self.gates = [], []

    def tree(self, size):
        rng, pool, spares = self.rng, [], []
        while len(self.events) < size:
            pool.append(
                self.spare_gate(spares)
                if rng.random() < 0.3 and len(self.events) < size - 1
                else self.event()
            )
        if spares and rng.random() < 0.1:
            pool.append(rng.choice(spares))
        unused = list(pool)
        while len(unused) > 1 or not self.gates:
            inputs = [
                unused.pop(rng.randrange(len(unused))) for _ in range(min(len(unused), rng.choice([2, 2, 3])))
            ]
            inputs += [name for name in rng.sample(pool, 1) if name not in inputs and rng.random() < 0.3]
            rng.shuffle(inputs)
            pool.append(self.logic(inputs))
            unused.append(pool[-1])
        top = rng.choice(pool[-3:]) if rng.random() < 0.15 and not self.plain else unused[0]
        for _ in range(rng.choice([0, 1, 1, 2])):
            self.constraint()
        return FaultTree(self.events, self.gates, tops=[unused[0] if top in spares else top], time=1.0)

    def event(self):
        rng, name = self.rng, f"{self.prefix}E{len(self.events)}"
        kind, dormancy = rng.random(), rng.choice([0.0, 0.0, 0.3, 1.0])
        if kind < 0.07:
            self.events.append(Event(name, rng.choice([0.3, 0.3, 0.0, 1.0])))
        else:
            phases = {"phases": 2} if kind < 0.12 and not self.plain else {}
            self.events.append(rated(name, rng.choice([0.3, 0.5, 0.8, 1.2]), dormancy, **phases))
        return name

    def gate(self, kind, inputs, **more):
        self.gates.append(Gate(f"{self.prefix}G{len(self.gates)}", kind, inputs, **more))
        if kind not in ("fdep", "seq", "mutex") and self.rng.random() < 0.1:
            self.gates[-1] = replace(self.gates[-1], mask=0.2)
        return self.gates[-1].name

    def logic(self, inputs):
        kind = self.rng.choice(["and", "or", "or", "atleast", "pand", "pand", "por"])
        inclusive = self.plain or kind not in ("pand", "por") or self.rng.random() < 0.7
        return self.gate(
            kind, inputs, k=min(2, len(inputs)) if kind == "atleast" else None, inclusive=inclusive
        )

    def module(self, spares):
        kind = self.rng.random()
        if kind < 0.75:
            return self.event()
        return self.logic([self.event(), self.event()]) if kind < 0.92 else self.spare_gate(spares)

    def spare_gate(self, spares):
        inputs = [self.module(spares)]
        if spares and self.rng.random() < 0.7:
            inputs.append(self.rng.choice(spares))
        if len(inputs) < 2 or self.rng.random() < 0.2:
            spares.append(module := self.module([]))
            inputs.insert(self.rng.randint(1, len(inputs)), module)
        return self.gate("spare", inputs)

    def constraint(self):
        rng, events = self.rng, [event.name for event in self.events]
        nodes = events + [gate.name for gate in self.gates if gate.kind not in ("fdep", "seq", "mutex")]
        if rng.random() < 0.6:
            trigger = rng.choice(nodes if rng.random() < 0.4 else events)
            dependants = rng.sample([name for name in events if name != trigger], rng.choice([1, 1, 2]))
            self.gate("fdep", [trigger, *dependants], probability=rng.choice([1.0, 1.0, 0.4]))
        else:
            members = rng.sample(nodes if rng.random() < 0.4 else events, rng.choice([2, 2, 3]))
            self.gate(rng.choice(["seq", "mutex"]), members)


def abort(*_):
    """Crash the worker that calls it."""
    os.abort()
