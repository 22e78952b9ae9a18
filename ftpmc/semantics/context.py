"""What all the work of one call shares: its limits, its warnings and its worker processes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Self

from ftpmc.errors import Location, Notice, Topic
from ftpmc.limits import Limits

if TYPE_CHECKING:
    from ftpmc.runtime.worker import Worker
    from ftpmc.storm.client import Storm

_DFT_SHARE = 0.25
"""The part of the remaining time that a process of ``stormpy.dft`` gets."""


class Context:
    """Use it in a ``with`` block. A process starts when it is first asked for, and again after it was stopped."""

    def __init__(self, limits: Limits, warnings: Iterable[Notice] = ()) -> None:
        self.limits, self.warnings = limits, list(warnings)
        self._storm: Storm | None = None
        self._dft: Worker | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def warn(
        self,
        message: str,
        location: Location | None = None,
        topic: Topic = Topic.OTHER,
        top: str | None = None,
    ) -> None:
        """Add a warning."""
        self.warnings.append(Notice(message, location, topic, top))

    def storm(self) -> Storm:
        """Return Storm's process. Ask early: it loads while the caller works."""
        from ftpmc.storm.client import Storm

        self._storm = self._storm or Storm(self.limits)
        return self._storm

    def dft(self) -> Worker:
        """Return the process of ``stormpy.dft``."""
        from ftpmc.runtime.worker import Worker

        self._dft = self._dft or Worker(
            "stormpy.dft", self.limits.share(_DFT_SHARE), preload="ftpmc.storm.dft"
        )
        return self._dft

    def stop_dft(self) -> None:
        """End that process, with any work under way."""
        if self._dft is not None:
            self._dft.close()
        self._dft = None

    def stop(self) -> None:
        """End both processes."""
        self.stop_dft()
        if self._storm is not None:
            self._storm.close()
        self._storm = None
