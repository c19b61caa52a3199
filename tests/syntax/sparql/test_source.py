"""Query files as editors save them."""

import pytest

from sparql2xq.errors import QueryError
from sparql2xq.syntax.sparql.source import read_query_file

TEXT = 'ASK {\n  ?s ?p """Zoë\n😀"""\n}\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_encodings_and_line_ends(tmp_path, encoding, mark, line_end):
    path = tmp_path / "query.rq"
    path.write_bytes((mark + TEXT.replace("\n", line_end)).encode(encoding))
    assert read_query_file(path) == TEXT


def test_legacy_code_page_is_not_guessed(tmp_path):
    path = tmp_path / "query.rq"
    path.write_bytes('ASK {\r\n  ?s ?p "Zoë" }'.encode("cp1252"))
    with pytest.raises(QueryError) as raised:
        read_query_file(path)
    assert str(raised.value) == f"{path}:2:12: the byte 0xEB is not valid UTF-8.\nSave the query as UTF-8."


@pytest.mark.parametrize("name", ["missing.rq", "."])
def test_unreadable_file_is_named(tmp_path, name):
    with pytest.raises(QueryError, match="cannot read the query") as raised:
        read_query_file(tmp_path / name)
    assert raised.value.source == str(tmp_path / name)
