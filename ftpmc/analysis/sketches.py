"""What the drawing of an event tree shows: its columns, and the probability of getting to each branch."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ftpmc.analysis.results.sequences import Sketch, Twig
from ftpmc.errors import InputError
from ftpmc.model.event_tree import column_order
from ftpmc.semantics.figures import Evaluation
from ftpmc.synthesis.event_trees.derivation import Derivation, Scenario
from ftpmc.synthesis.event_trees.paths import Leg

MOST_DRAWN = 2_000
"""Paths in one picture."""


class Sketcher:
    """Adds a gate for each branch to a derivation. Once the ``tops`` have their figures, it gives the sketches."""

    def __init__(self, derivation: Derivation, scenarios: Sequence[Scenario]) -> None:
        if (paths := sum(len(scenario.first.ends()) for scenario in scenarios)) > MOST_DRAWN:
            raise InputError(f"the event trees have {paths:,} paths, and at most {MOST_DRAWN:,} are drawn.")
        self._derivation = derivation
        self._gates = {
            scenario: {
                leg: derivation.product(
                    f"{scenario.name}#branch", derivation.literals_up_to(leg, scenario.period)
                )
                for leg in scenario.first.onwards()
            }
            for scenario in scenarios
        }
        self.tops = [gate for gates in self._gates.values() for gate in gates.values()]

    def sketches(self, found: Mapping[str, Evaluation]) -> list[Sketch]:
        """Return the sketch of each scenario."""
        return [self._sketch(scenario, gates, found) for scenario, gates in self._gates.items()]

    def _sketch(
        self, scenario: Scenario, gates: Mapping[Leg, str], found: Mapping[str, Evaluation]
    ) -> Sketch:
        headings = {leg: (leg.trees[-1], leg.fork.event) for leg in gates if leg.fork}
        used = set(headings.values())
        trees = self._derivation.layer.trees
        labels = {(tree.name, x.name): x.label for tree in trees for x in tree.functional_events}
        rows = [
            [(tree.name, x.name) for x in tree.functional_events if (tree.name, x.name) in used]
            for tree in trees
        ]
        rows += [[headings[leg.before], heading] for leg, heading in headings.items() if leg.before]
        columns = {heading: place for place, heading in enumerate(column_order(rows))}
        places = {leg: place for place, leg in enumerate(gates)}
        twigs = [
            Twig(
                places[leg.before] if leg.before else None,
                columns[headings[leg.before]] if leg.before else -1,
                leg.state,
                found[gate].probability if gate in found else None,
                *((leg.sequence.name, leg.sequence.end_state) if leg.sequence else ()),
            )
            for leg, gate in gates.items()
        ]
        labelled = [(heading[1], labels[heading]) for heading in columns]
        return Sketch(
            scenario.name, scenario.event.label, self._derivation.frequency(scenario), labelled, twigs
        )
