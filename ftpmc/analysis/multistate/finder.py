"""From a top level to its family of vectors, unless a gate below it is not monotone."""

from __future__ import annotations

from collections.abc import Mapping

from ftpmc.analysis.multistate.study import Study
from ftpmc.errors import InputError
from ftpmc.limits import progress
from ftpmc.model.multistate.distributions import Probabilities
from ftpmc.model.multistate.nodes import Level, StateGate
from ftpmc.native.multistate.monotony import fall
from ftpmc.native.multistate.vectors import Structure, Vectors, shallow_first

_LONG = 2_000
"""Operations beyond which the order of the sweep, which takes deep events first, would cost their square."""


class VectorFinder:
    """Finds vectors, with one diagram for all levels of a node."""

    def __init__(self, study: Study) -> None:
        self._study, self._structures = study, dict[str, Structure]()

    def find(self, level: Level, cuts: bool, distribution: Mapping[int, Probabilities]) -> Vectors:
        """Return the cut or path vectors of a level. ``A<3`` has the same ones as ``A>=3``.

        Raises:
            InputError: the level is a single state, or a gate is not monotone.
        """
        study, node, name = self._study, level.node, self._study.tree.spell(level)
        if level.relation in ("=", "!="):
            raise InputError(
                f'vectors belong to a level such as "{node}>=1", and "{name}" is about one state.'
            )
        progress(f"finding the vectors of {name}")
        root = study.network.outputs[node]
        if node not in self._structures:
            for gate in study.tree.below(node):
                if isinstance(gate, StateGate):
                    self._require_monotone(gate)
            long = len(study.cone(node)) > _LONG
            order = shallow_first(study.network, root) if long else study.plan([node], False).events()
            self._structures[node] = Structure(study.network, root, order, study.limits)
        holds, wanted = study.test(level), cuts == ("<" in level.relation)
        return self._structures[node].vectors(lambda value: holds((value,)) == wanted, cuts, distribution)

    def _require_monotone(self, gate: StateGate) -> None:
        network = self._study.network

        def spell(name: str, value: int) -> str:
            return network.nodes[name].spell(network.state(name, value))

        inputs = [network.outputs[name] for name in gate.inputs]
        if (found := fall(network, network.outputs[gate.name], inputs, self._study.limits)) is not None:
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
