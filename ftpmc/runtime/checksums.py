"""The checksum of an input file, by which a report names it and a checkpoint notices a change."""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from typing import NamedTuple


class Checksum(NamedTuple):
    """A file's size in bytes, and its SHA-256 in hexadecimal."""

    size: int | None
    digest: str | None


def checksum(path: str) -> Checksum:
    """Return those of a file. Both are ``None`` for one that cannot be read again, such as a pipe."""
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
            return Checksum(stream.tell(), digest)
    return Checksum(None, None)
