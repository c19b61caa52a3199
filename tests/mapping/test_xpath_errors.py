"""An error in a mapping's XPath drops only the node that causes it. tests/execution/basex has the same on BaseX."""

import re

from saxonche import PySaxonProcessor

import sparql2xq
from tests.support.failing_paths import QUERY, each_failing_path, files_for, ids_in


@each_failing_path
def test_in_memory_and_standalone(path, ids, tmp_path):
    document, mapping = files_for(path, tmp_path)
    with sparql2xq.connect(document, mapping) as db:
        assert ids_in(db) == ids
    saxon = PySaxonProcessor(license=False)
    run = saxon.new_xquery_processor()
    run.set_parameter("documents", saxon.parse_xml(xml_file_name=str(document)))
    answer = run.run_query_to_string(query_text=sparql2xq.translate(QUERY, mapping).xquery, encoding="utf-8")
    assert "".join(re.findall(r"<literal>(\w)<", answer)) == ids
