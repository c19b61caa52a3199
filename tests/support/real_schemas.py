"""The real schemas of the public test data. The benchmarks use this too, so it imports no test library."""

MAIN_SCHEMAS = {
    "bpmn": "BPMN20.xsd",
    "gpx": "gpx.xsd",
    "hl7-cda": "infrastructure/cda/CDA_SDTC.xsd",
    "marcxml": "MARC21slim.xsd",
    "maven-pom": "maven-4.0.0.xsd",
    "mets": "mets.xsd",
    "mods": "mods-3-7.xsd",
    "ubl-invoice": "maindoc/UBL-Invoice-2.1.xsd",
    "w3c-ipo": "ipo.xsd",
}
"""For each vocabulary that has a schema, the file in its `schema/` folder to start from."""
