"""`sparql2xq classify`."""

from sparql2xq.cli.command import Command, Exit

COMMAND = Command(
    "classify",
    "list each resource's inferred classes",
    "",
    "",
    (),
    lambda _parser: None,
    lambda _options, _console: Exit.ERROR,
)
