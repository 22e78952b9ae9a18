"""Metadata for the fields of a result, which says how each appears in the JSON."""

OPTIONAL = {"json": "optional"}
"""Leave the key out when the value is ``None``."""

HIDDEN = {"json": "hidden"}
"""For Python callers only, never in the JSON."""
