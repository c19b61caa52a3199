"""The parts of the parser, one for each part of the SPARQL 1.1 grammar. `sparql.parser` puts them together."""
