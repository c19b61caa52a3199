"""Help, and command lines that are wrong."""

import re
import shlex
from importlib.metadata import version

import pytest

from sparql2xq.cli.main import commands
from tests.support.environment import PROJECT


def test_version(cli):
    assert cli("--version") == (0, f"sparql2xq {version('sparql2xq')}\n", "")


def test_help_lists_the_commands(cli):
    code, out, _ = cli("--help")
    assert code == 0
    assert all(f"{command.name:<11}{command.summary}" in out for command in commands())


@pytest.mark.parametrize("command", commands(), ids=lambda command: command.name)
def test_the_examples_in_help_are_accepted(cli, command):
    examples = cli(command.name, "--help").out.partition("examples:\n")[2].splitlines()
    assert examples
    for example in examples:
        # The files that they name do not exist, which is an error but not one of usage.
        code, _, err = cli(*shlex.split(example)[1:])
        assert code == 1, err


@pytest.mark.parametrize("command", commands(), ids=lambda command: command.name)
def test_the_manual_names_every_option(cli, command):
    pages = (
        ("reference/command-line.md", "guides/endpoint.md")
        if command.name == "serve"
        else ("reference/command-line.md",)
    )
    manual = "".join((PROJECT / "docs" / page).read_text(encoding="utf-8") for page in pages)
    assert [name for name in re.findall("--[a-z-]+", cli(command.name, "--help").out) if name not in manual] == []


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "start with a command"),
        ("--schema a.xsd query", "start with a command"),
        ("qeury", "Did you mean query?"),
        ("persons.xml", "Use one of: terms, query"),
        ("query persons.xml", "give a query, with -q TEXT or -f FILE"),
        ("query -q ASK{}", "required: DATA"),
        ("query -q ASK{} -f q.rq persons.xml", "not allowed with"),
        ("query -q ASK{} --format yaml persons.xml", "invalid choice: 'yaml'"),
        ("query -q ASK{} --form xml persons.xml", "unrecognized arguments: --form"),
        ("query -q ASK{\udce9} persons.xml", "not valid UTF-8"),
        ("query -f - -", "both the query and the data"),
        ("translate -q ASK{}", "give --schema, --mapping, or DATA"),
        ("terms --schema persons.xsd --strings", "--strings is for an inferred mapping"),
        ("terms --naming xs2owl persons.xml", "--naming needs a schema"),
        ("terms --mapping m.xml --namespace urn:x#", "--namespace does not go with --mapping"),
        ("generate -o out", "name a schema"),
        ("generate --infer --schema persons.xsd persons.xml -o out", "--infer does not go with"),
        ("generate persons.xsd -o -", "-o must name a folder or a file"),
        ("generate persons.xsd -o out --ontology-format n3", "no ontology format 'n3'"),
        ("dump --timeout 0 persons.xml", "argument --timeout: the time limit must be"),
        ("dump --timeout soon persons.xml", "invalid seconds value: 'soon'"),
        ("dump --base foo persons.xml", "argument --base: the base 'foo' is not"),
        ("dump --namespace foo persons.xml", "argument --namespace: "),
        ("dump --memory-limit much persons.xml", "argument --memory-limit: "),
        ("serve --port 99999 persons.xml", "--port must be"),
        ("serve --port 0 --workers 0 persons.xml", "at least one worker"),
        ("serve --port 0 --cors app.example persons.xml", "is not an origin"),
        ("classify persons.xml", "give --ontology or --rules"),
        ("validate persons.xml", "give --schema and DATA, or --mapping"),
    ],
)
def test_wrong_usage(cli, line, message):
    code, out, err = cli(*line.split())
    assert (code, out) == (2, "")
    assert err.startswith("error: ")
    assert message in err
    assert err.endswith("--help'.\n")
