from tests.cli.conftest import cli, scratch  # noqa: F401
