import io
import shutil
from typing import NamedTuple

import pytest

from sparql2xq.cli.main import run
from tests.support.environment import EXAMPLES


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Work in a folder that holds the example schemas and documents."""
    for name in ("persons", "library"):
        for extension in ("xml", "xsd"):
            shutil.copy(EXAMPLES / name / f"{name}.{extension}", tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command in this process."""

    def invoke(*arguments, stdin=b""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        return Outcome(run([str(argument) for argument in arguments]), *capsys.readouterr())

    return invoke
