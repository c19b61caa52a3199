"""Binding a program to a database.

The store's variables are given their values in the query's text, because BaseX uses its indexes only on a database
that it knows when it compiles the query.
"""

from __future__ import annotations

import re
from collections.abc import Collection

from sparql2xq.mapping.names import Name
from sparql2xq.stores.basex.contents import Contents
from sparql2xq.stores.sealing import sealed
from sparql2xq.xquery import syntax as xq
from sparql2xq.xquery.program import Program
from sparql2xq.xquery.shielding import shielded

_INPUT = re.compile(
    r"^declare variable \$(?:collection|separator|documents|document-iris|skipped-records) .*;$", re.MULTILINE
)
_SELDOM_USED = re.compile(r"^declare .*?variable (\$document-iris|\$skipped-records) .*\n", re.MULTILINE)
_VARIABLE = re.compile(r"^declare variable ", re.MULTILINE)
# Otherwise BaseX computes every variable that a query mentions, needed or not.
_LAZY_VARIABLE = "declare %basex:lazy variable "


def declarations(contents: Contents, roots: Collection[Name], base: str, separator: str) -> str:
    """For the documents that have one of the roots."""
    documents = f"db:open({xq.string(contents.database)})"
    if len(roots) < len(set(contents.roots.values())):
        names = (xq.call("QName", xq.string(root.namespace), xq.string(root.local)) for root in sorted(roots, key=str))
        documents += f"[node-name(*[1]) = {xq.sequence(names)}]"
    iri = f'concat({xq.string(base)}, replace(encode-for-uri(db:path(.)), "%2F", "/"))'
    return f"""
{contents.guard()}
declare option Q{{http://www.w3.org/2010/xslt-xquery-serialization}}newline "\\n";
declare variable $documents as document-node()* := {documents};
{_LAZY_VARIABLE}$document-iris as xs:string* := $documents ! {iri};
declare variable $skipped-records := 0;
declare variable $separator := {xq.string(separator)};
"""


def bound(program: Program, declared: str) -> str:
    heading, _, rest = shielded(sealed(program.text)).partition("\n\n")
    rest = _VARIABLE.sub(_LAZY_VARIABLE, _INPUT.sub("", rest))
    # Reading the query is much of a lookup's time on the server.
    return heading + _SELDOM_USED.sub(lambda found: found[0] if found[1] in rest else "", declared) + rest
