"""`sx:line` in a file that is cut."""

import pytest

from tests.documents.test_lines import write_case
from tests.execution.shards.tiny import connect_in_shards

LINES = "SELECT ?n (sx:line(?e) AS ?line) { ?r :a ?e . ?e :n ?n }"


@pytest.mark.filterwarnings("ignore:.*(recovered|fallback)")
def test_the_runs_of_a_cut_file_have_its_lines(tmp_path, cluster):
    files = [write_case(tmp_path / name, name)[0] for name in ("CRLF", "CR", "UTF-16", "gzip", "joined", "includes")]
    with connect_in_shards(files, shard=100, cluster=cluster, recover=True, xinclude=True) as db:
        assert "runs of records among them: 0" not in db.explain(LINES)
        rows = [(row.n, row.line) for row in db.query(LINES)]
    assert len(rows) == 84 and all(stated == found for stated, found in rows)
