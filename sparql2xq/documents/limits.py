"""How far a document may go. docs/reference/files.md states these numbers."""

MAX_DEPTH = 2_000
"""Of elements."""
TOO_DEEP = f"elements are nested deeper than the limit of {MAX_DEPTH:,}"

MAX_PROLOG_SIZE = 16_000_000
"""Characters before the root element, and in one DTD file."""

MAX_ENTITY_DEPTH = 30
MAX_NESTING_ENTITIES = 2_000
"""Entities that refer to others. Older releases of Expat follow a chain of them on the C stack."""

MAX_EXPANSION = 2_000_000
MAX_AMPLIFICATION = 20
"""Entities and attribute defaults may add `MAX_EXPANSION` characters, plus this many times the document's own."""

MAX_INCLUDE_AMPLIFICATION = 100
"""Includes may add `MAX_EXPANSION` characters, plus about this many times those of the files that they read."""
