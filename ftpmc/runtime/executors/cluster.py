"""Items shared out among the workers of a Dask cluster."""

from __future__ import annotations

import pickle
import queue
import time
import warnings
import zlib
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, TypeVar

from ftpmc.errors import InputError
from ftpmc.runtime.executors.base import Executor, Work
from ftpmc.runtime.failure import Failure
from ftpmc.version import VERSION

T = TypeVar("T")

CONNECT = 10.0
"""Seconds to wait for the scheduler."""

PATIENCE = 60.0
"""Seconds to wait for a worker while the cluster has none."""

_POLL = 0.25


class Cluster(Executor):
    """The cluster of a scheduler. Dask gives the items of a worker that dies to the others."""

    shares_files = False

    def __init__(self, address: str) -> None:
        # Without an address, Dask would start a cluster of its own, or take one from its settings.
        if not isinstance(address, str) or not address.strip():
            raise InputError("--scheduler takes the address of a Dask scheduler, such as tcp://HOST:8786.")
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs Dask. Install it with: pip install "ftpmc[dask]"') from None
        try:
            self._client = Client(address, timeout=CONNECT, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            reason = " ".join(str(error).split())[:200].rstrip(".")
            raise InputError(f'no Dask scheduler answers at "{address}": {reason}.') from None

    def close(self) -> None:
        """Leave the cluster, which goes on running."""
        with suppress(OSError):
            self._client.close(timeout=2)

    def run(self, work: Work[T], items: Sequence[object]) -> Generator[tuple[int, T | Failure], None, None]:
        """Yield each item's index with its value or its failure."""
        waiting = deque(range(len(items)))
        running: dict[Any, int] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        shared, threads, asked, staffed, stop = None, 0, 0.0, time.monotonic(), None
        try:
            while (waiting or running) and stop is None:
                try:
                    if time.monotonic() > asked + _POLL:
                        threads, asked = self._threads(), time.monotonic()
                        staffed = asked if threads else staffed
                    # A task, not scattered data, so that Dask can make it again when its worker dies.
                    shared = shared or self._submit(bytes, zlib.compress(pickle.dumps(work), 1))
                    while waiting and len(running) < 2 * threads:
                        item = pickle.dumps(items[waiting[0]])
                        future = self._submit(serve, VERSION, shared, item, work.seconds())
                        running[future] = waiting.popleft()
                        future.add_done_callback(lambda _, future=future: finished.put(future))
                except Exception as error:
                    stop = Failure(limit=f"the Dask scheduler was lost: {_reason(error)}")
                with suppress(queue.Empty):
                    future = finished.get(timeout=_POLL)
                    yield running.pop(future), _outcome(future, work.seconds())
                if work.is_over():
                    stop = work.timed_out()
                elif asked > staffed + PATIENCE:
                    stop = Failure(limit=f"the Dask cluster had no worker for {PATIENCE:g} s.")
            for index in (*running.values(), *waiting):
                assert stop is not None
                yield index, stop
        finally:
            for future in (*running, *filter(None, [shared])):
                future.release()

    def _threads(self) -> int:
        if self._client.status != "running":
            raise OSError("the connection is closed")
        return sum(self._client.sync(self._client.scheduler.ncores, callback_timeout=PATIENCE).values())

    def _submit(self, *call: object) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(*call, pure=False)


def serve(version: str, shared: bytes, item: bytes, seconds: float) -> object:
    """Return the outcome of one item, on a worker."""
    if version != VERSION:
        return Failure(error=f"a Dask worker has ftpmc {VERSION}, not {version}. Install the same.")
    return _unpacked(shared).attempt(pickle.loads(item), seconds)


@lru_cache(maxsize=1)
def _unpacked(shared: bytes) -> Work[Any]:
    work: Work[Any] = pickle.loads(zlib.decompress(shared))
    return work


def _outcome(future: Any, seconds: float) -> Any:
    """Return a finished call's value. If its worker has died with it since, Dask runs the call again."""
    from concurrent.futures import CancelledError

    try:
        return future.result(timeout=min(max(seconds, CONNECT), 1e6))
    except (Exception, CancelledError) as error:
        if isinstance(error, ImportError) or "deserialization" in str(error):
            return Failure(
                error="the Dask cluster cannot load ftpmc. Install it on the scheduler and workers."
            )
        return Failure(limit=f"the Dask cluster did not finish it: {_reason(error)}")


def _reason(error: BaseException) -> str:
    return f"{' '.join(str(error).split())[:200].rstrip('.') or type(error).__name__}."
