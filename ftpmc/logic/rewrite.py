"""Rewrites that keep a circuit's functions and make them cheaper for both engines."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence

from ftpmc.logic.circuit import FALSE, TRUE, Circuit
from ftpmc.logic.modules import find_modules

_ROUNDS = 8
_DEEPEST_FACTOR = 50

Rewritten = tuple[Circuit, list[int]]
"""A new circuit, and the roots' literals in it."""


def simplify(circuit: Circuit, roots: Sequence[int], once: bool = False) -> Rewritten:
    """Apply all rewrites ``once``, or for as long as they make the circuit clearly smaller."""
    circuit, literals = merge(circuit, roots)
    size = _size(circuit, literals)
    for _ in range(1 if once else _ROUNDS):
        circuit, literals = merge(*factor(*absorb(circuit, literals)))
        size, before = _size(circuit, literals), size
        if size >= 0.99 * before:
            break
    return group(circuit, literals)


def merge(source: Circuit, roots: Sequence[int]) -> Rewritten:
    """Merge each unshared AND or OR into a parent of its kind, through negations by De Morgan's laws."""
    nodes = source.cone(roots)
    uses = _uses(source, roots, nodes)
    flat: dict[int, list[int]] = {}
    merged: set[int] = set()
    for node in reversed(nodes):
        if node in merged or not source.inputs[node]:
            continue
        kind = _junction(source, 2 * node)
        flat[node] = []
        stack = list(reversed(source.inputs[node]))
        while stack:
            literal = stack.pop()
            if kind is not None and uses[literal >> 1] == 1 and _junction(source, literal) == kind:
                merged.add(literal >> 1)
                stack += reversed(_operands(source, literal))
            else:
                flat[node].append(literal)
    copy = _Copy(source)
    return copy.all(
        [node for node in nodes if node not in merged], roots, lambda node: copy.gate(node, flat[node])
    )


def absorb(source: Circuit, roots: Sequence[int]) -> Rewritten:
    """Replace an input by a constant where its gate only matters if the input has that value.

    In ``a or (b and (a or c))`` the inner OR only matters when a is false. An input assumes only
    inputs before it in the circuit, so two of them never both rely on the other.
    """
    nodes = source.cone(roots)
    uses = _uses(source, roots, nodes)
    shared = {node: 2 * index for index, node in enumerate(node for node in nodes if uses[node] > 1)}
    if not shared:
        return source, list(roots)
    # Sets of literals of shared nodes, as bits: what follows from each literal being true.
    implied: dict[int, int] = {}
    for node in nodes:
        for literal in (2 * node, 2 * node + 1):
            implied[literal] = 1 << (shared[node] + (literal & 1)) if node in shared else 0
            if _junction(source, literal) == 1:
                for operand in _operands(source, literal):
                    implied[literal] |= implied[operand]
    assumed = {literal >> 1: 0 for literal in roots}
    for node in reversed(nodes):
        known, kind = assumed[node], _junction(source, 2 * node)
        for literal in sorted(
            source.inputs[node], key=lambda literal: (bool(source.inputs[literal >> 1]), literal)
        ):
            assumed[literal >> 1] = assumed.get(literal >> 1, known) & known
            if kind is not None:
                known |= implied[literal ^ kind ^ 1]

    def value(literal: int, known: int) -> int:
        bits = known >> shared[literal >> 1] & 3 if literal >> 1 in shared else 0
        return literal if not bits else TRUE if bits >> (literal & 1) & 1 else FALSE

    copy = _Copy(source)
    return copy.all(
        nodes, roots, lambda node: copy.gate(node, [value(x, assumed[node]) for x in source.inputs[node]])
    )


def factor(source: Circuit, roots: Sequence[int]) -> Rewritten:
    """Take common inputs out: ``(a and b) or (a and c)`` becomes ``a and (b or c)``, and the dual."""
    nodes = source.cone(roots)
    uses = _uses(source, roots, nodes)
    copy = _Copy(source)

    def rewrite(node: int) -> int:
        kind = _junction(source, 2 * node)
        if kind is None:
            return copy.gate(node, source.inputs[node])
        terms = [
            _operands(source, x) if uses[x >> 1] == 1 and _junction(source, x) == kind ^ 1 else [x]
            for x in source.inputs[node]
        ]
        literals = [literal for term in terms for literal in term]
        if len(set(literals)) == len(literals):
            return copy.gate(node, source.inputs[node])
        return _factored(copy.target, kind, [dict.fromkeys(map(copy.of, term)) for term in terms], 0)

    return copy.all(nodes, roots, rewrite)


def _factored(circuit: Circuit, kind: int, terms: Sequence[Collection[int]], depth: int) -> int:
    """Return the junction of terms of the dual junction, with the most common literals taken out first."""
    holders: dict[int, set[int]] = defaultdict(set)
    for index, term in enumerate(terms):
        for literal in term:
            holders[literal].add(index)
    queue = [
        (-len(found), literal)
        for literal, found in holders.items()
        if len(found) > 1 and depth < _DEEPEST_FACTOR
    ]
    heapq.heapify(queue)
    parts: dict[int, int] = {}
    taken: set[int] = set()
    while queue:
        count, literal = heapq.heappop(queue)
        found = sorted(holders[literal] - taken)
        if len(found) == -count:
            common = set(terms[found[0]]).intersection(*(terms[index] for index in found))
            rest = _factored(
                circuit, kind, [[x for x in terms[index] if x not in common] for index in found], depth + 1
            )
            parts[found[0]] = _join(circuit, kind ^ 1, [*sorted(common), rest])
            taken.update(found)
        elif len(found) > 1:
            heapq.heappush(queue, (-len(found), literal))
    parts |= {
        index: _join(circuit, kind ^ 1, list(term)) for index, term in enumerate(terms) if index not in taken
    }
    return _join(circuit, kind, [parts[index] for index in sorted(parts)])


def group(source: Circuit, roots: Sequence[int]) -> Rewritten:
    """Make one module of the variables and modules that always appear together, under the same ANDs or ORs."""
    nodes = source.cone(roots)
    independent = {*source.variables, *find_modules(source, roots)} - {literal >> 1 for literal in roots}
    # An OR of x and y, and an AND of their negations, both use "x or y": key a use by that view.
    uses: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for node in nodes:
        kind = _junction(source, 2 * node)
        for literal in source.inputs[node]:
            if kind is None:
                independent.discard(literal >> 1)
            else:
                uses[literal >> 1].append((node, (literal & 1) ^ kind))
    together: dict[tuple[tuple[int, int], ...], list[int]] = defaultdict(list)
    for node, used in uses.items():
        if node in independent:
            together[tuple((parent, view ^ used[0][1]) for parent, view in used)].append(node)
    leader = {node: members[0] for members in together.values() for node in members}
    copy = _Copy(source)

    def rewrite(node: int) -> int:
        kind = _junction(source, 2 * node)
        if kind is None:
            return copy.gate(node, source.inputs[node])
        parts: dict[int, list[int]] = defaultdict(list)
        for literal in source.inputs[node]:
            parts[leader.get(literal >> 1, literal >> 1)].append(copy.of(literal))
        # The first literal's sign decides the form, so that a group and its negation are one node.
        joined = [
            _join(copy.target, kind ^ sign, [literal ^ sign for literal in part]) ^ sign
            for part in parts.values()
            for sign in [min(part) & 1]
        ]
        return _join(copy.target, kind, joined)

    return copy.all(nodes, roots, rewrite)


def chain(source: Circuit, roots: Sequence[int]) -> Rewritten:
    """Nest each root that is an AND from its first input on, so that roots which begin alike share that part.

    The same goes for the ANDs in a root that is an OR. These are the paths of an event tree.
    """
    paths = {literal >> 1 for literal in roots}
    paths |= {x >> 1 for node in paths if source.need[node] == 1 for x in source.inputs[node]}
    copy = _Copy(source)

    def rewrite(node: int) -> int:
        if node not in paths or _junction(source, 2 * node) != 1:
            return copy.gate(node, source.inputs[node])
        so_far = TRUE
        for literal in source.inputs[node]:
            so_far = copy.target.all_of([so_far, copy.of(literal)])
        return so_far

    return copy.all(source.cone(roots), roots, rewrite)


def bundle(source: Circuit, roots: Sequence[int], most: int) -> Rewritten:
    """Split the unshared variables of a wide AND or OR over gates of at most ``most`` each."""
    nodes = source.cone(roots)
    uses = _uses(source, roots, nodes)
    copy = _Copy(source)

    def rewrite(node: int) -> int:
        kind, inputs = _junction(source, 2 * node), source.inputs[node]
        own = [x for x in inputs if uses[x >> 1] == 1 and x >> 1 in source.variables]
        if kind is None or len(own) <= most:
            return copy.gate(node, inputs)
        bundles = [[copy.of(x) for x in own[start : start + most]] for start in range(0, len(own), most)]
        others = [copy.of(x) for x in sorted(set(inputs).difference(own))]
        return _join(copy.target, kind, others + [_join(copy.target, kind, part) for part in bundles])

    return copy.all(nodes, roots, rewrite)


class _Copy:
    """A circuit being copied node by node, with a rule for its gates."""

    def __init__(self, source: Circuit) -> None:
        self._source, self.target = source, Circuit()
        self._image = {0: FALSE}

    def of(self, literal: int) -> int:
        """Return the copy of a literal."""
        return self._image[literal >> 1] ^ (literal & 1)

    def gate(self, node: int, inputs: Sequence[int]) -> int:
        """Return a gate of a node's kind over the copies of the inputs."""
        need, image = self._source.need[node], self._image
        copies = [image[literal >> 1] ^ (literal & 1) for literal in inputs]
        return self.target.atleast(len(inputs) if need == len(self._source.inputs[node]) else need, copies)

    def all(self, nodes: Sequence[int], roots: Sequence[int], rewrite: Callable[[int], int]) -> Rewritten:
        """Copy the nodes, and return the result."""
        source, target = self._source, self.target
        for node in nodes:
            if node in source.variables:
                self._image[node] = target.variable(source.variables[node])
            else:
                self._image[node] = target.name(rewrite(node), source.names.get(node))
        return target, [self.of(literal) for literal in roots]


def _size(circuit: Circuit, roots: Sequence[int]) -> int:
    return sum(len(circuit.inputs[node]) for node in circuit.cone(roots))


def _uses(circuit: Circuit, roots: Sequence[int], nodes: Sequence[int]) -> Counter[int]:
    return Counter(
        [literal >> 1 for inputs in (roots, *map(circuit.inputs.__getitem__, nodes)) for literal in inputs]
    )


def _junction(circuit: Circuit, literal: int) -> int | None:
    """Return 0 if the literal is an OR and 1 if it is an AND, a negated gate counting as its dual."""
    need = circuit.need[literal >> 1]
    if need == 1:
        return literal & 1
    return 1 ^ (literal & 1) if need and need == len(circuit.inputs[literal >> 1]) else None


def _operands(circuit: Circuit, literal: int) -> list[int]:
    return [operand ^ (literal & 1) for operand in circuit.inputs[literal >> 1]]


def _join(circuit: Circuit, junction: int, literals: Sequence[int]) -> int:
    return circuit.all_of(literals) if junction else circuit.any_of(literals)
