"""The `sparql2xq` command."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from sparql2xq.cli.command import Command, Exit, UsageError
from sparql2xq.cli.console import Console
from sparql2xq.cli.output import write_text
from sparql2xq.cli.process import (
    end_as_interrupted,
    end_without_teardown,
    flush_or_discard_output,
    use_private_temporary_folder,
)
from sparql2xq.errors import Sparql2xqError

_MODULES = (
    "terms",
    "query",
    "mql",
    "serve",
    "translate",
    "explain",
    "dump",
    "classify",
    "generate",
    "validate",
    "load",
    "reduce",
    "history",
)
"""Each has the `COMMAND` of its name, and is imported only to run it or to show help."""

_EPILOG = """\
examples:
  sparql2xq terms data.xml
  sparql2xq query -q 'SELECT * { ?s ?p ?o } LIMIT 10' data.xml
  sparql2xq query --schema schema.xsd -f query.rq --format csv folder/

exit codes:
  0 success, 1 an error, 2 wrong usage, 3 validate found faults, 130 interrupted, 141 closed pipe

Run 'sparql2xq COMMAND --help' for the options of a command.
"""


def main() -> NoReturn:
    """Run a command as a process of its own."""
    outcome = end_without_teardown()
    try:
        use_private_temporary_folder()
        code = run(sys.argv[1:])
    except KeyboardInterrupt:
        end_as_interrupted()
    except BrokenPipeError:
        code = Exit.CLOSED_PIPE
    flush_or_discard_output()
    outcome.append(code)
    sys.exit(code)


def commands(names: Sequence[str] = _MODULES) -> list[Command]:
    return [import_module(f"sparql2xq.cli.{name}").COMMAND for name in names]


def run(arguments: Sequence[str]) -> int:
    """Run a command and return its exit code."""
    console = Console()
    command = commands(arguments[:1])[0] if arguments and arguments[0] in _MODULES else None
    try:
        with console.showing_warnings():
            if command is None:
                _refuse_or_help(arguments)
            return command.execute(_command_parser(command).parse_intermixed_args(arguments[1:]), console)
    except _Answered:
        return Exit.SUCCESS
    except UsageError as error:
        console.error(f"{error}\nSee 'sparql2xq {command.name + ' ' if command else ''}--help'.")
        return Exit.USAGE
    except Sparql2xqError as error:
        console.error(str(error))
    except MemoryError:
        console.error("there is not enough memory")
    finally:
        console.clear_progress()
    return Exit.ERROR


class _Answered(Exception):
    """The help or the version has been shown."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str, epilog: str, usage: str) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(prog, usage, description, epilog, formatter_class=formatter, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise UsageError(message)

    def print_help(self, file: object = None) -> NoReturn:
        _answer(self.format_help())


def _answer(text: str) -> NoReturn:
    write_text(text, None)
    raise _Answered


def _command_parser(command: Command) -> _Parser:
    name = f"sparql2xq {command.name}"
    examples = "".join(f"  {name} {example}\n" for example in command.examples)
    description = f"{command.summary[0].upper()}{command.summary[1:]}.\n{command.details}"
    parser = _Parser(name, description, f"examples:\n{examples}", f"{name} {command.usage}")
    command.add_arguments(parser)
    return parser


def _refuse_or_help(arguments: Sequence[str]) -> NoReturn:
    """Deal with a command line that does not start with a command."""
    from difflib import get_close_matches
    from importlib.metadata import version

    listing = "".join(f"\n  {command.name:<11}{command.summary}" for command in commands())
    description = f"Answer SPARQL over XML without converting it.\n\ncommands:{listing}"
    parser = _Parser("sparql2xq", description, _EPILOG, "sparql2xq COMMAND [options] ...")
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    if parser.parse_known_args(arguments[:1])[0].version:
        _answer(f"sparql2xq {version('sparql2xq')}")
    names = [command.name for command in commands()]
    if not arguments or arguments[0].startswith("-"):
        raise UsageError(f"start with a command:{listing}")
    if close := get_close_matches(arguments[0], names, n=1):
        raise UsageError(f"there is no command {arguments[0]!r}. Did you mean {close[0]}?")
    raise UsageError(f"there is no command {arguments[0]!r}. Use one of: {', '.join(names)}.")
