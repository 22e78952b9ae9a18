"""``--data``: the figures of a spreadsheet in place of a model's own."""

from __future__ import annotations

import unicodedata
from dataclasses import replace
from typing import Any

from ftpmc.errors import InputError, Location, Notice, listed, suggestion
from ftpmc.formats.data_table import DataTable, Row
from ftpmc.formats.expressions import checked
from ftpmc.formats.yaml_values import MEAN_TIMES
from ftpmc.model.behaviour import describe
from ftpmc.model.expression import Expression, Value, unwrapped
from ftpmc.model.nodes import Event
from ftpmc.model.operators import LAWS, build, form_of
from ftpmc.model.tree import FaultTree

_MOST_LISTED = 10


def complete(table: DataTable, event: Event) -> Event:
    """Return the event with its row's figures if the model gives it none, so that the model is valid."""
    if (event.probability, event.law, event.house) == (None, None, None) and event.name in table.rows:
        return _updated(event, table.rows[event.name])
    return event


def apply(table: DataTable, tree: FaultTree) -> FaultTree:
    """Return the tree with the table's figures. A row that names no event gives a warning."""
    events = {event.name: event for event in tree.events}
    spellings = {_spelling(name): name for name in events}
    members = {member: group.name for group in tree.common_causes for member in group.members}
    used: dict[str, Row] = {}
    unmatched: list[Row] = []
    warnings = list(table.warnings)
    frequencies = _frequencies(table, tree, warnings)
    initiating = set(map(_spelling, frequencies))
    for row in table.rows.values():
        name = row.name if row.name in events else spellings.get(_spelling(row.name))
        if name is None:
            if _spelling(row.name) not in initiating:
                unmatched.append(row)
        elif (first := used.setdefault(name, row)) is not row:
            raise InputError(f'"{name}" has another row at {first.location}. Keep one.', row.location)
        elif not row.values:
            warnings.append(Notice(f'"{name}" has no figure here, so it keeps the model\'s.', row.location))
        elif name in members:
            problem = (
                f'"{name}" takes its figures from common-cause group "{members[name]}". Change them there.'
            )
            raise InputError(problem, row.location)
        else:
            before, events[name] = events[name], _updated(events[name], row)
            warnings += _lost_law(before, events[name])
    for row in unmatched[:_MOST_LISTED]:
        problem = f'"{row.name}" matches no event, so its row is not used.{_hint(row.name, tree)}'
        warnings.append(Notice(problem, row.location))
    if rest := unmatched[_MOST_LISTED:]:
        names = listed((row.name for row in rest), 100)
        warnings.append(Notice(f"{table.file}: {len(rest):,} more rows match no event: {names}."))
    if not used and not frequencies:
        first_row = (
            f' The first is "{unmatched[0].name}".{_hint(unmatched[0].name, tree)}' if unmatched else ""
        )
        raise InputError(f"no row names an event of the model.{first_row}", Location(table.file))
    return replace(
        tree,
        events=list(events.values()),
        event_trees=tree.event_trees and tree.event_trees.with_frequencies(frequencies),
        files=(*tree.files, table.file),
        warnings=(*tree.warnings, *warnings),
    )


def _frequencies(table: DataTable, tree: FaultTree, warnings: list[Notice]) -> dict[str, float]:
    """Return the frequencies of initiating events. Lists of basic events give them as a probability or a rate."""
    initiating = (
        {_spelling(x.name): x.name for x in tree.event_trees.initiating_events} if tree.event_trees else {}
    )
    given = [
        (row, row.frequency())
        for row in table.frequencies
        if row.frequency and _spelling(row.name) in initiating
    ]
    for row in table.rows.values():
        if row.values and _spelling(row.name) in initiating and row.name not in tree.nodes:
            if list(row.values) not in (["probability"], ["rate"]):
                raise InputError(
                    f'"{row.name}" is an initiating event, which takes a frequency.', row.location
                )
            given += [(row, value) for value in row.values.values()]
    found: dict[str, float] = {}
    for row, value in given:
        if found.setdefault(initiating[_spelling(row.name)], value) != value:
            raise InputError(f'"{row.name}" has two different frequencies. Keep one.', row.location)
    if others := [row for row in table.frequencies if _spelling(row.name) not in initiating]:
        names, hint = (
            listed(f'"{row.name}"' for row in others),
            suggestion(others[0].name, initiating.values()),
        )
        problem = f"only an initiating event has a frequency, so that of {names} is not read.{hint}"
        warnings.append(Notice(problem, others[0].location))
    return found


def _lost_law(before: Event, after: Event) -> list[Notice]:
    """Return a warning if a rate has replaced a law or a formula in time that has no rate."""
    law = unwrapped(before.law or 0.0)
    if after.law is None or after.law is before.law or not isinstance(law, Expression):
        return []
    is_law = law.operator in LAWS
    if (is_law and "rate" in form_of(law).names) or not (is_law or law.timed):
        return []
    return [
        Notice(
            f'"{after.name}" had another law ({describe(before)}). This rate makes it exponential.',
            after.location,
        )
    ]


def _hint(name: str, tree: FaultTree) -> str:
    if name in tree.nodes:
        return " It is a gate."
    if tree.event_trees and any(event.name == name for event in tree.event_trees.initiating_events):
        return " It is an initiating event, and the row has no frequency."
    if any(group.name == name for group in tree.common_causes):
        return " It is a common-cause group, whose figures stay in the model."
    return suggestion(name, (event.name for event in tree.events))


def _spelling(name: str) -> str:
    # A leading apostrophe is how a spreadsheet is told that "=x" or "007" is text.
    return " ".join(unicodedata.normalize("NFC", name).removeprefix("'").split())


def _updated(event: Event, row: Row) -> Event:
    values, what = dict(row.values), f'"{event.name}"'
    changes: dict[str, Any] = {key: values.pop(key) for key in ("risk_time", "dormancy") if key in values}
    changes |= {"label": row.label or event.label, "location": row.location}
    if event.house is not None:
        if values not in ({"probability": 0}, {"probability": 1}):
            raise InputError(
                f"{what} is a house event, so it takes only a probability of 0 or 1.", row.location
            )
        return replace(event, house=bool(values["probability"]), **changes)
    if ("low" in values) != ("high" in values):
        raise InputError(f"{what} has one end of an interval. Give both low and high.", row.location)
    if "low" in values:
        changes["interval"] = (values.pop("low"), values.pop("high"))
    if "probability" in values:
        changes |= {"probability": values.pop("probability"), "law": None}
        if values:
            raise InputError(
                f"{what} has both a probability and a {next(iter(values))}. Keep one.", row.location
            )
    elif values:
        changes |= {"probability": None, "law": _law(event, values, row.location)}
    return checked(replace(event, **changes))


def _law(event: Event, values: dict[str, float], where: Location) -> Expression:
    """Return the event's law with new rates, where it has such arguments, or else a constant-rate law."""
    law = unwrapped(event.law or 0.0)
    operator, arguments = "exponential", dict[str, Value]()
    if isinstance(law, Expression) and law.operator in LAWS and "rate" in form_of(law).names:
        operator, arguments = law.operator, dict(zip(form_of(law).names, law.arguments, strict=True))
    for time, rate in MEAN_TIMES.items():
        if time in values and rate in values:
            raise InputError(f'"{event.name}" has both {time} and {rate}. Keep one.', where)
        if time in values and time not in arguments:
            if values[time] == 0:
                raise InputError(f'the {time} of "{event.name}" is 0, but must be above 0.', where)
            values[rate] = 1 / values.pop(time)
    arguments |= values
    if "rate" not in arguments:
        raise InputError(f'"{event.name}" has repair data but no failure rate. Give a rate or mttf.', where)
    if "repair_rate" in arguments and operator in ("erlang", "poisson", "dormant"):
        raise InputError(f'the {operator} law of "{event.name}" takes no repair rate.', where)
    return build(
        "glm" if operator == "exponential" and "repair_rate" in values else operator, where, **arguments
    )
