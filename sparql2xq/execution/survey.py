"""Asking the data what a mapping leaves open."""

from __future__ import annotations

import json
import os
from collections.abc import Collection
from contextlib import closing
from pathlib import PurePosixPath

from sparql2xq.base.records import replace
from sparql2xq.documents import RootCheck, find_documents
from sparql2xq.execution.data import Data
from sparql2xq.mapping import Declarations, answer, declarations_in
from sparql2xq.mapping.model import Answers, MappingModel, Question
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.program import cells_of

_DECLARATIONS = """
for $root in $documents/*
let $prefixes := in-scope-prefixes($root)[. ne ""]
let $own := $prefixes ! map:entry(., [string(namespace-uri-for-prefix(., $root))])
let $inner :=
  for $prefix in PREFIXES[not(. = $prefixes)]
  return map:entry($prefix, array { distinct-values($root//* ! namespace-uri-for-prefix($prefix, .) ! string()) })
let $namespaces := map:merge(($own, $inner, map:entry("", [string(namespace-uri-for-prefix("", $root))])))
let $fields := [local:iri(root($root)), local-name($root), contains(name($root), ":"), $namespaces]
return (serialize($fields, map { "method": "json" }), $separator)
"""


def without_code_lists(data: Data, model: MappingModel) -> Data:
    """They may be named with the documents, but the mapping reads them."""
    names = {PurePosixPath(each.document or "").name for each in model.asked if each.kind == "file"}
    paths = [path for path in data.paths if os.path.basename(path) not in names]
    return data if paths == data.paths else replace(data, paths=paths)


def answers_from(data: Data, model: MappingModel) -> Answers:
    """The model's own guess stands where the data does not tell."""
    answers = {each: _file(each, data.paths, model.asked[each]) for each in model.asked if each.kind == "file"}
    data, questions = without_code_lists(data, model), model.asked.keys() - answers.keys()
    prefixes = {each.name for each in questions if each.kind == "prefix"}
    if not data.paths:
        return {**model.asked, **answers}
    if data.address is None:
        sources = find_documents(data.paths, data.base)
        documents = declarations_in(sources, replace(data.options, progress=None), prefixes)
        is_one_file = len(sources) == 1 and sources[0].named and not sources[0].spooled
    else:
        documents, is_one_file = _in_database(data.address, data.base, prefixes), False
    # A single file of another name is more likely a slip, unless the mapping reads a stream.
    open_names = {each.document for each in questions if each.kind == "stand-in" and (each.name or not is_one_file)}
    for each in questions:
        answers[each] = answer(each, documents, each.document in open_names) or model.asked[each]
    return answers


def _file(question: Question, paths: list[str], guess: tuple[str, ...]) -> tuple[str, ...]:
    """One that is named counts more than one where the mapping says, and that more than one in a folder of data."""
    name = PurePosixPath(question.document or "").name
    named = [path for path in paths if os.path.basename(path) == name]
    found = filter(os.path.isfile, (*named, *guess, *(os.path.join(path, name) for path in paths)))
    return tuple(map(os.path.realpath, found))[:1]


def _in_database(address: str, base: str | None, prefixes: Collection[str]) -> list[Declarations]:
    from sparql2xq.execution.stores.basex import BasexStore

    query = _DECLARATIONS.replace("PREFIXES", f"({', '.join(xq.string(each) for each in sorted(prefixes) if each)})")
    with closing(BasexStore(address, base, RootCheck(), None)) as store:
        cells = cells_of(store.run(Module({}).program(query, keep_indexes=False)))
    return [Declarations(*json.loads(cell)) for cell in cells]
