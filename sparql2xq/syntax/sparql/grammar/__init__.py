"""The parts of the parser, one for each part of SPARQL's grammar. `sparql.parser` puts them together."""
