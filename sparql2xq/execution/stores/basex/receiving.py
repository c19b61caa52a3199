"""An answer as it arrives: in memory while it is short, and then in a temporary file."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import BinaryIO

from sparql2xq.base.cancellation import check_output_size
from sparql2xq.documents import remove_own_file
from sparql2xq.errors import temporary_file_error
from sparql2xq.execution.stores.basex.session import Write
from sparql2xq.execution.stores.output import TextOutput, adopt_output
from sparql2xq.syntax.xquery.program import Output

_MOST_BYTES_IN_MEMORY = 1 << 18


def received(produce: Callable[[Write], None], separator: str) -> Output:
    """All that `produce` writes."""
    start = bytearray()
    file: BinaryIO | None = None
    name = ""

    def write(block: bytes) -> None:
        nonlocal file, name
        if file:
            file.write(block)
            check_output_size(file.tell())
            return
        start.extend(block)
        if len(start) > _MOST_BYTES_IN_MEMORY:
            descriptor, name = tempfile.mkstemp(prefix="sparql2xq-")
            on_failure.callback(remove_own_file, name, os.getpid())
            file = on_failure.enter_context(os.fdopen(descriptor, "wb"))
            file.write(start)

    try:
        with ExitStack() as on_failure:
            produce(write)
            if file is None:
                return TextOutput(start.decode(), separator)
            file.close()
            on_failure.pop_all()
        return _Separated(adopt_output(name), separator)
    except OSError as error:
        raise temporary_file_error(error) from error


@dataclass(frozen=True, slots=True)
class _Separated:
    text: Output
    separator: str

    def chunks(self) -> Iterator[str]:
        return self.text.chunks()
