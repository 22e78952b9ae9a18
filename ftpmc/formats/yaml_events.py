"""Basic events and their failure laws in YAML, for every kind of model that has them."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from ftpmc.formats.expressions import bounded, checked
from ftpmc.formats.nodes import Node
from ftpmc.formats.yaml_values import Parameters
from ftpmc.model.expression import Expression, Value
from ftpmc.model.nodes import Attributes, Event
from ftpmc.model.operators import build

NAMED_LAWS = ("weibull", "bathtub", "binomial", "poisson", "dormant", "periodic_test")
_MODELS = ("probability", "rate", "mttf", *NAMED_LAWS)
_WITH_RATE = ("repair_rate", "mttr", "on_demand", "phases")

LAW_KEYS = (*_MODELS, *_WITH_RATE)
EVENT_KEYS = (
    *LAW_KEYS,
    "interval",
    "risk_time",
    "dormancy",
    "transient",
    "house",
    "component",
    "label",
    "attributes",
)


def read_parameters(root: Node) -> Parameters:
    """Return the document's top-level ``parameters``."""
    return Parameters(root.mapping("the model").get("parameters"))


def read_event(
    name: str, node: Node, parameters: Parameters | None = None, extra: Collection[str] = ()
) -> Event:
    """Return the event that a probability or a mapping describes. The caller reads the ``extra`` keys."""
    what, parameters = f'event "{name}"', parameters or Parameters()
    if node.is_scalar and str(node.value).lower() in ("true", "false"):
        return Event(name, house=node.boolean(what), location=node.location)
    detailed = node.is_mapping or node.is_null
    entries = node.mapping(what, [*EVENT_KEYS, *extra]) if detailed else {"probability": node}
    value = read_law(entries, what, parameters)

    def amount(key: str) -> float | None:
        return entries[key].at_least(f"the {key} of {what}") if key in entries else None

    event = Event(
        name,
        None if isinstance(value, Expression) else value,
        law=value if isinstance(value, Expression) else None,
        interval=read_interval(entries["interval"], what) if "interval" in entries else None,
        house=entries["house"].boolean(f'"house" of {what}') if "house" in entries else None,
        risk_time=amount("risk_time"),
        dormancy=amount("dormancy"),
        transient="transient" in entries and entries["transient"].boolean(f'"transient" of {what}'),
        component=read_text(entries, "component", what),
        label=read_text(entries, "label", what),
        attributes=read_attributes(entries, what),
        location=node.location,
    )
    return checked(event)


def read_law(entries: Mapping[str, Node], what: str, parameters: Parameters) -> Value | None:
    """Return the probability or law among a mapping's entries, if there is one."""
    models = [key for key in entries if key in _MODELS]
    details = [key for key in entries if key in _WITH_RATE]
    if len(models) > 1:
        raise entries[models[1]].error(f"{what} has both {models[0]} and {models[1]}. Give one of them.")
    if details and models not in (["rate"], ["mttf"]):
        raise entries[details[0]].error(f"the {details[0]} of {what} needs a rate or mttf beside it.")
    if not models:
        return None
    model, node = models[0], entries[models[0]]
    if model == "probability":
        value = parameters.value(node, f"the probability of {what}")
        return value if isinstance(value, Expression) else node.probability(f"the probability of {what}")
    if model in NAMED_LAWS:
        return parameters.call(model, node, what)
    if "phases" in details and len(details) > 1:
        raise node.error(f"{what} has phases, which cannot be combined with repair or on_demand.")
    arguments = parameters.named({key: entries[key] for key in (model, *details)}, what)
    operator = "erlang" if "phases" in details else "glm" if details else "exponential"
    return bounded(build(operator, node.location, **arguments))


def read_text(entries: Mapping[str, Node], key: str, what: str) -> str:
    """Return the free text under a key, or nothing."""
    return entries[key].text(f"the {key} of {what}") if key in entries else ""


def read_attributes(entries: Mapping[str, Node], what: str) -> Attributes:
    """Return the pairs under ``attributes``."""
    pairs = entries["attributes"].mapping(f"the attributes of {what}") if "attributes" in entries else {}
    return tuple((key, read_text(pairs, key, what)) for key in pairs)


def read_interval(node: Node, what: str) -> tuple[float, float]:
    """Return the two ends of ``[low, high]``."""
    ends = node.items(f"the interval of {what}")
    if len(ends) != 2:
        hint = " Write decimal points, not commas." if len(ends) > 2 else ""
        raise node.error(f"the interval of {what} has {len(ends)} values, but must be [low, high].{hint}")
    low, high = (end.probability(f"an end of the interval of {what}") for end in ends)
    return low, high
