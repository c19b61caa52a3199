"""Everything that goes to standard output or to the file that `-o` names."""

from __future__ import annotations

import errno
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from sparql2xq.base.files import note_read, whole_file
from sparql2xq.base.records import NamedTuple
from sparql2xq.cli.console import Console, is_terminal
from sparql2xq.documents import find_documents
from sparql2xq.errors import DocumentError, Sparql2xqError
from sparql2xq.results import Shape, find_format, formats_for, usual_name

_INPUT_OPTIONS = ("data", "schema", "mapping", "file", "ontology", "rules", "catalog")


class Destination(NamedTuple):
    file: Path | None
    """None is standard output."""
    format: str


def add_output_arguments(parser: ArgumentParser, formats: Sequence[str] = (), when_piped: str = "") -> None:
    """`when_piped` is what the help calls the default format for anything but a terminal."""
    group = parser.add_argument_group("output")
    if formats:
        help_text = f"{', '.join(formats)} (default: table on a terminal, else {when_piped})"
        group.add_argument("--format", type=usual_name, choices=formats, metavar="FORMAT", help=help_text)
    group.add_argument(
        "-o", "--output", metavar="FILE", help="write to FILE, whole or not at all; - is standard output"
    )


def output_file(options: Namespace) -> Path | None:
    """The file to write, if any. Calling this first saves a long run whose answer would have nowhere to go."""
    if options.output in (None, "-"):
        return None
    path = Path(options.output)
    try:
        if path.is_dir():
            raise Sparql2xqError("cannot be written: it is a folder", str(path))
        path.parent.stat()
    except OSError as error:
        raise Sparql2xqError(f"cannot be written: {error.strerror}", str(path)) from error
    if path.is_file():
        note_named_inputs(options)
    return path


def note_named_inputs(options: Namespace) -> None:
    """Now, although some of them would be read only much later, or not at all."""
    for name in _INPUT_OPTIONS:
        given = getattr(options, name, None) or []
        for path in [given] if isinstance(given, str) else given:
            note_read(0 if path == "-" else path)
    with suppress(DocumentError):  # It is reported in its turn.
        find_documents([each for each in options.data if each != "-"])


def destination(options: Namespace, shape: Shape, console: Console, when_piped: str | None = None) -> Destination:
    """Where the answer goes, and in a format that is sure to fit the shape."""
    file = output_file(options)
    name = find_format(options.format or ("table" if is_for_a_person(file) else when_piped), shape).name
    if file and not options.format and (suggested := usual_name(file.suffix[1:])) in format_names(shape):
        suggest_format(console, file, name, suggested)
    return Destination(file, name)


def suggest_format(console: Console, file: Path, taken: str, suggested: str) -> None:
    """A file's suffix does not choose its format, though it may show that another was meant."""
    if suggested != taken:
        console.note(f"{file} gets the format {taken}. For {suggested}, add --format {suggested}")


def format_names(shape: Shape) -> list[str]:
    return [entry.name for entry in formats_for(shape)]


def is_for_a_person(file: Path | None) -> bool:
    return file is None and is_terminal(sys.stdout)


def write(pieces: Iterable[bytes], file: Path | None) -> None:
    if file is not None:
        with whole_file(file) as stream:
            stream.writelines(pieces)
        return
    if sys.stdout is None:
        raise Sparql2xqError("standard output is closed")
    try:
        for piece in pieces:
            # Under PYTHONUNBUFFERED the stream is a raw one, which may take only a part.
            while piece:
                piece = piece[sys.stdout.buffer.write(piece) :]
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL:  # How Windows tells of a closed pipe.
            raise BrokenPipeError from error
        raise Sparql2xqError(f"standard output cannot be written: {error.strerror}") from error


def write_text(text: str, file: Path | None) -> None:
    write([text.removesuffix("\n").encode(errors="backslashreplace") + b"\n"], file)
