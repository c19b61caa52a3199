"""Making histories, and reading them back."""

from pathlib import Path

from lxml import etree

import sparql2xq
from sparql2xq.base.contexts.specifiers import parse_specifier
from sparql2xq.documents import Reader, ReadOptions, find_documents, load_tree, reduce_tree, xml_of


def canonical(data):
    parser = etree.XMLParser(collect_ids=False, attribute_defaults=True, huge_tree=True)
    root = etree.fromstring(data.encode() if isinstance(data, str) else data, parser)
    return etree.tostring(root.getroottree(), method="c14n")


def tree_in(path):
    return load_tree(Reader(ReadOptions()).open(*find_documents([path])))


def version_at(path, stamp, dimension="time"):
    """In canonical XML."""
    tree = tree_in(path)
    assert reduce_tree(tree, parse_specifier(f"[{dimension}={stamp}]"))
    return canonical(xml_of(tree))


def written(texts, first=2001):
    """A file in the working folder for each year."""
    files = [Path(f"{year}-01-01.xml") for year in range(first, first + len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text, encoding="utf-8")
    return files


def history_of(*texts, **options):
    Path("history.xml").unlink(missing_ok=True)
    sparql2xq.history(files := written(texts), "history.xml", **options)
    assert [version_at("history.xml", file.stem) for file in files] == list(map(canonical, texts))
    return Path("history.xml")
