"""Writing output files, and keeping them apart from the files that are read."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from sparql2xq.errors import Sparql2xqError

_OUTPUTS = "SPARQL2XQ_OUTPUTS"
"""The files that are to be replaced. They are kept in the environment, which every process that reads for us gets."""


class OutputIsInput(Sparql2xqError):
    """It is no fault of the file, so it must not be skipped as one."""


def note_read(path: str | os.PathLike[str] | int) -> None:
    """Every file that is read as input passes here, by its path or descriptor, and is refused if it is an output."""
    if (outputs := os.environ.get(_OUTPUTS)) and (output := json.loads(outputs).get(_identity(path))):
        raise OutputIsInput(f"-o would replace {output}, which this command reads")


@contextmanager
def replacing(paths: Iterable[Path]) -> Iterator[None]:
    """Within the block, these files may not be read."""
    if outputs := {_identity(path): str(path) for path in paths if os.path.isfile(path)}:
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
        try:
            with draft.open("xb") as stream:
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
