"""Open-PSA's elements on their way to text: legal names, labels, attributes and notes."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any

from ftpmc.formats import notes
from ftpmc.formats.mef.declarations import NOTE, tidy

_LETTERS = "A-Za-z_À-ÖØ-öø-ÿ"
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]")


@dataclass
class Tag:
    """An element to write."""

    name: str
    attributes: Mapping[str, str] = field(default_factory=dict)
    children: list[Tag] = field(default_factory=list)
    text: str = ""


def legal(name: str) -> str:
    """Return an XML name without dots, and with hyphens only between other characters."""
    name = re.sub(f"[^{_LETTERS}0-9-]|(?<![^-])-|-(?![^-])", "_", unicodedata.normalize("NFC", name))
    return name if re.match(f"[{_LETTERS}]", name) else f"_{name}"


def described(tag: str, attributes: Mapping[str, str], note: dict[str, Any], *body: Tag) -> Tag:
    """Return a definition. Its label and attributes stay in the note only if XML would change them."""
    head, label = [], note.pop("label", "")
    if shown := tidy(_UNPRINTABLE.sub(" ", label)):
        head.append(Tag("label", text=shown))
    if shown != label:
        note["label"] = label
    pairs = note.pop("attributes", {})
    if not all(
        legal(key) == key != NOTE and value.strip() and value.isprintable() for key, value in pairs.items()
    ):
        note["attributes"], pairs = pairs, {}
    if note:
        pairs = pairs | {NOTE: notes.encode(note)}
    if pairs:
        head.append(
            Tag("attributes", children=[Tag("attribute", {"name": k, "value": v}) for k, v in pairs.items()])
        )
    return Tag(tag, attributes, [*head, *body])


def lines(tag: Tag, indent: str) -> Iterator[str]:
    """Yield the text of an element."""
    start = tag.name + "".join(f" {key}={_attribute(value)}" for key, value in tag.attributes.items())
    if tag.children:
        yield f"{indent}<{start}>\n"
        for child in tag.children:
            yield from lines(child, indent + "  ")
        yield f"{indent}</{tag.name}>\n"
    else:
        yield (
            f"{indent}<{start}>{escape(tag.text, False)}</{tag.name}>\n"
            if tag.text
            else f"{indent}<{start}/>\n"
        )


def _attribute(value: str) -> str:
    return f"'{escape(value, False)}'" if '"' in value and "'" not in value else f'"{escape(value)}"'
