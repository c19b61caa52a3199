"""Parsing and querying with Saxon-HE. Callers hold `native.LOCK`."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any, TypeAlias

import saxonche

from sparql2xq import documents
from sparql2xq.base.records import replace
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import MAX_DEPTH, Document, check
from sparql2xq.errors import DocumentError, StoreError, temporary_file_error
from sparql2xq.execution.stores.output import NamedFile, TextOutput, nameless_file, output_in
from sparql2xq.execution.stores.saxon.native import has_free_descriptors, quietly
from sparql2xq.execution.stores.saxon.sealing import sealed
from sparql2xq.syntax.xquery.program import Output

XdmValue: TypeAlias = Any

SEPARATOR = "\x01"
"""No character of XML 1.0, so no document or query holds it. A wider one would make Saxon widen every row."""

# The reader has bounded what entities can do, so the parser's own, much lower limits are lifted.
_PARSER_LIMITS = {
    "maxElementDepth": MAX_DEPTH,
    "entityExpansionLimit": 0,
    "entityReplacementLimit": 0,
    "totalEntitySizeLimit": 0,
    "maxGeneralEntitySizeLimit": 0,
    "elementAttributeLimit": 0,
    "maxXMLNameLimit": 2**31 - 1,
}
_PARSER_FEATURES_OFF = (
    "http://xml.org/sax/features/external-general-entities",
    "http://xml.org/sax/features/external-parameter-entities",
    "http://apache.org/xml/features/nonvalidating/load-external-dtd",
)
_CONFIGURATION = {
    "allow-external-functions": "false",
    "strip-whitespace": "none",
    **{f"parserProperty?uri=jdk.xml.{name}": str(value) for name, value in _PARSER_LIMITS.items()},
    **{f"parserFeature?uri={name}": "false" for name in _PARSER_FEATURES_OFF},
}
_DESCRIPTORS_FOR_OUTPUT = 256
_STACK_TRACE = lazy_regex(r"\n\s*(?:During lazy evaluation|invoked by function call) ")


@cache
def shared_engine() -> Saxon:
    """One for the process: starting it is slow, and values cannot pass from one to another."""
    return Saxon()


def new_processor(protocols: str = "file") -> Any:
    """It can read only URIs of these schemes."""
    processor = saxonche.PySaxonProcessor(license=False)
    for name, value in {**_CONFIGURATION, "allowedProtocols": protocols}.items():
        processor.set_configuration_property("http://saxon.sf.net/feature/" + name, value)
    return processor


class Saxon:
    def __init__(self) -> None:
        self._started_in = os.getpid()
        self._processor = new_processor()

    def string(self, text: str) -> XdmValue:
        return self._processor.make_string_value(text, encoding="UTF-8")

    def sequence(self, items: Iterable[XdmValue]) -> XdmValue:
        sequence = saxonche.PyXdmValue(self._processor)
        for item in items:
            sequence.add_xdm_item(item)
        return sequence

    def parse(self, document: Document) -> XdmValue:
        try:
            return self._parse_text(document) if document.is_small else self._parse_large(document)
        except saxonche.PySaxonApiError as error:
            had_new_names = document.has_new_names
            check(document)
            if document.has_new_names and not had_new_names:
                return self.parse(document)
            raise DocumentError(f"cannot be loaded: {_one_line(error)}", document.source.name) from error
        except OSError as error:
            raise temporary_file_error(error) from error

    def evaluate(self, query: str, variables: Mapping[str, XdmValue]) -> XdmValue:
        """The one item that the query returns."""
        value = self._execute("run_query_to_value", query, variables)
        if value is None or value.size != 1:
            raise StoreError("the XQuery of an index must return one map or array")
        return value.head

    def call(self, function: XdmValue, arguments: Iterable[str]) -> Output | None:
        try:
            value = quietly(lambda: function.call([self.string(argument) for argument in arguments]))
        except saxonche.PySaxonApiError as error:
            raise StoreError(f"the XQuery failed: {_one_line(error)}") from error
        if value is None or not value.size:
            return None
        return TextOutput(value.head.get_string_value(encoding="UTF-8") or "", SEPARATOR)

    def serialize(self, query: str, variables: Mapping[str, XdmValue]) -> Output:
        """Saxon leaves each output file open until its garbage collector runs. While too many have piled up, and where
        it could not take the file's name, the output passes through memory."""
        try:
            if (
                has_free_descriptors(_DESCRIPTORS_FOR_OUTPUT)
                and (file := nameless_file() or NamedFile()).path.isascii()
            ):
                return self._serialize_to_file(query, variables, file)
        except OSError as error:
            raise temporary_file_error(error) from error
        return self.serialize_in_memory(query, variables)

    def serialize_in_memory(self, query: str, variables: Mapping[str, XdmValue]) -> Output:
        try:
            return TextOutput(self._execute("run_query_to_string", query, variables) or "", SEPARATOR)
        except OSError as error:
            raise temporary_file_error(error) from error

    def _serialize_to_file(self, query: str, variables: Mapping[str, XdmValue], file: NamedFile) -> Output:
        try:
            try:
                self._execute("run_query_to_file", query, variables, output_file_name=file.path)
            finally:
                self._close_if_forked(file.path)
        except BaseException:
            file.remove()
            raise
        return replace(output_in(file), separator=SEPARATOR)

    def _close_if_forked(self, name: str) -> None:
        """A forked child lacks the thread that closes Saxon's files, so only there is it safe, and needed, to do so."""
        if os.getpid() == self._started_in:
            return
        file = os.stat(name)
        for descriptor in range(_DESCRIPTORS_FOR_OUTPUT):
            with suppress(OSError):
                if os.path.samestat(os.fstat(descriptor), file):
                    os.close(descriptor)
                    return

    def _execute(self, method: str, query: str, variables: Mapping[str, XdmValue], **arguments: str) -> Any:
        evaluator = self._processor.new_xquery_processor()
        for name, value in variables.items():
            evaluator.set_parameter(name, value)
        text = sealed(query)
        try:
            return quietly(lambda: getattr(evaluator, method)(query_text=text, encoding="UTF-8", **arguments))
        except saxonche.PySaxonApiError as error:
            if "IOException: " in str(error):
                raise OSError(str(error).rpartition("IOException: ")[2].strip()) from error
            hint = "A query may not read files or URLs." if text != query and "XPST0003" in str(error) else None
            raise StoreError(f"the XQuery failed: {_one_line(error)}", hint=hint) from error

    def _parse_large(self, document: Document) -> XdmValue:
        # Saxon takes only ASCII file names in some locales.
        if not document.has_new_names and (path := document.plain_file()) and str(path).isascii():
            return quietly(lambda: self._processor.parse_xml(xml_file_name=str(path)))
        with tempfile.TemporaryDirectory(prefix="sparql2xq-") as folder:
            if not folder.isascii():
                return self._parse_text(document)
            name = os.path.join(folder, "document.xml")
            with open(name, "w", encoding="utf-8", newline="") as copy:
                copy.writelines(_text(document))
            return quietly(lambda: self._processor.parse_xml(xml_file_name=name))

    def _parse_text(self, document: Document) -> XdmValue:
        # Saxon would take U+0000 for the end of the text; U+0001 is just as illegal, and it notices that.
        text = "".join(_text(document)).replace("\0", "\x01")
        return quietly(lambda: self._processor.parse_xml(xml_text=text, encoding="UTF-8"))


def _text(document: Document) -> Iterable[str]:
    return documents.for_java(document) if document.has_new_names else document.chunks()


def _one_line(error: Exception) -> str:
    """Saxon's message, less its stack trace, and the working folder that it gives as the query's location."""
    words = _STACK_TRACE.split(str(error), maxsplit=1)[0].split()
    return " ".join(words).replace(f" of {next((word for word in words if word.startswith('file:')), '?')}", ":")
