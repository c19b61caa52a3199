"""Running the output of `translate` on plain Saxon, as its users would."""

from io import BytesIO

import rdflib
import saxonche


def run_standalone(xquery, documents):
    saxon = saxonche.PySaxonProcessor(license=False)
    trees = saxonche.PyXdmValue(saxon)
    for path in documents:
        trees.add_xdm_item(saxon.parse_xml(xml_file_name=str(path)))
    processor = saxon.new_xquery_processor()
    processor.set_parameter("documents", trees)
    text = processor.run_query_to_string(query_text=xquery, encoding="UTF-8")
    return rdflib.query.Result.parse(BytesIO(text.encode()), format="xml")
