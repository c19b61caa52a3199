"""Noticing that a file has changed."""

from __future__ import annotations

import os
import time
import zlib
from pathlib import Path

from sparql2xq.base.records import dataclass
from sparql2xq.errors import DocumentError

_SECOND = 1_000_000_000
_FINE_TICK, _COARSE_TICK = _SECOND // 50, 2 * _SECOND


@dataclass(frozen=True, slots=True)
class Stamp:
    path: Path | str
    """A string is a URL."""
    size: int = 0
    identity: object = None
    """None for a file that is not there."""
    checksum: int | None = None
    """Only of a file so fresh that it could be written again within the same tick of the file system's clock."""

    @classmethod
    def of(cls, path: Path | str) -> Stamp:
        try:
            if isinstance(path, str):
                from sparql2xq.documents.finding.remote import remote_version

                return cls(path, *remote_version(path))
            status = os.stat(path)
        except (OSError, DocumentError):
            return cls(path)
        identity = (status.st_ino, status.st_mtime_ns, status.st_ctime_ns)
        return cls(path, status.st_size, identity, _checksum(path) if is_fresh(status) else None)

    def renewed(self) -> Stamp | None:
        """The stamp to keep from now on, or None if the file has changed."""
        now = Stamp.of(self.path)
        if (now.size, now.identity) != (self.size, self.identity):
            return None
        if self.checksum is None:
            return self
        return now if self.checksum == _checksum(self.path) else None


def is_fresh(status: os.stat_result) -> bool:
    """Whether the file could be written again with no change to its times."""
    tick = _FINE_TICK if status.st_mtime_ns % _SECOND else _COARSE_TICK
    now = time.time_ns()
    # On Windows the second is the time of its creation.
    return abs(now - status.st_mtime_ns) < tick or abs(now - status.st_ctime_ns) < tick


def _checksum(path: Path | str) -> int:
    checksum = 0
    try:
        with open(path, "rb") as stream:
            while data := stream.read(1 << 18):
                checksum = zlib.crc32(data, checksum)
    except OSError:
        return -1
    return checksum
