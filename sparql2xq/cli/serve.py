"""`sparql2xq serve`."""

from sparql2xq.cli.command import Command, Exit

COMMAND = Command(
    "serve", "run a SPARQL endpoint", "", "", (), lambda _parser: None, lambda _options, _console: Exit.ERROR
)
