"""`sparql2xq load`."""

from sparql2xq.cli.command import Command, Exit

COMMAND = Command(
    "load", "import XML into a database", "", "", (), lambda _parser: None, lambda _options, _console: Exit.ERROR
)
