"""Running a stylesheet that can read and write no file or address."""

from __future__ import annotations

import re

import saxonche
from lxml import etree

from sparql2xq.errors import DocumentError
from sparql2xq.execution.stores.saxon.engine import new_processor
from sparql2xq.execution.stores.saxon.native import LOCK, quietly

_XSL = "{http://www.w3.org/1999/XSL/Transform}"
_SEALED = "A stylesheet can read and write no other file or address."
_REFUSED = {_XSL + name for name in ("include", "import", "use-package", "source-document", "evaluate")}
# These could start another stylesheet, under a configuration of its own.
_STARTING = re.compile(r"(?<![\w$@.-])(transform|function-lookup|load-xquery-module)\s*[(#]")


def transformed(document: str, stylesheet: str, name: str, has_lines: bool) -> str:
    """`name` is the stylesheet's, and `has_lines` tells whether its lines are those of that file."""
    _refuse_reaching_out(stylesheet, name, has_lines)
    with LOCK:
        processor = new_processor(protocols="")

        def run() -> str:
            compiled = processor.new_xslt30_processor().compile_stylesheet(stylesheet_text=stylesheet, encoding="UTF-8")
            compiled.set_property("!encoding", "UTF-8")
            source = processor.parse_xml(xml_text=document, encoding="UTF-8")
            compiled.set_global_context_item(xdm_item=source)
            return compiled.apply_templates_returning_string(xdm_value=source, encoding="UTF-8") or ""

        try:
            return quietly(run)
        except saxonche.PySaxonApiError as error:
            text = " ".join(str(error).split())
            line = re.search(r"on line ([0-9]+)", text)
            cause = re.sub(r" on line [0-9]+( column [0-9]+)?( of \S+)?|\bfile:\S*/", "", text)
            hint = _SEALED if re.search("prohibited|not allowed|disallowed|is disabled", text) else None
            number = int(line[1]) if line and has_lines else None
            raise DocumentError(f"the stylesheet failed: {cause}", name, number, hint=hint) from None


def _refuse_reaching_out(stylesheet: str, name: str, has_lines: bool) -> None:
    parser = etree.XMLParser(attribute_defaults=True, collect_ids=False, huge_tree=True, recover=True)
    for element in etree.fromstring(stylesheet.encode(), parser).iter(etree.Element):
        text = "".join(filter(None, [element.text, *(child.tail for child in element)]))
        code = " ".join([*map(str, element.values()), text if "{" in text else ""])
        is_xsl, names = element.tag.startswith(_XSL), list(map(str, element.keys()))
        if element.tag in _REFUSED or (element.tag == _XSL + "result-document" and "href" in names):
            what = f"xsl:{element.tag.removeprefix(_XSL)}"
        elif found := _STARTING.search(code):
            what = f"{found[1]}()"
        elif any(each.startswith("_" if is_xsl else _XSL + "_") for each in names):
            what = "a shadow attribute"
        else:
            continue
        raise DocumentError(f"{what} is refused", name, element.sourceline if has_lines else None, hint=_SEALED)  # type: ignore[arg-type]
