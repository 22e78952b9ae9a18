"""The minimal cut vectors and path vectors of a level, and the bounds that they give."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from ftpmc.errors import InputError
from ftpmc.limits import progress
from ftpmc.model.multistate.distributions import Probabilities
from ftpmc.model.multistate.nodes import Level, StateEvent, StateGate
from ftpmc.native.multistate.monotony import fall
from ftpmc.native.multistate.vectors import Steps, Structure, Vectors, shallow_first
from ftpmc.semantics.multistate.subject import Subject
from ftpmc.semantics.structure import CutSet, MinimalSets, Omitted, Selection

_LONG = 2_000
"""Operations beyond which the order of the scan, which takes deep events first, would cost their square."""


class VectorFinder:
    """Finds vectors, with one diagram for all levels of a node."""

    def __init__(self, subject: Subject) -> None:
        self._subject, self._structures = subject, dict[str, Structure]()

    def minimal_sets(self, level: Level, selection: Selection) -> MinimalSets:
        """Return the selected vectors of a level. A vector's order is its number of events that matter."""
        subject = self._subject
        cuts = selection.kind == "cut_sets"
        cutoffs = (selection.max_order, selection.cutoff)
        vectors = self.find(level, cuts, subject.distributions.nominal)
        describe = _Describer(subject, level.node, cuts)
        tally = vectors.tally(*cutoffs)
        omitted = None if selection.is_complete else Omitted(tally.omitted, tally.omitted_probability)

        def listing() -> Iterator[CutSet]:
            return map(describe, vectors.most_probable(*cutoffs))

        names = [event.name for event in subject.tree.events]
        return MinimalSets(dict(sorted(tally.kept.items())), omitted, listing, listing, names)

    def bounds(self, level: Level) -> dict[str, float]:
        """Return the bounds that the likeliest vector and the sum over all vectors give, for paths and for cuts."""
        bounds = dict.fromkeys(("likeliest_path", "path_sum", "likeliest_cut", "cut_sum"), 0.0)
        for share, within in self._subject.distributions.mixture():
            for word, cuts in (("path", False), ("cut", True)):
                vectors = self.find(level, cuts, within.nominal)
                found = {
                    f"likeliest_{word}": vectors.probability(max),
                    f"{word}_sum": min(1.0, vectors.probability(sum)),
                }
                for name, value in found.items():
                    bounds[name] += float(share) * (value if cuts == ("<" in level.relation) else 1 - value)
        return bounds

    def find(self, level: Level, cuts: bool, distribution: Mapping[int, Probabilities]) -> Vectors:
        """Return the cut or path vectors of a level. ``A<3`` has the same ones as ``A>=3``.

        Raises:
            InputError: the level is a single state, or a gate is not monotone.
        """
        subject = self._subject
        node = level.node
        name = self._subject.tree.spell(level)
        if level.relation in ("=", "!="):
            raise InputError(
                f'vectors belong to a level such as "{node}>=1", and "{name}" is about one state.'
            )
        progress(f"finding the vectors of {name}")
        root = subject.network.outputs[node]
        if node not in self._structures:
            for gate in subject.tree.below(node):
                if isinstance(gate, StateGate):
                    self._require_monotone(gate)
            long = len(subject.cone(node)) > _LONG
            order = shallow_first(subject.network, root) if long else subject.plan([node], False).events()
            self._structures[node] = Structure(subject.network, root, order, subject.limits)
        holds, wanted = subject.test(level), cuts == ("<" in level.relation)
        return self._structures[node].vectors(lambda value: holds((value,)) == wanted, cuts, distribution)

    def _require_monotone(self, gate: StateGate) -> None:
        network = self._subject.network

        def spell(name: str, value: int) -> str:
            return network.nodes[name].spell(network.state(name, value))

        inputs = [network.outputs[name] for name in gate.inputs]
        if (found := fall(network, network.outputs[gate.name], inputs, self._subject.limits)) is not None:
            lower, higher = (
                ", ".join(f"{name}={spell(name, x)}" for name, x in zip(gate.inputs, vector, strict=True))
                for vector in (found.lower, found.higher)
            )
            raise InputError(
                f'gate "{gate.name}" is not monotone: it is {spell(gate.name, found.before)} for ({lower}), but '
                f"{spell(gate.name, found.after)} for the higher ({higher}). So there are no minimal path or cut "
                "vectors. analyze and check still give the probabilities.",
                gate.location,
            )


class _Describer:
    """Turns steps from the extreme states into a vector, in the order of the model's events."""

    def __init__(self, subject: Subject, node: str, cuts: bool) -> None:
        self._subject, self._relation = subject, "<=" if cuts else ">="
        events = [each for each in subject.tree.below(node) if isinstance(each, StateEvent)]
        self._states: dict[str, Sequence[Fraction]] = {x.name: x.states[:: -1 if cuts else 1] for x in events}
        self._extremes = {name: subject.state(name, states[0]) for name, states in self._states.items()}

    def __call__(self, found: tuple[Steps, float]) -> CutSet:
        subject = self._subject
        steps = {subject.network[event].owner: count for event, count in sorted(found[0])}
        moved = {name: self._states[name][count] for name, count in steps.items()}
        return CutSet(
            tuple(subject.tree.spell(Level(name, self._relation, state)) for name, state in moved.items()),
            found[1],
            self._extremes | {name: subject.state(name, state) for name, state in moved.items()},
        )
