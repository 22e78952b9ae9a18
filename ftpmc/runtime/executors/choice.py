"""Picks the executor that ``--jobs`` and ``--scheduler`` ask for."""

from __future__ import annotations

from ftpmc.errors import InputError
from ftpmc.runtime.executors.base import Executor, Inline

MOST_JOBS = 1024


def executor(jobs: int = 1, scheduler: str | None = None) -> Executor:
    """Return the executor for ``jobs`` local processes, or for the Dask scheduler at an address."""
    if isinstance(jobs, bool) or not isinstance(jobs, int) or not 1 <= jobs <= MOST_JOBS:
        raise InputError(f"--jobs is {jobs!r}, but must be a whole number from 1 to {MOST_JOBS:,}.")
    if scheduler is not None:
        if jobs > 1:
            raise InputError("give --jobs for local processes or --scheduler for a cluster, not both.")
        from ftpmc.runtime.executors.cluster import Cluster

        return Cluster(scheduler)
    if jobs > 1:
        from ftpmc.runtime.executors.processes import Processes

        return Processes(jobs)
    return Inline()
