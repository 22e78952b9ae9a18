"""Dynamic trees by brute force: every state in full, and the backward equations integrated step by step.

It shares nothing with the encoding: gates are updated one by one, and no state is ever cleared or merged.
"""

from functools import cache
from itertools import product
from math import prod

from ftpmc.model.nodes import Event

CONSTRAINTS = ("fdep", "seq", "mutex")


class Reference:
    """A state is a frozenset of facts, such as ("failed", name) or ("uses", gate, input)."""

    def __init__(self, tree, top):
        self.tree, self.top = tree, top
        self.gates = [
            n for n in tree.below(tree.nodes) if not isinstance(n, Event) and n.kind not in CONSTRAINTS
        ]
        self.constraints = [gate for gate in tree.gates if gate.kind in CONSTRAINTS]
        self.spares = [gate for gate in self.gates if gate.kind == "spare"]
        running = self._joined(top)
        modules = {name for gate in self.spares for name in gate.inputs} - running
        self.module_of = {name: module for module in modules for name in self._module(module)}
        self.choices = cache(self._choices)

    def bounds(self, time, goal=None, steps=40):
        """Return the least and greatest chance that all nodes of the goal have been failed at once by then."""
        wanted = {("failed", name) for name in goal or [self.top]}
        starts = list(self._starts())
        rates, stack = {}, [state for _, state in starts]
        seen = set(stack)
        while stack:
            state = stack.pop()
            onward = [target for choice in self.choices(state) for _, target in choice]
            if not onward:
                rates[state] = [] if wanted <= state else list(self._timed(state))
                onward = [target for _, target in rates[state]]
            stack += set(onward) - seen
            seen.update(onward)
        return tuple(self._integrate(rates, starts, wanted, time, steps, best) for best in (min, max))

    def _integrate(self, rates, starts, wanted, time, steps, best):
        def worth(state, known):
            if state not in known:
                known[state] = best(sum(p * worth(s, known) for p, s in c) for c in self.choices(state))
            return known[state]

        def slope(values, shift=None, h=0):
            known = {s: v + h * shift[s] for s, v in values.items()} if shift else dict(values)
            return {s: sum(r * (worth(t, known) - known[s]) for r, t in out) for s, out in rates.items()}

        values, h = {state: float(wanted <= state) for state in rates}, time / steps
        for _ in range(steps):
            a = slope(values)
            b = slope(values, a, h / 2)
            c = slope(values, b, h / 2)
            d = slope(values, c, h)
            values = {s: v + h * (a[s] + 2 * b[s] + 2 * c[s] + d[s]) / 6 for s, v in values.items()}
        return sum(weight * worth(state, values) for weight, state in starts)

    def _module(self, name):
        node = self.tree.nodes[name]
        inner = () if isinstance(node, Event) or node.kind == "spare" else node.inputs
        return {name}.union(*map(self._module, inner))

    def _joined(self, top):
        found = {top}
        for _ in self.gates:
            for gate in self.gates:
                if gate.kind != "spare" and found & {gate.name, *gate.inputs}:
                    found |= {gate.name, *gate.inputs}
        return found

    def _starts(self):
        masked = [gate for gate in self.gates if self.tree.mask_of(gate)]
        for outcome in product([False, True], repeat=len(masked)):
            pairs = list(zip(masked, outcome, strict=True))
            facts = {("masked", gate.name) for gate, hit in pairs if hit}
            facts |= {("uses", gate.name, gate.inputs[0]) for gate in self.spares}
            weight = prod(self.tree.mask_of(g) if hit else 1 - self.tree.mask_of(g) for g, hit in pairs)
            yield weight, self._settled(frozenset(), facts)

    def _failing(self, state, name):
        """Return the state after an event fails, or None if a restriction forbids that."""
        after = self._settled(state, {*state, ("failed", name)})
        for gate in self.constraints:
            down = [("failed", each) in after for each in gate.inputs]
            if (gate.kind == "seq" and down != sorted(down, reverse=True)) or (
                gate.kind == "mutex" and sum(down) > 1
            ):
                return None
            listed = gate.kind == "seq" and name in gate.inputs[1:]
            if listed and ("failed", gate.inputs[gate.inputs.index(name) - 1]) not in state:
                return None
        return after

    def _settled(self, before, facts):
        for gate in self.gates:
            down = [("failed", name) in facts for name in gate.inputs]
            facts.discard(("failed", gate.name))
            if self._fires(gate, down, before, facts) and ("masked", gate.name) not in facts:
                facts.add(("failed", gate.name))
        for gate in reversed(self.spares):
            if self._is_active(facts, gate.name):
                facts |= {("active", name) for name in gate.inputs if ("uses", gate.name, name) in facts}
        return frozenset(facts)

    def _fires(self, gate, down, before, facts):
        if gate.kind == "spare":
            return self._claim(gate, facts)
        if gate.kind in ("pand", "por"):
            was = down if gate.inclusive else [("failed", name) in before for name in gate.inputs]
            if any(down[i] and not was[i - 1 if gate.kind == "pand" else 0] for i in range(1, len(down))):
                facts.add(("safe", gate.name))
            return (all(down) if gate.kind == "pand" else down[0]) and ("safe", gate.name) not in facts
        if gate.kind in ("not", "xor"):
            return sum(down) == (gate.kind == "xor")
        return sum(down) >= (1 if gate.kind == "or" else gate.k or len(down))

    def _claim(self, gate, facts):
        used = next((name for name in gate.inputs if ("uses", gate.name, name) in facts), None)
        if used is None or ("failed", used) not in facts:
            return used is None
        facts.remove(("uses", gate.name, used))
        for name in gate.inputs[gate.inputs.index(used) + 1 :]:
            if ("failed", name) not in facts and not any(
                ("uses", g.name, name) in facts for g in self.spares
            ):
                facts.add(("uses", gate.name, name))
                return False
        return True

    def _is_active(self, facts, name):
        return name not in self.module_of or ("active", self.module_of[name]) in facts

    def _timed(self, state):
        for event in self.tree.events:
            if event.law is None or ("failed", event.name) in state:
                continue
            rate, *rest = event.law.arguments
            if event.dormancy is not None and not self._is_active(state, event.name):
                rate *= event.dormancy
            phase = sum(fact[:2] == ("phase", event.name) for fact in state) + 1
            if event.law.operator == "erlang" and phase < rest[0]:
                yield rate, state | {("phase", event.name, phase)}
            elif (after := self._failing(state, event.name)) is not None:
                yield rate, after

    def _choices(self, state):
        """Return the distributions that can follow in no time."""
        due = [(e.name, e.name, e.probability) for e in self.tree.events if e.law is None and e.probability]
        found = []
        for gate in self.constraints:
            if gate.kind != "fdep" or ("failed", gate.inputs[0]) not in state:
                continue
            if len(gate.inputs) == 2:
                due.append((gate.name, gate.inputs[1], gate.probability))
            elif gate.probability == 1 or ("passed", gate.name) in state:
                due += [(None, name, 1) for name in gate.inputs[1:]]
            elif ("tried", gate.name) not in state:
                passed, stopped = (state | {(word, gate.name)} for word in ("passed", "tried"))
                found.append([(gate.probability, passed), (1 - gate.probability, stopped)])
        for cause, name, chance in due:
            over = ("failed", name) in state or ("tried", cause) in state
            if not over and (after := self._failing(state, name)) is not None:
                found.append([(chance, after), *[(1 - chance, state | {("tried", cause)})] * (chance < 1)])
        return found
