"""`history`."""

from __future__ import annotations

from collections import abc
from pathlib import Path

from sparql2xq import histories
from sparql2xq.api.arguments import AnyPath, Paths, listed, one_path, optional_path
from sparql2xq.base.files import whole_file
from sparql2xq.documents import ReadOptions
from sparql2xq.errors import Sparql2xqError
from sparql2xq.histories import Folded, Inputs
from sparql2xq.mapping import SchemaOptions


def history(
    paths: Paths | None,
    output: AnyPath,
    *,
    dates: AnyPath | None = None,
    git: AnyPath | None = None,
    changes: AnyPath | None = None,
    keys: abc.Mapping[str, str] | None = None,
    schema: Paths | None = None,
    catalog: AnyPath | None = None,
    allow_network: bool = False,
    skip_invalid: bool = False,
    xinclude: bool = False,
    recover: bool = False,
) -> None:
    """Fold versions of a document into one file. A history among `paths` is extended."""
    reading = ReadOptions(optional_path(catalog, "catalog"), skip_invalid, None, xinclude, recover)
    files = optional_path(dates, "table of dates"), optional_path(git, "git file"), optional_path(changes, "changes")
    keys = keys or {}
    if not (isinstance(keys, abc.Mapping) and all(isinstance(each, str) for pair in keys.items() for each in pair)):
        raise Sparql2xqError("the keys must be a dict of element names and XPaths")
    inputs, target = Inputs(listed(paths, "versions"), reading, *files), one_path(output, "output")
    if cause := misuse(inputs, bool(keys or schema)):
        raise Sparql2xqError(cause)
    content = fold_history(inputs, target, keys, listed(schema, "schema"), allow_network).content
    with whole_file(target) as stream:
        stream.write(content)


def misuse(inputs: Inputs, has_keys: bool) -> str | None:
    if sum(each is not None for each in (inputs.dates, inputs.git, inputs.changes)) > 1:
        return "the dates come from only one of a table, git and a file of changes"
    if inputs.changes and has_keys:
        return "changes name their nodes by oids, so they do not go with keys or a schema"
    if not inputs.paths and not inputs.git:
        return "name the graph that the changes apply to" if inputs.changes else "name the versions, or a file in git"
    return None


def fold_history(
    inputs: Inputs, output: Path | None, keys: abc.Mapping[str, str], schemas: list[str], allow_network: bool
) -> Folded:
    """What may be written to `output`."""
    schema_paths, declared = [Path(each) for each in schemas], []
    if schema_paths:
        from sparql2xq.mapping import schema_keys

        declared = schema_keys(schema_paths, SchemaOptions(inputs.reading.catalog, allow_network))
    result = histories.folded(inputs, keys, declared)
    if output:
        named = filter(None, [inputs.dates, inputs.git, inputs.changes, inputs.reading.catalog])
        histories.refuse_to_replace(output, [*result.read, *schema_paths, *named], result.timeline)
    return result
