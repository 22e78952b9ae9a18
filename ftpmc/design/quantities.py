"""What a design is judged by, and the methods that find the best ones."""

from __future__ import annotations

from typing import Literal

QUANTITIES = ("cost", "weight", "unavailability", "risk", "safety")

Method = Literal["composition", "enumeration", "nsga2"]
