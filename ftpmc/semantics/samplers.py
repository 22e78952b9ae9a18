"""What gives a top event's figure in many samples at once."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from ftpmc.errors import InputError
from ftpmc.limits import Limits
from ftpmc.model.arrays import Array
from ftpmc.model.sampling import Samples
from ftpmc.model.tree import FaultTree
from ftpmc.native.points import Built, Points


class Sampler(ABC):
    """It is built once for a top event, and can be sent to other processes."""

    @abstractmethod
    def nominal(self) -> float:
        """Return the figure with every distribution at its mean; NaN if there is none."""

    @abstractmethod
    def at(self, drawn: Samples, count: int, limits: Limits) -> Array:
        """Return the figure in each sample."""

    @property
    def diagrams(self) -> Built:
        """The BDDs of a static tree."""
        raise NotImplementedError


@dataclass(frozen=True)
class DiagramSampler(Sampler):
    """For a resolved static tree."""

    tree: FaultTree
    built: Built

    def nominal(self) -> float:
        return float(self.built.dtmc(Points(self.tree), 1, Limits(math.inf)).item())

    def at(self, drawn: Samples, count: int, limits: Limits) -> Array:
        points = Points(self.tree, events=drawn.probabilities, written=False)
        for group, _ in points.overfull():
            raise InputError(
                f"{', '.join(group)} exclude each other, but in some samples their probabilities sum to over 1. "
                "Give them narrower distributions."
            )
        return self.built.dtmc(points, count, limits)

    @property
    def diagrams(self) -> Built:
        return self.built
