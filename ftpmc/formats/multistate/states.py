"""States and their probabilities in YAML."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ftpmc.errors import suggestion
from ftpmc.formats.nodes import Node
from ftpmc.formats.numbers import NUMBER, quoted
from ftpmc.formats.yaml_events import read_text
from ftpmc.formats.yaml_values import Parameters
from ftpmc.model.evaluation import evaluate
from ftpmc.model.expression import Expression
from ftpmc.model.multistate.distributions import normalised
from ftpmc.model.multistate.lowering import MOST_STATES
from ftpmc.model.multistate.nodes import Distribution, StateEvent, StateNode, decimal, spell
from ftpmc.model.validation import TOLERANCE

ANY = ("any", "*")
"""What a table's cell says to match every state."""

REST = "rest"
"""The probability of a state that takes what the others leave."""

EVENT_KEYS = ("states", "uniform", "intervals", "label")

MOST_RANGED = 10
"""States of one event that may have an interval. The MDP has a command for each corner of their box."""


def read_event(name: str, node: Node, parameters: Parameters) -> StateEvent:
    """Return the event of ``{state: probability}``, or of a mapping with ``EVENT_KEYS``."""
    what = f'event "{name}"'
    if not node.is_mapping:
        raise node.error(f"{what} needs its states and their probabilities, such as {{0: 0.1, 1: 0.9}}.")
    entries = node.mapping(what)
    entries = {"states": node} if entries.keys().isdisjoint(EVENT_KEYS) else node.mapping(what, EVENT_KEYS)
    if ("states" in entries) == ("uniform" in entries):
        raise node.error(f'{what} needs exactly one of "states" and "uniform".')
    drawn: dict[str, Any] = {}
    if "uniform" in entries:
        listed = entries["uniform"].items(f"the states of {what}")
        keywords = read_states([(item.name(f"a state of {what}"), item) for item in listed], what, node)
        probabilities = (Fraction(1, len(listed)),) * len(listed)
    else:
        given = entries["states"].mapping(f"the states of {what}, with their probabilities,")
        keywords = read_states(list(given.items()), what, node)
        laws, rest = _laws(entries["states"], StateNode(name, **keywords), parameters, what)
        probabilities = read_distribution(entries["states"], StateNode(name, **keywords), what, laws)
        drawn = {"laws": tuple(map(laws.get, keywords["states"])) if laws else (), "rest": rest}
    ranged = entries.get("intervals")
    intervals = _intervals(ranged, StateNode(name, **keywords), probabilities, what) if ranged else ()
    label = read_text(entries, "label", what)
    return StateEvent(
        name, probabilities, intervals, label=label, location=node.location, **keywords, **drawn
    )


def read_states(given: Sequence[tuple[str, Node]], what: str, node: Node) -> dict[str, Any]:
    """Return ``states`` and ``names`` for a ``StateNode``: numbers in any order, or names from the lowest."""
    if not 0 < len(given) <= MOST_STATES:
        raise node.error(f"{what} has {len(given):,} states, but must have 1 to {MOST_STATES:,}.")
    numbers = [decimal(text) for text, _ in given]
    seen: set[Fraction | str] = set()
    for (text, place), number in zip(given, numbers, strict=True):
        if number is None and (NUMBER.fullmatch(text.replace(",", ".", 1)) or ":" in text):
            advice = "Put a space after the colon." if ":" in text else "Use a decimal point, and few digits."
            raise place.error(f"{what} has the state {quoted(text)}, which is no number or name. {advice}")
        if (number is None) != (numbers[0] is None):
            raise place.error(
                f"{what} has both numbers and names as states, such as {quoted(text)}. Use one kind."
            )
        if number is None and (text in ANY or text != text.strip() or not re.fullmatch("[^<>=#]+", text)):
            raise place.error(
                f'{what} has the state {quoted(text)}. A state is not "any", and has no < > = #.'
            )
        if (key := text if number is None else number) in seen:
            raise place.error(f"{what} has the state {quoted(text)} twice.")
        seen.add(key)
    if numbers[0] is None:
        return {"states": tuple(map(Fraction, range(len(given)))), "names": tuple(text for text, _ in given)}
    return {"states": tuple(sorted(number for number in numbers if number is not None))}


def read_state(text: str, place: Node, owner: StateNode, what: str) -> Fraction:
    """Return the state of a node that a text names. A gate that lists no states may have any number."""
    state = owner.read(text)
    if state is None or (owner.states and state not in owner.states):
        known = [owner.spell(each) for each in owner.states[:20]]
        hint = suggestion(text, owner.names) or (
            f" Its states are {', '.join(known)}."
            if known
            else ' Use numbers, or list names under its "states".'
        )
        raise place.error(f'{what} has {quoted(text)}, which is no state of "{owner.name}".{hint}')
    return state


def _laws(
    node: Node, event: StateNode, parameters: Parameters, what: str
) -> tuple[dict[Fraction, Expression], int | None]:
    """Return the probabilities that are no plain numbers, and the place of the state that takes the rest."""
    laws, given = {}, _by_state(node, event, what)
    rest = next((event.states.index(state) for state, item in given.items() if item.value == REST), None)
    for state, item in given.items():
        if item.value != REST and (item.is_mapping or parameters.has(item)):
            own = f"the probability of state {event.spell(state)} of {what}"
            law = parameters.value(item, own)
            assert isinstance(law, Expression)
            if law.timed:
                raise item.error(f"{own} depends on time, which a multistate tree does not have.")
            if rest is None:
                raise item.error(
                    f'{own} can change, so another state must take what is left. Give that one "{REST}".'
                )
            if not 0 <= (value := evaluate(law)) <= 1:
                raise item.error(f"{own} is {value:g}, but must be from 0 to 1.")
            laws[state] = law
    return laws, rest


def read_distribution(
    node: Node, event: StateNode, what: str, laws: Mapping[Fraction, Expression] | None = None
) -> Distribution:
    """Return the probabilities of ``{state: probability}``. A state that is left out has none."""
    given, known = _by_state(node, event, what), {}
    for state, item in given.items():
        if laws and state in laws:
            known[state] = Fraction(repr(evaluate(laws[state])))
        elif item.value != REST:
            known[state] = _probability(item, f"the probability of state {event.spell(state)} of {what}")
    if len(given) - len(known) > 1:
        raise node.error(f'{what} has "{REST}" for more than one state.')
    left = max(Fraction(0), 1 - sum(known.values(), Fraction(0)))
    values = [known.get(state, left if state in given else Fraction(0)) for state in event.states]
    if (found := normalised(values)) is None:
        hint = (
            " Write a third as 1/3." if abs(float(sum(values)) - 1) < 0.011 and len(set(values)) == 1 else ""
        )
        raise node.error(
            f"the probabilities of the states of {what} sum to {float(sum(values)):.12g}, but must sum to 1.{hint}"
        )
    return found


def _by_state(node: Node, event: StateNode, what: str) -> Mapping[Fraction, Node]:
    found: dict[Fraction, Node] = {}
    for text, item in node.mapping(what).items():
        if found.setdefault(read_state(text, item, event, what), item) is not item:
            raise item.error(f"{what} has the state {quoted(text)} twice.")
    return found


def _probability(node: Node, what: str) -> Fraction:
    ratio = (
        re.fullmatch(r"([0-9]{1,400}) */ *([1-9][0-9]{0,400})", node.value)
        if isinstance(node.value, str)
        else None
    )
    if ratio is None or int(ratio[1]) > int(ratio[2]):
        return Fraction(repr(node.probability(what)))
    return Fraction(int(ratio[1]), int(ratio[2]))


def _intervals(
    node: Node, event: StateNode, probabilities: Distribution, what: str
) -> tuple[tuple[Fraction, Fraction], ...]:
    given = _by_state(node, event, f"the intervals of {what}")
    found = []
    for state, nominal in zip(event.states, probabilities, strict=True):
        own, low, high = f"the interval of state {event.spell(state)} of {what}", nominal, nominal
        if state in given:
            if len(ends := given[state].items(own)) != 2:
                raise given[state].error(f"{own} has {len(ends)} values, but must be [low, high].")
            low, high = (_probability(end, f"an end of {own}") for end in ends)
            if not low - TOLERANCE <= nominal <= high + TOLERANCE:
                raise given[state].error(
                    f"{own} is [{spell(low)}, {spell(high)}], but must enclose its probability, {spell(nominal)}."
                )
        found.append((min(low, nominal), max(high, nominal)))
    if (ranged := sum(low < high for low, high in found)) == 1:
        raise node.error(
            f"{what} has an interval for one state only, so no other can make up the sum of 1. Give another "
            "state an interval too, such as [0, 1]."
        )
    if ranged > MOST_RANGED:
        raise node.error(f"{what} has intervals for {ranged} states, past the limit of {MOST_RANGED}.")
    return tuple(found) if ranged else ()
