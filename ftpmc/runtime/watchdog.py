"""Holds Python code in this process to the limits, also where it does not look at them itself.

Long work checks its limits and stops in good order, often with a part of its result. This is the net under
it: a thread that raises ``LimitError`` in the working thread once that has run well past a limit.
"""

from __future__ import annotations

import os
import resource
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ftpmc.errors import LimitError
from ftpmc.limits import Limits, require_address_space, resident

_POLL = 0.05
_GRACE = 1.0
"""Seconds of computing that work gets after its time is up. Waiting for a busy machine does not count."""

_LIBRARIES = 50e6
"""The bytes that libraries take when they are first imported, which are no part of an analysis."""

_NUMPY = 200e6
"""The address space in which NumPy still loads beside a few threads. With less, its OpenBLAS exits with status 1."""

_messages: dict[int, str] = {}


class _Overrun(LimitError):
    """Python raises a class in another thread without arguments, so the message waits in ``_messages``."""

    def __init__(self, message: str = "") -> None:
        super().__init__(message or _messages[threading.get_ident()])


@contextmanager
def enforced(limits: Limits, activity: str) -> Iterator[None]:
    """Raise ``LimitError`` inside the block if it runs past the time limit, or grows by the memory limit."""
    require_address_space(0 if "numpy" in sys.modules else _NUMPY)
    over, raising = threading.Event(), threading.Lock()
    arguments = limits, activity, threading.get_ident(), _peak(), over, raising
    threading.Thread(target=_watch, args=arguments, daemon=True).start()
    try:
        yield
    finally:
        with raising:
            over.set()


def _watch(
    limits: Limits, activity: str, thread: int, before: int, over: threading.Event, raising: threading.Lock
) -> None:
    most, in_time = before + limits.bytes + _LIBRARIES, time.process_time()
    while not over.wait(_POLL):
        if limits.remaining > 0:
            in_time = time.process_time()
        if time.process_time() - in_time > _GRACE:
            _messages[thread] = str(limits.out_of_time(activity))
        elif _peak() > most and resident(os.getpid()) > most:
            _messages[thread] = str(limits.out_of_memory(activity))
        else:
            continue
        import ctypes

        with raising:
            if not over.is_set():
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(_Overrun))
        over.wait(_GRACE)  # for the work to clean up, and to hand in what it has


def _peak() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
