"""What `validate --mapping` reports."""

from sparql2xq import Mapping
from sparql2xq.documents.discovery import find_documents
from sparql2xq.documents.options import ReadOptions
from sparql2xq.validation.mappings import mapping_faults


def faults(path, data=(), schema=None):
    sources = find_documents(data) if data else []
    found = mapping_faults(Mapping.load(path, schema=schema)._model, schema and schema._model, sources, ReadOptions())
    return [fault.replace(f"{path.parent}/", "") for fault in found]
