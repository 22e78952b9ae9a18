"""How a tree shows itself in a notebook. Drawing is a layer above the model, so the package plugs it in here."""

from collections.abc import Callable
from typing import Any

draw: Callable[[Any], str | None]
