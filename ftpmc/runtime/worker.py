"""Functions run in another process, which is killed at a limit, on Ctrl-C, and with its parent.

Storm and OxiDD cannot be interrupted, and Storm may abort and prints to standard output. The worker is
a new interpreter that never imports ``__main__``, so plain scripts and notebooks need no guard.
"""

from __future__ import annotations

import contextlib
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from importlib import import_module
from pathlib import Path
from typing import Any, Self

from ftpmc.errors import FtpmcError, InternalError, LimitError
from ftpmc.limits import Limits, address_space, resident
from ftpmc.runtime.failure import Failure

_POLL = 0.02
_PR_SET_PDEATHSIG = 1


class WorkerCrash(InternalError):
    """The worker process ended without an answer."""


class Worker:
    """One process that answers calls in turn. Use it in a ``with`` block.

    ``activity`` names the work in error messages. ``memory_share`` is its part of the memory limit.
    The module ``preload`` is imported while the worker waits for its first call.
    """

    def __init__(
        self, activity: str, limits: Limits, memory_share: float = 1.0, preload: str = "ftpmc"
    ) -> None:
        self._activity, self._limits = activity, limits
        self._memory = limits.bytes * memory_share
        self._replies: queue.SimpleQueue[tuple[bool, Any]] = queue.SimpleQueue()
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._stopped: LimitError | None = None
        self._closed = threading.Event()
        self._scratch = tempfile.TemporaryDirectory(prefix="ftpmc-", ignore_cleanup_errors=True)
        self._log = Path(self._scratch.name, "log")
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join([*filter(None, sys.path), str(Path(__file__).parents[2])]),
            "TMPDIR": self._scratch.name,
            "OPENBLAS_NUM_THREADS": "1",
        }
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-c",
                    f"from {__name__} import serve; serve({os.getpid()}, {preload!r})",
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
                start_new_session=True,
            )
        for task in (self._write, self._read, self._watch):
            threading.Thread(target=task, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Kill the process and remove its files."""
        self._closed.set()
        self._requests.put(None)
        self._process.kill()
        self._process.wait()
        self._scratch.cleanup()

    def submit(self, function: str, *arguments: object) -> None:
        """Queue a call of ``"module:name"``, and return at once."""
        self._requests.put(pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL))

    @property
    def ready(self) -> bool:
        """Whether ``result`` would return or raise without waiting."""
        return not self._replies.empty()

    def result(self) -> Any:
        """Wait for the oldest unanswered call, and return what it returned or raise what it raised."""
        succeeded, value = self._replies.get()
        if succeeded:
            return value
        if value is None:
            self._replies.put((False, None))
            raise self._stopped or self._crash()
        raise value

    def call(self, function: str, *arguments: object) -> Any:
        """Submit one call and wait for it."""
        self.submit(function, *arguments)
        return self.result()

    def _crash(self) -> FtpmcError:
        status = self._process.wait()
        if status == -signal.SIGKILL:
            return LimitError(
                f"{self._activity} was killed, most likely because the machine ran out of memory."
            )
        if address_space() < math.inf:
            return self._limits.out_of_memory(self._activity)
        last = self._log.read_text(errors="replace").strip().splitlines()[-1:]
        return WorkerCrash.of(f"{self._activity} crashed with status {status}. {''.join(last)[:300]}".strip())

    def _write(self) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while (request := self._requests.get()) is not None:
                pipe.write(request)
                pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout is not None
        try:
            with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), self._process.stdout as pipe:
                while True:
                    self._replies.put(pickle.load(pipe))
        finally:
            self._replies.put((False, None))

    def _watch(self) -> None:
        while self._stopped is None:
            if self._closed.wait(_POLL):
                return
            if self._limits.remaining <= 0:
                self._stopped = self._limits.out_of_time(self._activity)
            elif resident(self._process.pid) > self._memory:
                self._stopped = self._limits.out_of_memory(self._activity)
        self._process.kill()


def serve(parent: int, preload: str) -> None:
    """Answer calls from standard input until it closes. This is the worker's main program."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        return
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    import_module(preload)
    while True:
        try:
            function, arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        module, name = function.split(":")
        try:
            reply = True, getattr(import_module(module), name)(*arguments)
        except FtpmcError as error:
            reply = False, error
        except Exception as error:
            reply = False, Failure.of(error).exception()
        pickle.dump(reply, replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()
