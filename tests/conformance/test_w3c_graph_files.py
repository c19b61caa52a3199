"""The W3C tests of paths and negation again, with their data as RDF files beside XML that gives no triple."""

import re

import pytest

import sparql2xq
from tests.conformance.runner import CASES, run

# A file is in the default graph and is a named one, which these tests would keep apart.
NAMES = [
    name
    for name, case in CASES.items()
    if re.search("property-path|negation|exists", name) and not case.graph_data and "GRAPH" not in case.text.upper()
]


@pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
@pytest.mark.parametrize("name", NAMES)
def test_answer(name, tmp_path):
    (tmp_path / "none.xml").write_text("<none/>")
    (tmp_path / "m.xml").write_text(
        '<mapping xmlns="urn:sparql2xq:mapping" version="1"><place path="/none"/></mapping>'
    )
    case = CASES[name]
    run(case, lambda _trix: sparql2xq.connect(tmp_path / "none.xml", tmp_path / "m.xml", graphs=case.data), tmp_path)
