"""What `validate --mapping` reports."""

from sparql2xq.documents.finding.discovery import find_documents
from sparql2xq.documents.options import ReadOptions
from sparql2xq.mapping.formats.files import load_mappings
from sparql2xq.reports.validation.mappings import mapping_faults


def faults(path, data=(), schema=None):
    sources = find_documents(data) if data else []
    declared = schema and schema._model
    found = mapping_faults(load_mappings([path], declared), declared, sources, ReadOptions())
    return [fault.replace(f"{path.parent}/", "") for fault in found]
