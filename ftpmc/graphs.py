"""Walks over any graph that is given by a function. They need no recursion, so a tree may be very deep."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def closure(starts: Iterable[Node], neighbours: Callable[[Node], Iterable[Node]]) -> dict[Node, None]:
    """Return the starts and all that they lead to, as an ordered set.

    >>> list(closure([12], lambda number: [number // 2]))
    [12, 6, 3, 1, 0]
    """
    found = dict.fromkeys(starts)
    stack = list(found)
    while stack:
        for node in neighbours(stack.pop()):
            if node not in found:
                found[node] = None
                stack.append(node)
    return found


def postorder(roots: Iterable[Node], children: Callable[[Node], Iterable[Node]]) -> Iterator[Node]:
    """Yield each node once, depth first and from left to right, after all its children.

    >>> list(postorder(["Top"], {"Top": ["G", "A"], "G": ["A", "B"], "A": [], "B": []}.__getitem__))
    ['A', 'B', 'G', 'Top']
    """
    seen: set[Node] = set()
    path: list[Node] = []
    waiting = [iter(roots)]
    while waiting:
        for node in waiting[-1]:
            if node not in seen:
                seen.add(node)
                path.append(node)
                waiting.append(iter(children(node)))
                break
        else:
            waiting.pop()
            if path:
                yield path.pop()
