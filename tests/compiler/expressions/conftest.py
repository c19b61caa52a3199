import pytest

from tests.compiler.expressions.harness import on_basex, on_saxon


@pytest.fixture(params=["saxon", "basex"])
def run(request, tmp_path):
    """Gives the tagged result of each piece of XQuery, on each engine in turn."""
    return on_saxon if request.param == "saxon" else lambda codes: on_basex(codes, tmp_path)
