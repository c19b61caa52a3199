"""The embedded store: documents in memory, queried by Saxon-HE."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Sequence
from typing import Any

import saxonche

from sparql2xq.documents.fit import RootCheck
from sparql2xq.documents.options import ReadOptions
from sparql2xq.documents.source import Source
from sparql2xq.errors import StoreError
from sparql2xq.stores.output import SEPARATOR, adopt_output
from sparql2xq.xquery.program import Output, Program

_SAXON = saxonche.PySaxonProcessor(license=False)


class SaxonStore:
    def __init__(
        self, sources: Sequence[Source], options: ReadOptions | None = None, root_check: RootCheck | None = None
    ) -> None:
        self.sources = list(sources)
        self.warnings: list[str] = []
        self.size = sum(source.path.stat().st_size for source in sources)
        self._indexes: dict[Program, Any] = {}
        documents, iris = saxonche.PyXdmValue(_SAXON), saxonche.PyXdmValue(_SAXON)
        for source in sources:
            documents.add_xdm_item(_SAXON.parse_xml(xml_file_name=str(source.path)))
            iris.add_xdm_item(_SAXON.make_string_value(source.iri, encoding="UTF-8"))
        query = _SAXON.new_xquery_processor()
        if sources:
            query.set_parameter("d", documents)
            query.set_parameter("i", iris)
        self._collection = query.run_query_to_value(
            query_text="declare variable $d external := (); declare variable $i external := ();"
            "map {'documents': $d, 'iris': $i}"
        ).head

    def _query(self, program: Program) -> Any:
        query = _SAXON.new_xquery_processor()
        query.set_parameter("collection", self._collection)
        query.set_parameter("separator", _SAXON.make_string_value(SEPARATOR, encoding="UTF-8"))
        for name, index in program.indexes:
            if index not in self._indexes:
                self._indexes[index] = (
                    self._query(index).run_query_to_value(query_text=index.text, encoding="UTF-8").head
                )
            query.set_parameter(name, self._indexes[index])
        return query

    def run(self, program: Program) -> Output:
        descriptor, name = tempfile.mkstemp(prefix="sparql2xq-")
        os.close(descriptor)
        try:
            self._query(program).run_query_to_file(query_text=program.text, output_file_name=name, encoding="UTF-8")
        except saxonche.PySaxonApiError as error:
            os.unlink(name)
            raise StoreError(f"the XQuery failed: {error}") from error
        return adopt_output(name)

    def close(self) -> None:
        self._indexes.clear()
