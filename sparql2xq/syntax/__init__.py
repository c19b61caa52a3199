"""SPARQL, MQL, XQuery and XPath as text. Nothing here knows of a mapping. Its modules are its door."""
