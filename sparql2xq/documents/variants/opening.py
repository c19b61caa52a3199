"""What the reader makes of a document with variants: our encoding, with all that can be derived for the stores."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterator
from copy import copy
from itertools import chain, islice
from pathlib import PurePath
from typing import NamedTuple

from lxml import etree

from sparql2xq.base.contexts import encoding
from sparql2xq.base.contexts.algebra import Context
from sparql2xq.base.contexts.specifiers import SpecifierError
from sparql2xq.base.records import replace
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents.catalog import Catalog
from sparql2xq.documents.options import ReadOptions
from sparql2xq.documents.reading.document import Document
from sparql2xq.documents.reading.dtd import read_dtd
from sparql2xq.documents.reading.encodings import CHUNK_SIZE
from sparql2xq.documents.reading.notices import Account, Notice
from sparql2xq.documents.reading.prolog import Prolog, read_prolog
from sparql2xq.documents.reading.reader import NO_SUBSET, BadVariants, Composed, Decode
from sparql2xq.documents.reading.scanning import LATE_MXML, read_root
from sparql2xq.documents.reading.subset import Subset
from sparql2xq.documents.source import Source, Stretch
from sparql2xq.documents.stamps import Stamp
from sparql2xq.documents.variants import tree as v
from sparql2xq.documents.variants.conversion import referent, tree_of
from sparql2xq.documents.variants.expressions import parse_graph
from sparql2xq.documents.variants.graph import spread
from sparql2xq.documents.variants.mdtd import Mdtd
from sparql2xq.documents.variants.mox import read_mox
from sparql2xq.documents.variants.mxml import Rewriter, arrange
from sparql2xq.documents.variants.telling import Notation, notation_of
from sparql2xq.documents.variants.tree import Contexts, Element, Tree, load_tree
from sparql2xq.documents.variants.worlds import Worlds
from sparql2xq.errors import DocumentError

_START = lazy_regex(r"(?s)<!--.*?-->|<\?.*?\?>|<!\[CDATA\[.*?\]\]>|(<[^\s/>]+)")
_LABEL = lazy_regex(r""":when\s*=\s*(?:"([^"<]*)"|'([^'<]*)')""")


class Opening(NamedTuple):
    """What the reader lends for one file."""

    source: Source
    options: ReadOptions
    decode: Decode
    account: Account
    catalog: Catalog | None
    rewritten: Callable[[str, Subset], Document]


class Converted(Composed):
    """Its lines are those of the user's file."""

    def __init__(self, opening: Opening, tree: Tree, notation: Notation | None, mdtd: Mdtd | None = None) -> None:
        source = replace(opening.source, places=())
        prolog = Prolog("", "", "", "")
        super().__init__(Document(source, NO_SUBSET, prolog, False, opening.decode, opening.account), lambda: iter(()))
        self.notation, self.mdtd, self.account.is_encoded = notation, mdtd, True
        _derive(tree)
        self._text, self.places = _with_places(tree)
        self.size = len(self._text)

    def _chunks(self) -> Iterator[str]:
        return (self._text[start : start + CHUNK_SIZE] for start in range(0, len(self._text), CHUNK_SIZE))


_latest: dict[object, tuple[tuple[Stamp, ...], Converted]] = {}
"""A command opens a document several times."""


def with_variants(opening: Opening, plain: Document | DocumentError) -> Document:
    """`plain` is what came of opening the file as XML. It is the outcome too, if the file has no variants."""
    source, account = opening.source, opening.account
    key = source, opening.options.catalog, opening.options.recover
    stamps, known = _latest.get(key, ((), None))
    if known and all(each.renewed() for each in stamps):
        account.is_encoded = True
        account.notices.update(known.account.notices)
        account.stamps.update(known.account.stamps)
        (document := copy(known)).account = account
        return document
    stamp = Stamp.of(source.location)
    try:
        opened = _opened(opening, plain)
    except SpecifierError as error:
        raise BadVariants(error.cause, source.name, hint=error.hint) from None
    except DocumentError as error:
        raise (error if error is plain else BadVariants(*error.args)) from None
    if isinstance(opened, Converted) and not (source.archive or opening.options.xinclude):
        _latest.clear()
        _latest[key] = (stamp, *account.stamps.values()), opened
    return opened


def _opened(opening: Opening, plain: Document | DocumentError) -> Document:
    name = opening.source.name
    if isinstance(plain, DocumentError):
        if "<!DOCTYPE" in "".join(islice(opening.decode(), 2)) and (converted := _mxml(opening, is_sure=False)):
            return converted
        raise plain
    head = plain.prolog.head
    is_suspect = not plain.is_small and (name.endswith(".mxml") or opening.source.location in LATE_MXML)
    text = "".join(plain.chunks()).lstrip() if is_suspect else head
    # Our copy of a part of a file may start like another notation, where the file does not.
    notation = None if opening.source.original else notation_of(text, re.sub(r"\.(gz|bz2|xz)\Z", "", name))
    if notation == "graph":
        stem = PurePath(name.strip("<>")).name.partition(".")[0] or "graph"
        return Converted(opening, tree_of(parse_graph("".join(opening.decode()), name, stem)), notation)
    if notation == "mox":
        return Converted(opening, tree_of(read_mox(load_tree(plain))), notation)
    if notation == "mxml":
        return _mxml(opening, is_sure=True) or plain
    return _encoded(opening, plain) if encoding.VARIANTS in head else plain


def _mxml(opening: Opening, is_sure: bool) -> Document | None:
    """If it is not sure to be MXML, only its DTD can show that."""
    source, mdtd = opening.source, Mdtd()
    rewriter = Rewriter("".join(opening.decode()), source.name)
    try:
        prolog, _ = read_prolog(iter([(text := rewriter.prolog(mdtd)) + "<"]), source.name)
        dtd = prolog.doctype and read_dtd(prolog.doctype, source, opening.catalog, prolog.doctype_line, mdtd.rewrite)
    except DocumentError:
        if is_sure or mdtd.has_additions or re.search("<!(DIMENSION|MULTIELEMENT)", rewriter.text):
            raise
        return None
    if not (is_sure or mdtd.has_additions):
        return None
    mdtd.finish()
    mdtd.unread = dtd.passed_over if dtd else []
    for phrase in mdtd.unread if dtd and not dtd.notices else ():
        notice = Notice(f"{phrase}, so its domains, defaults and IDREFs are not used.", "MDTD")
        opening.account.noting(source.name)(notice, prolog.doctype_line)
    document = opening.rewritten(text + rewriter.body(), Subset(dtd) if dtd else NO_SUBSET)
    try:
        tree = load_tree(document)
        arrange(tree, mdtd)
    except DocumentError as error:  # Its column is not the user's.
        raise DocumentError(error.cause, error.source, error.line, hint=error.hint) from None
    return Converted(opening, tree, "mxml", mdtd)


def _encoded(opening: Opening, document: Document) -> Document:
    root = read_root(document)
    if not any(name.namespace == encoding.VARIANTS for name in (root.name, *root.attributes)):
        # It only declares the namespace, or speaks of it.
        tag = document.prolog.head.partition(">")[0]
        if not re.search(rf"xmlns:[^\s=]+\s*=\s*[\"']{encoding.VARIANTS}[\"']", tag):
            return document
    if (version := root.attributes.get(encoding.VERSION, encoding.CURRENT_VERSION)) != encoding.CURRENT_VERSION:
        cause = f"its variants are in version {version} of the encoding, which this release does not know"
        raise DocumentError(cause, document.source.name, root.line, hint="Upgrade sparql2xq.")
    document.account.is_encoded = True
    if any(name.local == "derived" and name.namespace == encoding.VARIANTS for name in root.attributes):
        return document
    labels, has_references, rest = set(), False, ""
    for chunk in chain(document.chunks(), ["<"]):
        text, _, rest = (rest + chunk).rpartition("<")
        labels.update(_LABEL.findall(text))
        has_references = has_references or ":ref=" in text
    if not has_references and encoding.VERSION in root.attributes:
        try:
            Worlds(
                (html.unescape(a or b) for a, b in labels), root.attributes.get(encoding.DOMAINS), lambda _: ("", None)
            )
            return document
        except DocumentError:
            pass  # The tree tells where it is, or that the attribute is none of ours.
    return Converted(opening, load_tree(document), None)


def _derive(tree: Tree) -> None:
    """A shared node gets its inherited context, and each edge to an atomic one a copy of its text."""
    root, contexts, identified = tree.root, Contexts(tree), tree.identified()
    contexts.worlds = contexts.worlds.unbounded
    root.attrib.update({v.VERSION: encoding.CURRENT_VERSION, v.DERIVED: "true"})
    holders = [root, *(each for each in tree.shared if each.tag != v.NODE)]
    steps: dict[Element, list[tuple[Element, Context]]] = {each: [] for each in holders}
    for edge in tree.having(v.REF):
        node = referent(tree, identified, edge)
        if edge.tag != v.EDGE and node in steps:
            steps[next((e for e in edge.iterancestors() if e in steps), root)].append((node, contexts.inherited(edge)))
            is_complex = node is root or next(v.elements(node), None) is not None or node.get(v.TYPE) == "complex"
            if not (is_complex or any(not v.is_ours(name) for name in node.attrib)):
                edge.text = str(node.xpath("string()"))
                edge.set(v.TYPE, node.get(v.TYPE, "string"))
    for node, context in spread([root], holders, steps.__getitem__, contexts.worlds.space.everything).items():
        if not context.is_universal:
            node.set(v.WHEN, str(context))


def _with_places(tree: Tree) -> tuple[str, list[Stretch]]:
    """As in any composed text, a line end within a start tag begins a new stretch."""
    text, elements = v.xml_of(tree), tree.root.iter(etree.Element)
    pieces: list[str] = []
    places: list[Stretch] = []
    line = wanted = 1
    copied = counted = 0
    for found in _START.finditer(text):
        if not found[1]:
            continue
        line, counted = line + text.count("\n", counted, found.start()), found.start()
        wanted = tree.lines.get(next(elements)) or wanted
        if not places or places[-1].line + line - places[-1].start != wanted:
            cut, gap = (found.end(), 1) if places else (found.start(), max(wanted - line, 0))
            pieces += [text[copied:cut], "\n" * gap]
            copied, line = cut, line + gap
            places.append(Stretch(line, tree.file, wanted))
    return "".join(pieces) + text[copied:], places
