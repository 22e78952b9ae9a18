"""The records of a large JSON file. Their lines are only looked for once there is an error to report."""

from __future__ import annotations

import json
import math
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from ftpmc.errors import InputError, Location
from ftpmc.formats import limits
from ftpmc.formats.numbers import quoted
from ftpmc.formats.text import Text

_KINDS = {int: "a whole number", float: "a number", str: "text", list: "a list", dict: "a mapping"}


class Record:
    """A JSON object, and the keys and indices that lead to it."""

    __slots__ = ("_path", "_text", "entries")

    def __init__(self, entries: Any, text: Text, path: tuple[str | int, ...] = ()) -> None:
        self.entries: dict[str, Any] = entries
        self._text, self._path = text, path
        if not isinstance(entries, dict):
            raise self.error("this must be a mapping.")

    def error(self, problem: str, key: str | None = None) -> InputError:
        """Return an error at the line of the record, or of one of its keys."""
        from ftpmc.formats.document import parse_document

        where = Location(self._text.file, 1)
        with suppress(InputError, LookupError):
            node: Any = parse_document(self._text)
            for step in (*self._path, key):
                where, node = node.location, node if step is None else node.value[step]
            where = node.location
        return InputError(problem, where)

    def _get(self, key: str, kind: type, *others: type) -> Any:
        if key not in self.entries:
            raise self.error(f'"{key}" is missing.')
        if type(value := self.entries[key]) not in (kind, *others):
            raise self.error(f'"{key}" is {_shown(value)}, but must be {_KINDS[kind]}.', key)
        return value

    def text(self, key: str, default: str | None = None) -> str:
        """Return the text under a key, without the blanks around it."""
        return default if key not in self.entries and default is not None else self._get(key, str).strip()

    def integer(self, key: str) -> int:
        """Return a whole number. SAPHIRE puts some in quotes."""
        if type(value := self.entries.get(key)) is int:
            return value
        if isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 20:
            return int(value)
        return int(self._get(key, int))

    def number(self, key: str) -> float:
        """Return a finite number."""
        with suppress(OverflowError):
            if math.isfinite(value := float(self._get(key, float, int))):
                return value
        raise self.error(f'"{key}" must be a finite number.', key)

    def integers(self, key: str) -> list[int]:
        """Return a list of whole numbers, which is empty without the key."""
        values: list[int] = self._get(key, list) if key in self.entries else []
        for value in values:
            if type(value) is not int:
                raise self.error(f'"{key}" holds {_shown(value)}, which is no whole number.', key)
        return values

    def record(self, key: str) -> Record:
        """Return the record under a key."""
        return Record(self._get(key, dict), self._text, (*self._path, key))

    def records(self, key: str) -> list[Record]:
        """Return a list of records, which is empty without the key."""
        items = self._get(key, list) if key in self.entries else []
        return [Record(item, self._text, (*self._path, key, index)) for index, item in enumerate(items)]

    def by_id(self, key: str, id_key: str) -> dict[int, Record]:
        """Return a list of records by the number that each has under ``id_key``."""
        found: dict[int, Record] = {}
        for record in self.records(key):
            if found.setdefault(number := record.integer(id_key), record) is not record:
                raise record.error(f'"{key}" has the {id_key} {number} twice.')
        return found

    def require_only(self, keys: Collection[str], what: str) -> None:
        """Raise ``InputError`` for any other key."""
        for key in self.entries:
            if key not in keys:
                raise self.error(f"{quoted(key)} is not supported in {what}.", key)


def parse_records(text: Text) -> Record:
    """Return the outermost record of a file."""
    try:
        return Record(json.loads(text.content, object_pairs_hook=_without_repeats, strict=False), text)
    except json.JSONDecodeError as error:
        cut_off = error.pos >= len(text.content.rstrip()) or error.msg.startswith("Unterminated")
        cause = (
            "the file ends too early" if cut_off else error.msg[0].lower() + error.msg[1:].removesuffix(" at")
        )
        raise InputError(f"this is not valid JSON: {cause}.", text.at(error.pos)) from None
    except RecursionError:
        raise InputError(limits.TOO_DEEP, Location(text.file, 1)) from None
    except ValueError:
        from ftpmc.formats.document import parse_document

        parse_document(text)  # names the line of a repeated key
        raise InputError("a number has too many digits.", Location(text.file, 1)) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(entries := dict(pairs)) < len(pairs):
        raise ValueError
    return entries


def _shown(value: object) -> str:
    return quoted(value if isinstance(value, str) else json.dumps(value))
