"""A document as it is in some worlds. What declared dimensions say comes from the XQuery that queries use."""

from __future__ import annotations

import re
from functools import partial
from typing import TYPE_CHECKING, Any

from sparql2xq.base.contexts.domains import TIME
from sparql2xq.base.contexts.specifiers import Specifier, SpecifierError
from sparql2xq.base.names import from_clark
from sparql2xq.base.records import dataclass, replace
from sparql2xq.compiler import Contexts, Layout, Trust, chosen_context, unknown_dimensions
from sparql2xq.documents import Marks, Reader, ReadOptions, Source, rendered
from sparql2xq.errors import DocumentError, QueryError
from sparql2xq.mapping import Dimensions, LanguageRule, applies_to
from sparql2xq.mapping.model import DOCUMENT, MappingModel, Place
from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.program import cells_of

if TYPE_CHECKING:
    from sparql2xq.documents import Rendering

_STILL_VARIES = (
    "the document still varies then, so it is written in our encoding. For plain XML, give --at a time within one "
    "version, and --context a value of any other dimension. --format variants asks for the encoding."
)
# The number of elements, and the dates that cannot be read. Then, for each element with a context of its own: its
# number, whether it is hidden or holds in all the worlds, its group of rivals and that context.
_MARKS = """
let $elements := $documents/descendant::*
let $groups := map:merge(
  for $group at $number in ({groups}) return $group?* ! map:entry(generate-id(), $number)
)
return (
  concat(count($elements), $separator),
  ({bounds}) ! concat("?", ., $separator),
  for $element at $number in $elements
  let $own := {own}, $group := $groups(generate-id($element))
  where not($own = "") or $group
  let $state := if ({is_hidden}) then "hidden" else if ({is_varying}) then "varying" else "certain"
  return concat($number - 1, " ", $state, " ", $group, " ", {label}, $separator)
)
"""
_ATTRIBUTE = re.compile(r"@(?:[^\s:|/@]+:)?([\w.-]+)")


class Unwritable(DocumentError):
    """The document is sound, but in these worlds the format cannot hold it."""


@dataclass(frozen=True)
class Reduction:
    """What is asked of `reduce`."""

    reading: ReadOptions
    dimensions: Dimensions | None = None
    context: Specifier | None = None
    at: Specifier | None = None
    format: str = "xml"
    canonical: bool = False
    stylesheet: Source | None = None

    def of(self, source: Source) -> tuple[str, list[str]]:
        """The text, and the warnings."""
        asked = chosen_context(self.context, self.at, self.dimensions) if self.context or self.at else None
        warnings: list[str] = []
        result = self._rendered(source, asked, self.dimensions, warnings)
        text, known = result.text, {*result.dimensions, *(self.dimensions.names if self.dimensions else ())}
        if self.stylesheet is not None:
            from sparql2xq.execution import transformed

            sheet = Reader(self.reading).open(self.stylesheet)
            reduced = self._rendered(self.stylesheet, asked, None, warnings)
            known |= reduced.dimensions
            for each, name in ((result, source.name), (reduced, self.stylesheet.name)):
                if not each.is_plain:
                    hint = f"Give --context one value of each dimension: {', '.join(sorted(each.dimensions))}."
                    raise DocumentError("a stylesheet works in one world, but this still varies", name, hint=hint)
            code = reduced.text if sheet.is_encoded else "".join(sheet.chunks())
            text = transformed(text, code, self.stylesheet.name, has_lines=not sheet.is_encoded)
        elif self.at and TIME in result.dimensions and self.format == "xml" and not (result.is_plain or self.canonical):
            warnings.append(_STILL_VARIES)
        return text, [*warnings, *(unknown_dimensions(asked.dimensions, sorted(known)) if asked else ())]

    def _rendered(
        self, source: Source, asked: Specifier | None, dimensions: Dimensions | None, warnings: list[str]
    ) -> Rendering:
        from sparql2xq.documents import Accounts

        reader = Reader(self.reading)
        document = reader.checked(source)
        warnings += Accounts([(source, reader.account_of(document))]).warnings
        marks = None
        if dimensions and dimensions.rules and (asked or self.format != "xml" or self.canonical):
            marks = partial(self._marks, source, replace(dimensions, encoded=document.is_encoded), asked, warnings)
        try:
            return rendered(document, asked, marks, self.format, self.canonical, keeps_dtd=self.stylesheet is None)
        except SpecifierError as error:
            raise QueryError(error.cause, "context", hint=error.hint) from None
        except DocumentError as error:
            raise Unwritable(*error.args) from None

    def _marks(self, source: Source, dimensions: Dimensions, asked: Specifier | None, warnings: list[str]) -> Marks:
        from sparql2xq.execution import SaxonStore, unreadable_bounds

        module, needs_labels = Module({}), self.format != "xml" or self.canonical
        layout = Layout(MappingModel({DOCUMENT: Place(DOCUMENT)}, dimensions=dimensions), Trust.NONE)
        contexts = Contexts(layout, module, [str(asked)] if asked else [])
        wanted = contexts.constant(asked) if asked else '""'
        rules = [rule for rule in dimensions.rules if isinstance(rule, LanguageRule) and needs_labels]
        code = _MARKS.format(
            groups=", ".join(map(contexts.rivals, rules)),
            bounds=contexts.unreadable_bounds(),
            own=contexts.own("$element"),
            is_hidden=f"empty(local:meet($own, {wanted}))" if asked else "false()",
            is_varying=f"exists(local:without({wanted}, $own))" if needs_labels else "false()",
            label="local:spell-context($own)" if needs_labels else '""',
        )
        store = SaxonStore([source], replace(self.reading, progress=None))
        try:
            count, *cells = cells_of(store.run(module.program(code, keep_indexes=False)))
        finally:
            store.close()
        bounds = [cell[1:] for cell in cells if cell.startswith("?")]
        warnings += unreadable_bounds(bounds)
        del cells[: len(bounds)]
        rows = [(int(n), state, group, label) for n, state, group, label in (cell.split(" ", 3) for cell in cells)]

        def is_edge(element: Any, attribute: str) -> bool:
            paths = (
                path for rule in dimensions.rules if applies_to(rule, from_clark(element.tag)) for path in rule.marks
            )
            return not any(from_clark(attribute).local in _ATTRIBUTE.findall(path.text) for path in paths)

        return Marks(
            int(count),
            {number for number, state, _, _ in rows if state == "hidden"},
            {number: label for number, state, _, label in rows if state != "hidden"},
            {number: int(group) for number, _, group, _ in rows if group},
            any(state == "varying" for _, state, _, _ in rows),
            dimensions.declared,
            is_edge,
        )
