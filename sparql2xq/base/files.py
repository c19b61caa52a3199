"""Writing output files, and keeping them apart from the files that are read."""

from __future__ import annotations

import os
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from sparql2xq.errors import Sparql2xqError

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK") if hasattr(signal, name)]
_STDOUT = 1
_OUTPUTS = "SPARQL2XQ_OUTPUTS"
"""The files that are to be replaced. They are kept in the environment, which every process that reads for us gets."""


class OutputIsInput(Sparql2xqError):
    """It is no fault of the file, so it must not be skipped as one."""


def note_read(path: str | os.PathLike[str] | int) -> None:
    """Every file that is read as input passes here, by its path or descriptor, and is refused if it is an output."""
    if outputs := os.environ.get(_OUTPUTS):
        import json

        if cause := json.loads(outputs).get(_identity(path)):
            raise OutputIsInput(f"{cause}, which this command reads")


@contextmanager
def replacing(paths: Iterable[Path]) -> Iterator[None]:
    """Within the block, these files may not be read, nor one that standard output is added to, as by `>>`."""
    outputs = {_identity(path): f"-o would replace {path}" for path in paths if os.path.isfile(path)}
    if os.path.isfile(_STDOUT) and os.path.getsize(_STDOUT):
        outputs[_identity(_STDOUT)] = "the output would be added to a file"
    if outputs:
        import json

        os.environ[_OUTPUTS] = json.dumps(outputs)
    try:
        yield
    finally:
        os.environ.pop(_OUTPUTS, None)


def _identity(path: str | os.PathLike[str] | int) -> str | None:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    # Some of Windows's network drives number no files.
    if status.st_ino or isinstance(path, int):
        return f"{status.st_dev}:{status.st_ino}"
    return os.path.normcase(os.path.realpath(path))


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content replaces the file only if the block ends without an error."""
    try:
        if path.exists() and not path.is_file():
            # A device or a pipe, such as /dev/stdout, must not be replaced.
            with path.open("wb") as stream:
                yield stream
            return
        target = path.resolve()
        draft = target.with_name(f".{os.urandom(8).hex()}.part")
        with _unwound_by_signals():
            try:
                with _drafted(draft) as stream:
                    yield stream
                if target.exists():
                    draft.chmod(target.stat().st_mode)
                draft.replace(target)
            finally:
                draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise Sparql2xqError(f"cannot be written: {error.strerror or error}", str(path)) from error


@contextmanager
def _drafted(draft: Path) -> Iterator[BinaryIO]:
    """Where the system allows it, the file gets its name only when it is whole, so even SIGKILL leaves nothing."""
    descriptor = None
    if nameless := getattr(os, "O_TMPFILE", 0):
        with suppress(OSError):
            descriptor = os.open(draft.parent, nameless | os.O_RDWR, 0o666)
    with draft.open("xb") if descriptor is None else open(descriptor, "r+b") as stream:
        yield stream
        if descriptor is not None:
            stream.seek(0)
            try:
                # Only with a descriptor, which an absolute path leaves unused, does Python follow the link.
                os.link(f"/proc/self/fd/{descriptor}", draft, src_dir_fd=descriptor)
            except OSError:
                with draft.open("xb") as copy:
                    shutil.copyfileobj(stream, copy)


@contextmanager
def _unwound_by_signals() -> Iterator[None]:
    """A signal that would end the process at once does so only after the block has cleaned up."""
    received: list[int] = []

    def unwind(number: int, _frame: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise SystemExit(128 + number)

    is_main = threading.current_thread() is threading.main_thread()
    fatal = [number for number in _ENDINGS if is_main and signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in fatal:
            signal.signal(number, unwind)
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
