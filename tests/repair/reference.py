"""Trees with repair, crews and time steps by brute force, written from the manual.

Every state is kept in full and every joint outcome of a step is listed. Nothing is counted, forgotten or split, and a
priority gate keeps the whole order of its failed inputs.
"""

from collections import defaultdict
from itertools import combinations, product
from math import exp, inf, prod

import numpy as np
from scipy.linalg import expm
from scipy.sparse import dok_array

from ftpmc.model.evaluation import evaluate

CONSTRAINTS = ("fdep", "seq", "mutex")
HORIZON = 1800
"""These small models have forgotten their start long before half of this time."""


class Unit:
    """An event's figures. Its state is the number of phases that are over, or "found"."""

    def __init__(self, event):
        self.rate = self.repair = 0.0
        self.phases, self.tests, self.at_start = 1, None, event.probability or 0.0
        self.dormancy = 1.0 if event.dormancy is None else event.dormancy
        if event.law is not None:
            figures = [evaluate(x) for x in event.law.arguments[:-1]]
            if event.law.operator == "glm":
                self.at_start, self.rate, self.repair = figures
            elif event.law.operator == "periodic_test":
                self.rate, *repair, interval, first = figures
                self.repair, self.tests = sum(repair), (first, interval)
            else:
                self.rate, self.phases = figures[0], int(sum(figures[1:]) or 1)


class Reference:
    """``rows[state]`` has each choice as (weights of the next states, repairs), the listed choice first."""

    def __init__(self, tree):
        self.tree, self.step, [self.top] = tree, tree.step, tree.roots
        self.units = {event.name: Unit(event) for event in tree.events}
        self.gates = [
            n for n in tree.below(tree.nodes) if n.name not in self.units and n.kind not in CONSTRAINTS
        ]
        self.spares = [gate for gate in tree.gates if gate.kind == "spare"]
        self.fdeps = [gate for gate in tree.gates if gate.kind == "fdep"]
        self.start, self.rows = defaultdict(float), {}
        for weight, state in self._starts():
            self.start[state] += weight
        waiting = list(self.start)
        while waiting:
            if (state := waiting.pop()) not in self.rows:
                self.rows[state] = list(self._choices(dict(state)))
                waiting += [target for row, *_ in self.rows[state] for target in row]
        self.states = list(self.rows)
        self.number = {state: number for number, state in enumerate(self.states)}
        self.owner = np.array([self.number[state] for state in self.states for _ in self.rows[state]])
        self.first = np.searchsorted(self.owner, range(len(self.states)))
        choices = [choice for state in self.states for choice in self.rows[state]]
        matrix = dok_array((len(choices), len(self.states)))
        for place, (row, *_) in enumerate(choices):
            for target, weight in row.items():
                matrix[place, self.number[target]] = weight
        self.matrix = matrix.tocsr() if self.step else matrix.toarray()
        self.repairs = np.array([repairs for _, repairs, _ in choices])

    # Figures. ``end`` is "min", "max", or None for the listed priority.

    def down(self, name=None):
        return np.array([dict(state)["down", name or self.top] for state in self.states])

    def at_start(self, values):
        return sum(weight * values[self.number[state]] for state, weight in self.start.items())

    def run(self, values, time, end=None, frozen=False, reward=0.0):
        """Return what each state expects of the values after a time, plus a reward per choice on the way."""
        values = values.astype(float)
        if self.step is None:
            generator = np.zeros((len(values) + 1,) * 2)
            generator[:-1] = np.c_[self.matrix - np.diag(self.matrix.sum(axis=1)), reward + 0 * values]
            generator[:-1][frozen] = 0
            return (expm(generator * time) @ np.r_[values, 1])[:-1]
        for _ in range(round(time / self.step)):
            values = np.where(frozen, values, self._best(self.matrix @ values + reward, end))
        return values

    def unreliability(self, time, end=None):
        return self.at_start(self.run(self.down(), time, end, self.down()))

    def unavailability(self, time, end=None):
        return self.at_start(self.run(self.down(), time, end))

    def mttf(self, end=None):
        """Return the mean time to failure; or infinity, if the top event may still be to come at the horizon."""
        survivor = end and ("min" if end == "max" else "max")
        if 1 - self.unreliability(HORIZON, survivor) > 1e-10:
            return inf
        return self.at_start(self.run(self.down() * 0, HORIZON, end, self.down(), self.step or 1.0))

    def steady_state(self, end=None):
        """Return the share of the time that the top event is down, in the second half of the horizon."""
        down, half = self.down()[self.owner] * (self.step or 1.0), HORIZON / 2
        first = self.run(self.down() * 0, half, end, reward=down)
        return self.at_start(self.run(first, half, end, reward=down) - first) / half

    def _best(self, values, end):
        if end is None:
            return values[self.first]
        return (np.minimum if end == "min" else np.maximum).reduceat(values, self.first)

    # States

    def _starts(self):
        draws = {("own", name): unit.at_start for name, unit in self.units.items()}
        draws |= {("masked", gate.name): self.tree.mask_of(gate) for gate in self.gates}
        facts = {("uses", gate.name): gate.inputs[0] for gate in self.spares}
        facts |= {
            ("clock", name): round(unit.tests[0] / self.step)
            for name, unit in self.units.items()
            if unit.tests
        }
        sides = [[(w, {key: k}) for k, w in enumerate((1 - p, p)) if w] for key, p in draws.items()]
        return self._outcomes(facts, sides)

    def _outcomes(self, facts, sides):
        """Yield the settled states after independent changes. A dependency draws if its trigger was working."""
        for gate in self.fdeps:
            if not facts.get(("down", gate.inputs[0])):
                passes = [(gate.probability, True), (1 - gate.probability, False)]
                sides = [*sides, [(w, {("passes", gate.name): x}) for w, x in passes if w]]
        for outcome in product(*sides):
            after = dict(facts)
            for _, changes in outcome:
                after |= changes
            yield prod(weight for weight, _ in outcome), self._settled(after, facts)

    def _settled(self, facts, before):
        for gate in (gate for gate in self.tree.gates if gate.kind == "mutex"):
            new = [n for n in self.units if n in gate.inputs and facts["own", n] == self.units[n].phases]
            for name in new[1:]:
                facts["own", name] -= 1
        while True:
            self._round(facts)
            held = {
                ("holds", g.name): facts["down", g.inputs[0]] and facts["passes", g.name] for g in self.fdeps
            }
            if all(facts.get(key, False) == value for key, value in held.items()):
                break
            facts |= held
        for gate in self.fdeps:
            facts["passes", gate.name] = facts["holds", gate.name] = held["holds", gate.name]
        for gate in reversed([gate for gate in self.gates if gate.kind == "spare"]):
            for name in gate.inputs:
                used = any(
                    facts["uses", g.name] == name and self._is_awake(facts, g.name) for g in self.spares
                )
                facts["active", name] = used or (before.get(("active", name), False) and facts["down", name])
        return frozenset(facts.items())

    def _round(self, facts):
        earlier = dict(facts)
        for name, unit in self.units.items():
            held = any(facts.get(("holds", gate.name)) for gate in self.fdeps if name in gate.inputs[1:])
            facts["down", name] = held or facts["own", name] in (unit.phases, "found")
        # Spares are events or static gates here, so all spare gates can pick before any gate above them.
        below = {node.name for gate in self.spares for node in self.tree.below(gate.inputs)}
        for gate in (gate for gate in self.gates if gate.name in below):
            facts["down", gate.name] = self._fires(gate, facts, earlier) and not facts["masked", gate.name]
        self._share_out(facts)
        for gate in (gate for gate in self.gates if gate.name not in below):
            facts["down", gate.name] = self._fires(gate, facts, earlier) and not facts["masked", gate.name]

    def _share_out(self, facts):
        def pick(gate, shared):
            others = [g for g in self.spares if g is not gate]
            for name in gate.inputs:
                mine = shared or facts["uses", gate.name] == name or not any(name in g.inputs for g in others)
                if mine and not facts["down", name] and all(facts["uses", g.name] != name for g in others):
                    return name
            return None

        for gate in self.spares:
            if pick(gate, False) != facts["uses", gate.name]:
                facts["uses", gate.name] = None
        before = None
        while before != facts:
            before = dict(facts)
            for gate in self.spares:
                facts["uses", gate.name] = pick(gate, True)

    def _fires(self, gate, facts, earlier):
        down = [name for name in gate.inputs if facts["down", name]]
        if gate.kind == "spare":
            return facts["uses", gate.name] is None
        if gate.kind == "pand":
            older = [tuple(n for n in group if n in down) for group in facts.get(("order", gate.name), ())]
            new = tuple(name for name in down if not earlier.get(("down", name)))
            facts["order", gate.name] = order = tuple(filter(None, [*older, new]))
            listed = tuple(name for group in order for name in group)
            return listed == gate.inputs and (gate.inclusive or len(order) == len(listed))
        if gate.kind == "por":
            first, *others = gate.inputs
            if first in down and not earlier.get(("down", first)):
                beaten = any(
                    earlier.get(("down", name)) or (name in down and not gate.inclusive) for name in others
                )
                facts["first", gate.name] = not beaten
            facts["first", gate.name] = first in down and facts["first", gate.name]
            return facts["first", gate.name]
        if gate.kind in ("not", "xor"):
            return len(down) == (gate.kind == "xor")
        return len(down) >= (1 if gate.kind == "or" else gate.k or len(gate.inputs))

    def _is_awake(self, facts, name):
        spares = {each for gate in self.spares for each in gate.inputs[1:]}
        return all(
            facts["active", s] for s in spares if any(node.name == name for node in self.tree.below([s]))
        )

    def _rate(self, facts, name):
        unit = self.units[name]
        for gate in self.tree.gates if facts["own", name] == unit.phases - 1 else ():
            if gate.kind == "mutex" and name in gate.inputs and any(facts["down", n] for n in gate.inputs):
                return 0.0
            before = gate.inputs[gate.inputs.index(name) - 1] if name in gate.inputs[1:] else None
            if gate.kind == "seq" and before and not facts["down", before]:
                return 0.0
        return unit.rate * (1 if self._is_awake(facts, name) else unit.dormancy)

    def _choices(self, facts):
        """Yield each choice as the weights of the next states, the expected repairs, and what is under repair."""
        for name, unit in self.units.items():
            if unit.tests:
                if facts["clock", name] == 0 and facts["own", name]:
                    facts["own", name] = "found" if unit.repair else 0
                facts["clock", name] = (facts["clock", name] or round(unit.tests[1] / self.step)) - 1
        waiting = [
            n for n, u in self.units.items() if u.repair and facts["own", n] == ("found" if u.tests else 1)
        ]
        queues = [[name for name in crew.repairs if name in waiting] for crew in self.tree.crews]
        alone = [name for name in waiting if not any(name in queue for queue in queues)]
        picks = [
            combinations(q, min(len(q), crew.size)) for q, crew in zip(queues, self.tree.crews, strict=True)
        ]
        for picked in product(*picks):
            repaired = [*alone, *(name for names in picked for name in names)]
            moves = {
                n: (self._rate(facts, n), facts["own", n] + 1)
                for n, u in self.units.items()
                if facts["own", n] in range(u.phases)
            }
            moves |= {name: (self.units[name].repair, 0) for name in repaired}
            row = defaultdict(float)
            if self.step is None:
                for name, (rate, state) in moves.items():
                    for weight, target in (
                        self._outcomes(facts, [[(rate, {("own", name): state})]]) if rate else ()
                    ):
                        row[target] += weight
                yield row, sum(moves[name][0] for name in repaired), repaired
                return
            chances = {name: 1 - exp(-rate * self.step) for name, (rate, _) in moves.items() if rate}
            sides = [[(p, {("own", name): moves[name][1]}), (1 - p, {})] for name, p in chances.items()]
            for weight, target in self._outcomes(facts, sides):
                row[target] += weight
            yield row, sum(chances[name] for name in repaired), repaired
