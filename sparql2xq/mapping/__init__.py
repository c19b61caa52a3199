"""The mapping model and its file formats.

`model`, `names` and `datatypes` are what the rest of the project builds on. `files` loads and saves: it tells a file's
format, and that format's reader adds to an `assembly`, which gives one model for all the files.

- `native_*` and `notation`: our own format.
- `rml*` and `path_sets*`: the formats of other systems.
- `ontology_files` and `rdf_*`: the RDF that ontologies and RML are written in.
- `xpath*`: a mapping's XPaths. `xpath_syntax` parses and `xpath_check` refuses. For the compiler, `xpath` resolves
  names, `xpath_facts` analyses and `xpath_errors` adds guards.
- `locations` and `seals`: where saved files go, and whether one was edited since.
- `xml_files`: reading any of these files, and giving errors their place.
"""
