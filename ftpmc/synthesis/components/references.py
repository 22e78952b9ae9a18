"""What the names in failure logic refer to, and the checks that every one of them refers to something."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from ftpmc.errors import InputError, Location, Notice, suggestion
from ftpmc.synthesis.components.logic import Formula, split_deviation
from ftpmc.synthesis.components.model import (
    MAX_DEPTH,
    MAX_INSTANCES,
    Component,
    ComponentModel,
    Direction,
    Effect,
    Implementation,
)

_FOREIGN = frozenset("&|!~¬,")
_OPERATORS = " An operator may be missing: use AND, OR, XOR, NOT, * or +."

_Use = tuple[str, str, Location | None]
"""The effect that reads a failure class, the name as it is written, and where."""


@dataclass(frozen=True, slots=True)
class Reference:
    """An event, or with a ``failure_class`` a port, of the component at ``path`` below this one."""

    path: tuple[str, ...]
    name: str
    failure_class: str = ""


def refer(text: str, implementation: Implementation, shared: Collection[str]) -> Reference:
    """Read a name as an event if there is one of that name, and else as a deviation."""
    if text in implementation.events or text in shared:
        return Reference((), text)
    event = at_path(text)
    if event.path and any(
        event.name in inner.events for inner in _implementations(implementation, event.path)
    ):
        return event
    deviation = split_deviation(text)
    return event if deviation is None else at_path(deviation[1], deviation[0])


def at_path(text: str, failure_class: str = "") -> Reference:
    """Split ``Block.Pump.Out`` into its path and its last name."""
    *path, name = text.split(".")
    return Reference(tuple(path), name, failure_class)


def _components(implementation: Implementation, path: tuple[str, ...]) -> list[Component]:
    """Return the components at a path, in whichever implementations have one."""
    level, found = [implementation], []
    for name in path:
        found = list(dict.fromkeys(inner.components[name] for inner in level if name in inner.components))
        level = [inner for component in found for inner in component.implementations]
    return found


def _implementations(implementation: Implementation, path: tuple[str, ...]) -> list[Implementation]:
    if not path:
        return [implementation]
    return [inner for component in _components(implementation, path) for inner in component.implementations]


def check(model: ComponentModel) -> list[Notice]:
    """Return warnings about the model, in all its implementations.

    Raises:
        InputError: a name refers to nothing, a connection runs the wrong way, or the model is too large.
    """
    if not model.hazards:
        raise InputError("the model has no hazard, so there is no top event to analyse.", model.location)
    checker = _Checker()
    checker.component(model.root, (), frozenset())
    scope = _Scope({}, model.system, frozenset(model.system.shared), "the system")
    for name, hazard in model.hazards.items():
        checker.read |= scope.effect(hazard, f'hazard "{name}"')
    for name, (what, text, location) in checker.read.items():
        # "Stuck | Omission-In" would pass for a deviation of the class "Stuck | Omission".
        if name not in checker.written and (_FOREIGN.intersection(name) or _joins(name, checker.written)):
            raise InputError(f'{what} is malformed: "{text}" is not one name.{_OPERATORS}', location)
    return [
        Notice(f'no expression reads the failure class "{name}".{hint}', location)
        for name, location in checker.written.items()
        if name not in checker.read and (hint := suggestion(name, checker.read))
    ]


def _joins(name: str, classes: Collection[str]) -> bool:
    """Return whether a name is some words and then a failure class."""
    return any(name.endswith(f" {known}") for known in classes)


class _Checker:
    """Visits each definition once for each set of common causes that it can see."""

    def __init__(self) -> None:
        self.read: dict[str, _Use] = {}
        self.written: dict[str, Location | None] = {}
        self._sizes: dict[tuple[Component, frozenset[str], int], int] = {}

    def component(self, component: Component, path: tuple[str, ...], shared: frozenset[str]) -> int:
        key = (component, shared, len(path))
        if key in self._sizes:
            return self._sizes[key]
        if len(path) > MAX_DEPTH:
            raise InputError(f"subsystems nest deeper than the limit of {MAX_DEPTH}.", component.location)
        owner = f'"{".".join(path)}"' if path else "the system"
        if not component.alternatives:
            raise InputError(f"every implementation of {owner} is excluded. Keep one.", component.location)
        size = 0
        for implementation in component.implementations:
            visible = shared.union(implementation.shared) if implementation.shared else shared
            self._implementation(_Scope(component.ports, implementation, visible, owner))
            size += 1
            for name, inner in implementation.components.items():
                _check_name(name, "component", inner.location)
                size += self.component(inner, (*path, name), visible)
                if size > MAX_INSTANCES:
                    problem = f"{owner} expands past the limit of {MAX_INSTANCES:,} components."
                    raise InputError(problem, component.location)
        for name in component.ports:
            _check_name(name, "port", component.location)
        self._sizes[key] = size
        return size

    def _implementation(self, scope: _Scope) -> None:
        implementation = scope.implementation
        for name, event in implementation.events.items():
            if name in scope.shared:
                problem = f'"{name}" is both an event of {scope.owner} and a common cause. Rename one.'
                raise InputError(problem, event.location)
        for (failure_class, port), effect in implementation.deviations.items():
            what = f'deviation "{failure_class}-{port}"'
            if scope.direction(Reference((), port), what, effect.location) == "input":
                problem = (
                    f'{what} is at "{port}", an input of {scope.owner}. Deviations are defined at outputs.'
                )
                raise InputError(problem, effect.location)
            self.written.setdefault(failure_class, effect.location)
            self.read |= scope.effect(effect, what)
        for port, sources in implementation.connections.items():
            scope.connection(port, sources)
        for group in implementation.groups:
            for member in group.members:
                scope.event(at_path(member), f'common cause "{group.name}"', group.location, ())


def _check_name(name: str, kind: str, location: Location | None) -> None:
    if "." in name:
        raise InputError(f'the {kind} "{name}" has a dot in its name, which separates a path.', location)


@dataclass(frozen=True)
class _Scope:
    """What the logic of one implementation can name."""

    ports: Mapping[str, Direction]
    implementation: Implementation
    shared: frozenset[str]
    owner: str

    def effect(self, effect: Effect, what: str) -> dict[str, _Use]:
        """Check the causes of an effect, and return the failure classes that they read."""
        classes = {}
        for cause in effect.causes:
            for text in cause.logic.names:
                reference = refer(text, self.implementation, self.shared)
                if reference.failure_class:
                    self.direction(reference, what, cause.logic.location)
                    classes[reference.failure_class] = (what, text, cause.logic.location)
                else:
                    self.event(reference, what, cause.logic.location, self.shared)
        return classes

    def connection(self, port: str, sources: Formula) -> None:
        what = f'the connection to "{port}"'
        if any(term[0] in ("not", "xor") for term in sources.terms if isinstance(term, tuple)):
            raise InputError(f"{what} may join ports with AND and OR only.", sources.location)
        for text, feeds in ((port, False), *((source, True) for source in sources.names)):
            reference = at_path(text)
            direction = self.direction(reference, what, sources.location)
            if len(reference.path) > 1:
                problem = (
                    f'{what} names "{text}", inside a subsystem. Connect a port of "{reference.path[0]}".'
                )
                raise InputError(problem, sources.location)
            # Seen from inside, a component's own inputs are sources and its own outputs are destinations.
            if direction == ("input" if feeds == bool(reference.path) else "output"):
                problem = (
                    f'"{text}" is an {direction}, so it cannot {"feed a port" if feeds else "be fed"} here.'
                )
                raise InputError(f'{problem} A connection reads "destination: source".', sources.location)

    def event(self, reference: Reference, what: str, where: Location | None, shared: Collection[str]) -> None:
        owner = self._owner(reference, what, where)
        places: list[Collection[str]] = [() if reference.path else shared]
        places += [inner.events for inner in _implementations(self.implementation, reference.path)]
        if any(reference.name in place for place in places):
            return
        if any(reference.name in ports for ports in self._ports(reference)):
            port = ".".join((*reference.path, reference.name))
            hint = f' It is a port: put a failure class before it, as in "Omission-{port}".'
        else:
            hint = _hint(reference.name, [name for place in places for name in place])
        raise InputError(f'{what} uses "{reference.name}", which is not an event of {owner}.{hint}', where)

    def direction(self, reference: Reference, what: str, where: Location | None) -> Direction:
        owner = self._owner(reference, what, where)
        for ports in self._ports(reference):
            if reference.name in ports:
                return ports[reference.name]
        known = dict.fromkeys(name for ports in self._ports(reference) for name in ports)
        hint = _hint(reference.name, known)
        if not hint and reference.failure_class:
            hint = suggestion(f"{reference.failure_class}-{reference.name}", self.implementation.events)
        hint = hint or (f" Its ports are: {', '.join(known)}." if known else " It has no ports.")
        raise InputError(f'{what} uses "{reference.name}", which is not a port of {owner}.{hint}', where)

    def _ports(self, reference: Reference) -> Iterator[Mapping[str, Direction]]:
        if not reference.path:
            yield self.ports
        yield from (component.ports for component in _components(self.implementation, reference.path))

    def _owner(self, reference: Reference, what: str, where: Location | None) -> str:
        """Return the words for the component at the reference's path, which must exist."""
        owner, path = self.owner, reference.path
        for depth, name in enumerate(path):
            level = _implementations(self.implementation, path[:depth])
            if not any(name in inner.components for inner in level):
                hint = _hint(name, [known for inner in level for known in inner.components])
                raise InputError(f'{what} uses "{name}", which is not a component of {owner}.{hint}', where)
            owner = f'"{".".join(path[: depth + 1])}"'
        return owner


def _hint(name: str, known: Collection[str]) -> str:
    if (" " in name and name.split()[0] in known) or _FOREIGN.intersection(name):
        return _OPERATORS
    return suggestion(name, known)
