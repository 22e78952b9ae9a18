"""Users' names as identifiers that both PRISM and Storm accept."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property

RESERVED = frozenset(
    """A C E F G I P R S U W X Pmax Pmin Rmax Rmin minmin minmax maxmin maxmax Pminmin Pminmax Pmaxmin
    Pmaxmax Rminmin Rminmax Rmaxmin Rmaxmax array atLeastOneOf
    atMostOneOf bool ceil clock const csg ctmc ctmdp deadlock double dtmc endinit endinvariant endmodule
    endobservables endplayer endrewards endsystem exactlyOneOf false filter floor formula func global init
    int invariant label log lts ma max mdp min mod module multi nondeterministic observable observables of
    player pomdp popta pow prob probabilistic pta quantile rate rewards round smg stochastic system
    true out_of_bounds overlap_guards unexplored top done""".split()  # noqa: SIM905
)
"""The keywords and built-in labels of PRISM 4.8 and Storm, and the labels that every model here has."""

_LONGEST = 80


class Names:
    """Hands out identifiers: the same one for the same request, and never one twice."""

    def __init__(self, names: Iterable[str]) -> None:
        given = list(names)
        self._stems = {name: name for name in given if _stem(name) == name}
        self._labels = {name: name for name in self._stems if name not in RESERVED and not name[0].isdigit()}
        stems, labels = _Pool(self._stems), _Pool([*self._labels, *RESERVED])
        for name in given:
            if name not in self._stems:
                self._stems[name] = stems.take(_stem(name))
            if name not in self._labels:
                stem = self._stems[name]
                self._labels[name] = labels.take(
                    f"n_{stem}" if stem in RESERVED or stem[0].isdigit() else stem
                )
        self._identifiers: dict[Hashable, str] = {}
        self._pool = _Pool(RESERVED)

    def label(self, name: str) -> str:
        """Return the label of a node: its own name wherever that is allowed."""
        return self._labels[name]

    @cached_property
    def labelled(self) -> Mapping[str, str]:
        """The node of each label."""
        return {label: name for name, label in self._labels.items()}

    def stem(self, name: str) -> str:
        """Return the letters, digits and underscores that stand for a name inside identifiers."""
        return self._stems.get(name) or _stem(name)

    def identifier(self, prefix: str, *names: str, scope: Hashable = None) -> str:
        """Return ``prefix_name``, numbered if another request has taken that. ``scope`` tells requests apart."""
        key = prefix, names, scope
        if key not in self._identifiers:
            self._identifiers[key] = self._pool.take("_".join([prefix, *map(self.stem, names)]))
        return self._identifiers[key]


class _Pool:
    def __init__(self, taken: Iterable[str]) -> None:
        self._next = dict.fromkeys(taken, 2)

    def take(self, wanted: str) -> str:
        name = wanted
        while name in self._next:
            name = f"{wanted}_{self._next[wanted]}"
            self._next[wanted] += 1
        self._next[name] = 2
        return name


def _stem(name: str) -> str:
    if not name.isascii():
        name = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    name = name.replace("endmodule", "end_module")  # Storm ends a module at these letters, even inside a name
    return re.sub(r"[^A-Za-z0-9_]+", "_", name).strip("_")[:_LONGEST] or "node"
