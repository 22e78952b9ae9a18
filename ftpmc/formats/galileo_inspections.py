"""DFTCalc's inspection modules in Galileo, with the meaning that its automata for them and for basic events give.

``"I" 2insp4 "A" "B"`` inspects after two exponential waits of rate 4. An event's ``interval`` is the phase whose
end it signals. If any listed element has signalled or failed, all listed events are renewed.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from ftpmc.errors import InputError, Location
from ftpmc.formats import dft
from ftpmc.graphs import closure
from ftpmc.model.nodes import Event, Gate, Inspection

INSPECTION = re.compile(r"([0-9]{0,6})insp([0-9.].*)", re.IGNORECASE)


class InspectionModules:
    """Collects the modules and the events' thresholds, which a file may give in any order."""

    def __init__(self) -> None:
        self._modules: list[tuple[Inspection, Sequence[str]]] = []
        self._thresholds: dict[str, tuple[int, Location]] = {}

    def add(self, name: str, kind: str, listed: Sequence[str], where: Location) -> None:
        """Take a module of a kind such as ``2insp4``."""
        found = INSPECTION.fullmatch(kind)
        assert found is not None
        if not int(found[1] or 0):
            raise InputError(
                f'inspection "{name}" comes at fixed times ({kind}), which is not supported. Give it phases, as '
                "in 2insp4; or in YAML, give its events a periodic_test.",
                where,
            )
        rate = dft.number(found[2], f'the rate of inspection "{name}"', where)
        self._modules.append((Inspection(name, {}, rate=rate, phases=int(found[1]), location=where), listed))

    def add_threshold(self, event: str, interval: float, where: Location) -> None:
        """Take an event's ``interval``, of which 0 is none."""
        if interval % 1 or interval < 0:
            raise InputError(
                f'the interval of event "{event}" is {interval:g}, but must be a phase: 1, 2, ...', where
            )
        if interval:
            self._thresholds[event] = int(interval), where

    def inspections(self, nodes: Sequence[Event | Gate]) -> list[Inspection]:
        """Return the inspections of the nodes.

        Raises:
            InputError: a module and the thresholds do not go together.
        """
        gates = {node.name: node for node in nodes if isinstance(node, Gate)}
        events = {node.name for node in nodes} - gates.keys()
        forwarded = {name for gate in gates.values() if gate.kind == "fdep" for name in gate.acted_on}
        found = []
        for module, listed in self._modules:
            title, where = f'inspection "{module.name}"', module.location
            for name in closure(listed, lambda name: gates[name].inputs if name in gates else ()):
                if name in forwarded:
                    raise InputError(f'{title} covers the dependant "{name}", which is not supported.', where)
                if name in events and name not in self._thresholds:
                    raise InputError(
                        f'{title} covers "{name}", which needs an interval, as in interval=1.', where
                    )
                if name not in gates and name not in listed:
                    # A gate over listed events signals nothing that they have not.
                    raise InputError(
                        f'{title} lists a gate over "{name}", and must then list that too.', where
                    )
            thresholds = {name: self._thresholds.get(name, (1,))[0] for name in listed if name not in gates}
            found.append(
                Inspection(module.name, thresholds, rate=module.rate, phases=module.phases, location=where)
            )
        inspected = {name for each in found for name in each.thresholds}
        for name, (_, place) in self._thresholds.items():
            if name not in inspected:
                raise InputError(
                    f'event "{name}" has an inspection interval, but no inspection lists it.', place
                )
        return found
