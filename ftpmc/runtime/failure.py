"""An error as a value, where one item of many has failed."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ftpmc.errors import FtpmcError, InputError, InternalError, LimitError
from ftpmc.limits import address_space


@dataclass(frozen=True)
class Failure:
    """Why an item has no value: a ``limit`` that was reached, or an ``error``, in its input unless ``internal``."""

    limit: str | None = None
    error: str | None = None
    internal: bool = False

    def __str__(self) -> str:
        return self.limit or self.error or ""

    @staticmethod
    def of(error: Exception) -> Failure:
        """Return the failure that an exception stands for."""
        if isinstance(error, LimitError):
            return Failure(limit=str(error))
        # Without address space, a library cannot be mapped and a thread cannot be started.
        cramped = address_space() < math.inf and isinstance(error, ImportError | RuntimeError | OSError)
        if cramped or isinstance(error, MemoryError):
            return Failure(limit="the machine ran out of memory.")
        known = error if isinstance(error, FtpmcError) else InternalError.of(error)
        return Failure(error=str(known), internal=isinstance(known, InternalError))

    def exception(self) -> FtpmcError:
        """Return the failure as the error to raise where nothing else was achieved."""
        if self.limit is not None:
            return LimitError(self.limit)
        return InternalError(self.error) if self.internal else InputError(str(self))
