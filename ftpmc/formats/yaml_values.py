"""Numbers, parameters, distributions and formulas in YAML."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from ftpmc.errors import suggestion
from ftpmc.formats.expressions import ParameterCache, bounded, check_depth
from ftpmc.formats.nodes import Node
from ftpmc.formats.numbers import NUMBER, quoted
from ftpmc.model.evaluation import evaluate
from ftpmc.model.expression import TIME, Expression, Value
from ftpmc.model.operators import LAWS, OPERATORS, build, lognormal_sigma

MEAN_TIMES = {"mttf": "rate", "mttr": "repair_rate"}


class Parameters:
    """The ``parameters:`` of a document, and the reader of values that may use them.

    ``tests`` has the readers of further operators, once the event trees are being read.
    """

    def __init__(self, node: Node | None = None) -> None:
        self.tests: Mapping[str, Callable[[Node], Value]] = {}
        self._nodes = node.mapping("parameters") if node else {}
        self._cache = ParameterCache()
        for name in self._nodes:
            self._parameter(name, 0)

    def has(self, node: Node) -> bool:
        """Return whether a node is the name of a parameter."""
        return isinstance(node.value, str) and node.value in self._nodes

    def value(self, node: Node, what: str, depth: int = 0) -> Value:
        """Return a number, a parameter by name, ``time``, or ``{operator: arguments}``."""
        check_depth(depth, node.location)
        if isinstance(word := node.value, str) and not NUMBER.fullmatch(word):
            if word == "time":
                return TIME
            if word in self._nodes:
                return self._parameter(word, depth)
            if self._nodes and word[:1].isalpha():
                hint = suggestion(word, self._nodes)
                raise node.error(
                    f"{what} is {quoted(word)}, which is neither a number nor a parameter.{hint}"
                )
        if not node.is_mapping:
            return node.number(what)
        entries = node.mapping(what, [*OPERATORS, "parameter", *self.tests])
        if len(entries) != 1:
            raise node.error(f"{what} must be a number, or one distribution or operator with its arguments.")
        ((operator, arguments),) = entries.items()
        if operator in self.tests:
            return self.tests[operator](arguments)
        if operator == "parameter":
            return self._parameter(arguments.choice(what, self._nodes), depth)
        return self.call(operator, arguments, what, depth)

    def call(self, operator: str, node: Node, what: str, depth: int = 0) -> Expression:
        """Return an operator applied to a list of arguments, or a law or distribution to named ones."""
        forms, what = OPERATORS[operator], f"the {operator} in {what}" if depth < 2 else what
        if node.is_mapping and operator == "histogram":
            items = _histogram(node, what)
        elif node.is_mapping and forms[0].kind != "arithmetic":
            names = list(dict.fromkeys(name for form in forms for name in form.names))
            aliases = [alias for alias, name in MEAN_TIMES.items() if name in names]
            allowed = names + aliases + (["median"] if operator == "lognormal" else [])
            entries = node.mapping(what, allowed)
            if "median" in entries:
                return _from_median(node, what)
            arguments = self.named(entries, what, depth, keep_mttr="mttr" in names)
            return bounded(build(operator, node.location, **arguments))
        else:
            items = node.items(what) if node.is_list else [node]
        values = [self.value(item, f"an argument of {what}", depth + 1) for item in items]
        if operator in LAWS and any(form.names[len(values) :] == ("time",) for form in forms[:1]):
            values.append(TIME)
        return bounded(Expression(operator, tuple(values), location=node.location))

    def named(
        self, entries: Mapping[str, Node], what: str, depth: int = 0, keep_mttr: bool = False
    ) -> dict[str, Value]:
        """Return named arguments, with mean times turned into rates."""
        arguments: dict[str, Value] = {}
        for key, node in entries.items():
            if key == "available_in_test" and str(node.value).lower() in ("true", "false"):
                arguments[key] = float(node.boolean(key))
                continue
            value = self.value(node, f"the {key} of {what}", depth + 1)
            if key in MEAN_TIMES and not (keep_mttr and key == "mttr"):
                if MEAN_TIMES[key] in entries:
                    raise node.error(f"{what} has both {key} and {MEAN_TIMES[key]}. Give one of them.")
                if isinstance(value, float) and value <= 0:
                    raise node.error(f"the {key} of {what} is {node.value}, but must be above 0.")
                key, value = MEAN_TIMES[key], Expression("div", (1.0, value), location=node.location)
            arguments[key] = value
        return arguments

    def _parameter(self, name: str, depth: int) -> Expression:
        node, what, label = self._nodes[name], f'parameter "{name}"', ""
        if isinstance(node.value, dict) and "value" in node.value:
            entries = node.mapping(what, ("value", "label"))
            node, label = entries["value"], entries["label"].text("a label") if "label" in entries else ""
        return self._cache.get(name, node.location, lambda: self.value(node, what, depth + 1), label)


def _histogram(node: Node, what: str) -> list[Node]:
    entries = node.mapping(what, (), required=("bounds", "weights"))
    bounds, weights = (entries[key].items(f"the {key} of {what}") for key in ("bounds", "weights"))
    if len(bounds) != len(weights) + 1:
        raise node.error(f"{what} has {len(weights)} weights, so it needs {len(weights) + 1} bounds.")
    return [bounds[0], *(item for pair in zip(bounds[1:], weights, strict=True) for item in pair)]


def _from_median(node: Node, what: str) -> Expression:
    entries = node.mapping(what, ["level"], required=("median", "error_factor"))
    numbers = {key: item.number(f"the {key} of {what}") for key, item in entries.items()}
    if (median := numbers.pop("median")) <= 0:
        raise node.error(f"the median of {what} must be above 0.")
    evaluate(build("lognormal", node.location, mean=median, **numbers))  # for its range checks
    sigma = lognormal_sigma(numbers["error_factor"], numbers.get("level", 0.95))
    return build("lognormal", node.location, mu=math.log(median), sigma=sigma)
