"""Messages between our own processes, which alone hold the two ends."""

from __future__ import annotations

import io
import pickle
import selectors
import socket
import struct
from contextlib import suppress
from typing import Any

from sparql2xq.workers.spool import Descriptor

_HEADER = struct.Struct("!Q")
_MOST_DESCRIPTORS = 4


class Channel:
    """Carries Python objects, with any `Descriptor` in them. A lost peer is an `EOFError` or an `OSError`."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(True)  # Whatever `socket.setdefaulttimeout` says.
        self._socket = end

    def send(self, message: object) -> None:
        body = io.BytesIO()
        pickler = _Pickler(body)
        pickler.dump(message)
        socket.send_fds(self._socket, [_HEADER.pack(body.tell())], pickler.descriptors)
        self._socket.sendall(body.getbuffer())

    def receive(self) -> Any:
        header, numbers, _, _ = socket.recv_fds(self._socket, _HEADER.size, _MOST_DESCRIPTORS)
        descriptors = [Descriptor(number) for number in numbers]
        [size] = _HEADER.unpack(header + self._read(_HEADER.size - len(header)))
        return _Unpickler(io.BytesIO(self._read(size)), descriptors).load()

    def has_news(self, within: float) -> bool:
        """Whether a message has begun, or the peer is lost."""
        with selectors.PollSelector() as selector:
            selector.register(self._socket, selectors.EVENT_READ)
            return bool(selector.select(within))

    def is_lost(self) -> bool:
        try:
            return self.has_news(0) and not self._socket.recv(1, socket.MSG_PEEK)
        except OSError:
            return True

    def hang_up(self) -> None:
        """Close it so that the peer notices, even if some forked process holds a copy of this end."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self.close()

    def close(self) -> None:
        self._socket.close()

    def _read(self, size: int) -> bytes:
        content = bytearray()
        while len(content) < size:
            if not (piece := self._socket.recv(size - len(content))):
                raise EOFError
            content += piece
        return bytes(content)


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.descriptors: list[int] = []

    def persistent_id(self, value: object) -> int | None:
        if not isinstance(value, Descriptor):
            return None
        self.descriptors.append(value.number)
        return len(self.descriptors) - 1


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, descriptors: list[Descriptor]) -> None:
        super().__init__(file)
        self._descriptors = descriptors

    def persistent_load(self, index: int) -> Descriptor:
        if index >= len(self._descriptors):
            raise OSError("too many files are open")
        return self._descriptors[index]
