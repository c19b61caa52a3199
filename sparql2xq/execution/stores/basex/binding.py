"""Binding a program to a database.

The store's variables are given their values in the query's text, because BaseX optimises paths only on a database
that it knows when it compiles the query.
"""

from __future__ import annotations

import re
from collections.abc import Collection

from sparql2xq.base.names import Name
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.execution.stores.basex.contents import Contents
from sparql2xq.execution.stores.saxon.sealing import sealed
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.program import Program, ValueIndex
from sparql2xq.syntax.xquery.shielding import shielded

_VARIABLE = lazy_regex(r"^declare variable ", re.MULTILINE)
# Otherwise BaseX computes every variable that a query mentions, needed or not.
_LAZY_VARIABLE = "declare %basex:lazy variable "
_AXES = {"text": "child", "attribute": "attribute"}


class Binding:
    """To the documents that have one of the roots."""

    def __init__(self, contents: Contents, roots: Collection[Name], base: str, separator: str) -> None:
        self._guard = contents.guard()
        database, fits = xq.string(contents.database), _root_test(contents, roots)
        self.documents = f"{contents.dialect.get}({database}){fits}"
        iri = f'concat({xq.string(base)}, replace(encode-for-uri(db:path(.)), "%2F", "/"))'
        self._inputs = {
            "$documents": f"declare variable $documents as document-node()* := {self.documents};",
            "$document-iris": f"{_LAZY_VARIABLE}$document-iris as xs:string* := {self.documents} ! {iri};",
            "$skipped-records": "declare variable $skipped-records := 0;",
            "$skipped-names": "declare variable $skipped-names := map {};",
            "$start-lines": 'declare variable $start-lines := "";',
            "$separator": f"declare variable $separator := {xq.string(separator)};",
        }
        self.value_index = ValueIndex(
            {_AXES[name]: f"db:{name}({database}, {{}}){_braces_doubled(fits)}" for name in contents.indexes},
            # Encoded, a string has no fewer characters than it has bytes.
            f"string-length(encode-for-uri({{}})) le {contents.longest_indexed}",
        )

    def bound(self, program: Program) -> str:
        """Reading the query is much of a lookup's time on the server, so it gets only the inputs that it uses."""
        code = _VARIABLE.sub(_LAZY_VARIABLE, shielded(sealed(program.code)))
        inputs = (declaration for name, declaration in self._inputs.items() if name in code)
        return program.namespaces + "\n".join([self._guard, *inputs, code])


def _root_test(contents: Contents, roots: Collection[Name]) -> str:
    """A predicate for any node, if some documents are left out."""
    if len(roots) == len(set(contents.roots.values())):
        return ""
    names = (xq.call("QName", xq.string(root.namespace), xq.string(root.local)) for root in sorted(roots, key=str))
    return f"[node-name(root()/*[1]) = {xq.sequence(names)}]"


def _braces_doubled(code: str) -> str:
    return code.replace("{", "{{").replace("}", "}}")
