"""The unreliability of a dynamic tree in many samples: each chain is explored once, and solved for all of them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ftpmc.errors import InputError
from ftpmc.limits import Limits
from ftpmc.logic.dynamic_modules import Split, split
from ftpmc.model.arrays import Array
from ftpmc.model.behaviour import is_repaired, is_timed, phase_type_at
from ftpmc.model.dynamic.system import System
from ftpmc.model.dynamic.validation import chain_of, law_of
from ftpmc.model.evaluation import pace_of
from ftpmc.model.expression import Expression, unwrapped
from ftpmc.model.laws.record import PhaseType
from ftpmc.model.nodes import Event
from ftpmc.model.sampling import Samples
from ftpmc.native.points import Points, build
from ftpmc.query.question import Question
from ftpmc.semantics.markov.by_parts import finest
from ftpmc.semantics.markov.native_side import NativeSide, measure_of, outcomes_of
from ftpmc.semantics.markov.statics import outcome_name, static_tree
from ftpmc.semantics.samplers import Sampler

_NUMBERS = "rate", "repair_rate", "probability"

_ENTRIES = 1_000_000
"""How many entries the matrices of one batch of samples may have."""


class ChainSampler(Sampler):
    """Where the order of simultaneous failures is left open, it gives the maximum, and says that it is ``ranged``.

    A ``trial`` of a few samples tells which events are drawn alike. Only those are counted as identical.
    """

    def __init__(self, system: System, question: Question, trial: Samples, limits: Limits) -> None:
        self._question, self._written = question, system.part([question.top])
        side, top = NativeSide(limits, {}), question.top
        low, self._nominal = side.measure(self._written, top, question)
        self.ranged = not math.isclose(low, self._nominal, rel_tol=1e-9)
        self._parts = parts = self._split(self._written)
        marks = {e.name: self._mark(e, trial) for e in parts.system.events if self._is_drawn(e.name, trial)}
        distinct = replace(parts.system, marks=marks)
        self._chains = {
            outputs: side.explore(distinct.part(outputs), outputs, question, stop=len(outputs) == 1).states
            for outputs in parts.chains
        }
        single = {name: 0.5 for name, *others in parts.chains if not others}
        joints = [(outputs, [1.0] * 2 ** len(outputs)) for outputs in parts.chains if len(outputs) > 1]
        self._rest = static_tree(parts.system, parts.rest, top, question, single, joints)
        self._built = build(self._rest, top, limits)

    def _split(self, system: System) -> Split:
        """Divide the system as ``ByParts`` does, where no open order can keep the parts from being combined."""
        top = self._question.top
        parts = split(system, top, first_passage=True)
        if not self.ranged:
            return finest(parts, top, self._question)
        return Split(system, ((top,),), (top,)) if system.gates("not", "xor") else parts

    def _source(self, name: str) -> str:
        return self._parts.renamed.get(name, name)

    def _is_drawn(self, name: str, drawn: Samples) -> bool:
        return self._source(name) in drawn.probabilities

    def _mark(self, event: Event, trial: Samples) -> bytes:
        name = self._source(event.name)
        return np.array(
            np.broadcast_arrays(trial.probabilities[name], *trial.arguments.get(name, ()))
        ).tobytes()

    def _law(self, event: Event, drawn: Samples) -> PhaseType:
        """Return an event's law with an array for each number that is drawn."""
        system, name = self._parts.system, self._source(event.name)
        nominal = law_of(system, event) or chain_of(system, event)
        if name not in drawn.probabilities:
            return nominal
        each = [PhaseType(probability=p) for p in drawn.probabilities[name].tolist()]
        if is_timed(event):
            law = unwrapped(event.law or 0.0)
            assert isinstance(law, Expression)
            columns = np.broadcast_arrays(*drawn.arguments[name], drawn.probabilities[name])[:-1]
            pace, in_steps = pace_of(law), system.tree.step is not None
            rows = np.transpose(columns).tolist()
            each = [phase_type_at(law, row, pace, in_steps) or PhaseType(phases=0) for row in rows]
        numbers: Any = {key: np.array([getattr(x, key) for x in each]) for key in _NUMBERS}
        # The states were explored under the means, so a draw must not make possible what those rule out.
        ruled_out = any(getattr(nominal, key) == 0 and numbers[key].any() for key in _NUMBERS)
        ruled_out |= nominal.probability == 1 and numbers["probability"].min() < 1
        if ruled_out or any((x.phases, x.tests) != (nominal.phases, nominal.tests) for x in each):
            raise InputError(
                f'event "{name}" is in a Markov chain, where only its rates and its probability can have a '
                "distribution, with a mean inside their range.",
                event.location,
            )
        return nominal._replace(**numbers)

    def nominal(self) -> float:
        return self._nominal

    def at(self, drawn: Samples, count: int, limits: Limits) -> Array:
        system, given = self._parts.system, dict[str, Array]()
        for outputs, states in self._chains.items():
            events = [
                node for name in states.machine.layout.laws if isinstance(node := system.nodes[name], Event)
            ]
            laws = {event.name: self._law(event, drawn) for event in events}
            varies = any(self._is_drawn(name, drawn) for name in laws)
            size, found = max(1, _ENTRIES // max(len(states), states.size**2 // 8)), []
            for start in range(0, count if varies else 1, size):
                cases = min(size, count - start) if varies else 1
                chain = states.chain(_some(laws, slice(start, start + cases)), cases)
                if len(outputs) == 1:
                    found.append(measure_of(chain, outputs[0], self._question, "max", limits)[:, None])
                elif chain.has_choices:
                    raise InputError(
                        "in some samples the order of simultaneous failures matters to a part of the tree."
                    )
                else:
                    found.append(outcomes_of(chain, outputs, self._question, limits))
            columns = np.broadcast_to(np.vstack(found), (count, found[0].shape[1])).T
            names = outputs if len(outputs) == 1 else [outcome_name(outputs, k) for k in range(len(columns))]
            given |= {
                name: column for name, column in zip(names, columns, strict=True) if name in self._rest.nodes
            }
        for event in (e for e in system.events if e.name in self._rest.nodes and e.name not in given):
            if self._is_drawn(event.name, drawn):
                given[event.name] = self._first_failure(event, drawn)
        return self._built.dtmc(Points(self._rest, events=given, written=False), count, limits)

    def _first_failure(self, event: Event, drawn: Samples) -> Array:
        if not is_repaired(event):
            return drawn.probabilities[self._source(event.name)]
        law = self._law(event, drawn)
        return np.asarray(
            law.probability + (1 - law.probability) * -np.expm1(-law.rate * self._question.time)
        )


def _some(laws: Mapping[str, Any], part: slice) -> dict[str, PhaseType]:
    """Return the laws in a run of samples."""
    return {
        name: law._replace(**{key: getattr(law, key)[part] for key in _NUMBERS if np.ndim(getattr(law, key))})
        for name, law in laws.items()
    }
