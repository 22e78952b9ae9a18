"""The AND/OR formula that the operators build, and its translation to gates.

Besides basic events, a formula has *claims* as leaves: what a cause takes for granted, such as
"M2 is +1" or "the valve is not stuck". They serve the consistency check and never reach the tree.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ftpmc.graphs import postorder
from ftpmc.model.nodes import Gate
from ftpmc.synthesis.digraph.limits import Budget


class Claim(NamedTuple):
    """That a variable or event has a value, or (if not ``holds``) that it has any other."""

    subject: str
    value: int
    holds: bool = True

    def allows(self, value: int) -> bool:
        return (value == self.value) == self.holds


class Title(NamedTuple):
    """The name and label of a gate. Only the gate of a ``deviation`` is a gate that a mask applies to."""

    name: str
    label: str = ""
    deviation: bool = False


@dataclass(frozen=True, eq=False, slots=True)
class Term:
    """A node of the formula. ``None`` stands for a term that can never hold."""

    kind: Literal["and", "or", "event", "claim"]
    parts: tuple[Term, ...] = ()
    title: Title | None = None
    claim: Claim | None = None


class Terms:
    """Makes terms, each distinct one once."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._made: dict[object, Term] = {}

    def event(self, name: str, claim: Claim) -> Term:
        return self._made.setdefault(name, Term("event", (), Title(name), claim))

    def claim(self, claim: Claim) -> Term:
        return self._made.setdefault(claim, Term("claim", claim=claim))

    def all_of(self, parts: Iterable[Term | None], title: Title | None = None) -> Term | None:
        distinct = dict.fromkeys(parts)
        return None if None in distinct else self._gate("and", distinct, title)

    def any_of(self, parts: Iterable[Term | None], title: Title | None = None) -> Term | None:
        distinct = dict.fromkeys(part for part in parts if part is not None)
        return self._gate("or", distinct, title) if distinct else None

    def like(self, term: Term, parts: Iterable[Term | None], title: Title | None) -> Term | None:
        """Return a gate of the term's kind over other parts."""
        return (self.all_of if term.kind == "and" else self.any_of)(parts, title)

    def _gate(self, kind: Literal["and", "or"], given: Iterable[Term | None], title: Title | None) -> Term:
        parts = tuple(part for part in given if part is not None)
        self.budget.spend(len(parts) + 1)
        if len(parts) == 1 and title is None:
            return parts[0]
        return self._made.setdefault((kind, parts, title), Term(kind, parts, title))


def bottom_up(roots: Iterable[Term], wanted: Callable[[Term], object] = bool) -> list[Term]:
    """Return the wanted terms that the roots reach through wanted terms, parts before wholes."""
    return list(postorder(filter(wanted, roots), lambda term: filter(wanted, term.parts)))


def to_gates(tops: Sequence[Term], taken: Iterable[str]) -> list[Gate]:
    """Return the gates of the titled tops, top down. Claims go, and so do untitled gates where they can."""
    plain: dict[Term, Term | None] = {}
    for term in bottom_up(tops):
        parts = tuple(dict.fromkeys(kept for part in term.parts if (kept := plain[part]) is not None))
        if term.kind == "event":
            plain[term] = term
        elif len(parts) == 1 and (term.title is None or (term.kind == "and" and not term.title.deviation)):
            plain[term] = parts[0]
        else:
            kind = "or" if len(parts) == 1 else term.kind
            plain[term] = Term(kind, parts, term.title) if parts else None

    used = Counter(taken)
    names: dict[Term, str] = {}
    queue: list[Term] = []

    def name_of(term: Term, parent: str) -> str:
        stem = term.title.name if term.title else f"{parent}, case"
        if term.kind == "event":
            return stem
        if term not in names:
            name = stem
            while used[name]:
                used[stem] += 1
                name = f"{stem} #{used[stem]}"
            used[name] += 1
            names[term] = name
            queue.append(term)
        return names[term]

    for top in tops:
        if (kept := plain[top]) is not None:
            name_of(kept, "")
    gates = []
    for term in queue:
        name, title = names[term], term.title or Title("")
        inputs = [name_of(part, name) for part in _merged(term)]
        gate_kind: Literal["and", "or"] = "and" if term.kind == "and" else "or"
        gates.append(Gate(name, gate_kind, inputs, auxiliary=not title.deviation, label=title.label))
    return gates


def _merged(term: Term) -> list[Term]:
    """Return the parts of a gate, with untitled gates of its own kind opened."""

    def opens(part: Term) -> bool:
        return part.kind == term.kind and part.title is None

    return [
        part
        for part in postorder(term.parts, lambda part: part.parts if opens(part) else ())
        if not opens(part)
    ]
