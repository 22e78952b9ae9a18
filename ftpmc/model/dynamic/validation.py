"""What makes a dynamic tree well formed."""

from __future__ import annotations

from ftpmc.errors import InputError, Notice
from ftpmc.graphs import closure
from ftpmc.model.behaviour import describe, is_periodic, is_timed, phase_type
from ftpmc.model.dynamic.system import RESTRICTIONS, System
from ftpmc.model.laws.record import PhaseType
from ftpmc.model.nodes import CONSTRAINTS, SERVICES, Event, Gate

_KINDS = {
    "pand": "priority-AND",
    "por": "priority-OR",
    "spare": "spare gate",
    "fdep": "dependency",
    "seq": "sequence enforcer",
    "mutex": "mutual exclusion",
    "crew": "crew",
    "inspection": "inspection",
}
_MARKOVIAN = "Give it a constant rate, an Erlang law or a fixed probability"


def validate(system: System) -> list[Notice]:
    """Return the warnings for a system, or raise ``InputError`` for the first thing that is wrong with it."""
    for gate in system.gates():
        if gate.kind not in SERVICES:
            _gate(system, gate)
    _spares(system)
    _laws(system)
    if system.by_rule:
        _rules(system)
    return _dormancies(system) + _orders(system)


def needs_rules(system: System) -> bool:
    """Return whether time goes in steps, or repair meets a crew, an inspection or a dynamic gate."""
    below = system.cone(gate.name for gate in system.gates() if system.is_dynamic(gate))
    return system.tree.step is not None or any(name in below for name in system.repaired)


def law_of(system: System, event: Event) -> PhaseType | None:
    """Return an event's law as a part of the system's chain, if it can be one."""
    return phase_type(event, in_steps=system.tree.step is not None)


def chain_of(system: System, event: Event) -> PhaseType:
    """Return an event as a Markov chain, or raise ``InputError`` if it cannot be part of one."""
    tree, name = system.tree, event.name
    if any(name in environment.events for environment in tree.environments):
        problem = "is set by an environment, which a Markov chain cannot hold. Give it one probability"
    elif any(name in group for group in tree.exclusive):
        problem = (
            "excludes other events, which a Markov chain cannot hold. Use a mutex over events with rates"
        )
    elif (chain := law_of(system, event)) is None:
        problem = (
            f"has a law that is not Markovian ({describe(event)}), and this query needs it in a Markov chain. "
            f"{_advice(event)}"
        )
    else:
        return chain
    raise InputError(f'event "{name}" {problem}.', event.location)


def _advice(event: Event) -> str:
    """Return what to do about a law that is not Markovian, as a common-cause group's share of one is not."""
    if event.name.startswith("["):
        return "Model a common cause as an event with a rate and an fdep"
    if is_periodic(event):
        return (
            "A chain holds periodic tests only with a --step, and only if they are perfect and take no time"
        )
    return _MARKOVIAN


def _title(gate: Gate) -> str:
    return f'{_KINDS.get(gate.kind, "gate")} "{gate.name}"'


def _gate(system: System, gate: Gate) -> None:
    count, problem = len(gate.inputs), None
    if gate.kind in CONSTRAINTS:
        nested = next((name for name in gate.inputs if system.kind(name) in CONSTRAINTS), None)
        if count < 2:
            problem = "needs at least two inputs"
        elif gate.mask:
            problem = "never fails, so it takes no mask. For a dependency, give a probability"
        elif nested is not None:
            problem = f'lists "{nested}", which never fails. Name an event or a gate'
    elif count < (gate.k or 1 + (gate.kind == "inhibit")):
        problem = "has too few inputs that can fail: a dependency, sequence or exclusion never does"
    if problem:
        raise InputError(f"{_title(gate)} {problem}.", gate.location)


def _spares(system: System) -> None:
    owner: dict[str, str] = {}
    for module, gates in system.holders.items():
        first = [gate for gate in gates if gate.inputs[0] == module]
        if len(first) > 1:
            raise InputError(
                f'"{module}" is the primary of both "{first[0].name}" and "{first[1].name}". '
                "Only spares can be shared.",
                first[1].location,
            )
        for name in system.module(module):
            if (other := owner.setdefault(name, module)) != module:
                raise InputError(
                    f'the spare modules "{other}" and "{module}" overlap: both contain "{name}". '
                    "Give each its own event, and fail those with a dependency (fdep).",
                    gates[0].location,
                )


def _laws(system: System) -> None:
    """Under a dynamic gate, everything must be Markovian, and no failure may help."""
    seen: set[str] = set()
    for gate in filter(system.is_dynamic, system.gates()):
        below = closure(gate.inputs, lambda name: () if name in seen else system.inputs(name))
        for node in (system.nodes[name] for name in below if name not in seen):
            if isinstance(node, Gate):
                if node.kind in ("not", "xor"):
                    raise InputError(
                        f'the {node.kind.upper()} gate "{node.name}" is under {_title(gate)}, whose inputs must '
                        "stay failed. Move it above the dynamic gates.",
                        node.location,
                    )
                continue
            if node.name in system.tree.nodes and law_of(system, node) is None:
                raise InputError(
                    f'event "{node.name}" has a law that is not Markovian ({describe(node)}), and is under '
                    f"{_title(gate)}. {_advice(node)}.",
                    node.location,
                )
        seen.update(below)


def _rules(system: System) -> None:
    """Refuse what the rules for one instant give no meaning to."""
    where = (
        "in a model with time steps" if system.tree.step else "beside crews, or repair under dynamic gates"
    )
    for gate in system.gates(*RESTRICTIONS):
        problem = ""
        for name in gate.inputs:
            node = system.nodes[name]
            if name in system.reversible:
                problem = f'lists "{name}", whose failure can be undone. Its inputs must stay failed'
            elif name in gate.acted_on and (
                isinstance(node, Gate) or system.dependencies(name) or chain_of(system, node).probability
            ):
                problem = (
                    f'holds back "{name}". It can do so {where} only to an event that fails by its rate alone'
                )
        if problem:
            raise InputError(f"{_title(gate)} {problem}.", gate.location)
    for gate in system.gates("fdep"):
        if gate.inputs[0] in system.reversible and gate.inputs[0] in system.affected(gate.inputs[1:]):
            raise InputError(
                f"{_title(gate)} is on a cycle, whose events would keep each other down for ever after a repair. "
                "Fail them all from one OR gate over their own failures.",
                gate.location,
            )
    for gate in system.gates("spare"):
        rivals = {rival.name for rival in system.rivals(gate)}
        if nested := rivals.intersection(system.cone(gate.inputs)):
            raise InputError(
                f'{_title(gate)} shares spares with "{min(nested)}" below it, which is not supported {where}.',
                gate.location,
            )
    for gate in system.gates("inspection") if system.tree.step else ():
        raise InputError(
            f"{_title(gate)} comes at random times, and needs continuous time. Leave out the step, or give its "
            "events a periodic_test.",
            gate.location,
        )


def _dormancies(system: System) -> list[Notice]:
    spared = system.cone(name for gate in system.gates("spare") for name in gate.inputs[1:])
    warnings = []
    for event in system.events:
        if event.dormancy is not None and not 0 <= event.dormancy <= 1:
            problem = f'the dormancy of event "{event.name}" is {event.dormancy:g}'
            if event.name in spared:
                raise InputError(
                    f"{problem}, but a spare's must be from 0 (cold) to 1 (hot).", event.location
                )
            warnings.append(Notice(f"{problem}. It is no spare, so that has no effect.", event.location))
    for name in system.in_service:
        below = (system.nodes[each] for each in system.cone([name])) if name in system.nodes else ()
        if any(isinstance(node, Event) and node.dormancy not in (None, 1) for node in below):
            remark = (
                f'the spare "{name}" shares a node with the tree above its spare gate, so it is in service from '
                "the start and its dormancy has no effect. To keep it dormant, join them by a dependency."
            )
            warnings.append(Notice(remark, system.nodes[name].location))
    return warnings


def _orders(system: System) -> list[Notice]:
    timed = system.above(event.name for event in system.events if is_timed(event))
    remark = "has no rates below it. In a model with time its inputs fail at time 0, " + (
        "all at once." if system.by_rule else "in an order that is left open."
    )
    gates = (gate for gate in system.gates("pand") if system.is_dynamic(gate) and gate.name not in timed)
    return [Notice(f"{_title(gate)} {remark}", gate.location) for gate in gates]
