import itertools

import pytest

from tests.support.basex import running_server

_NUMBERS = itertools.count()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("basex")) as running:
        yield running


@pytest.fixture
def database():
    """A name that no other test uses."""
    return f"db{next(_NUMBERS)}"


@pytest.fixture
def write(tmp_path):
    """Writes a file below the test's folder."""

    def written(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return written
