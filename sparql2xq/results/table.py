"""Tables for people: aligned text for a terminal, and HTML for a notebook."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import chain, islice

from sparql2xq.base.terms import BlankNode, Iri, Literal
from sparql2xq.results.cells import Answer, Kind
from sparql2xq.results.lexical import is_numeric
from sparql2xq.results.prefixes import Prefixes
from sparql2xq.results.terminal import display_width, harmless, pad
from sparql2xq.results.texts import GLUE, wrap

_WIDEST_COLUMN = 100
"""A longer cell is shown whole, but does not widen the other rows."""
_HTML_ROWS = 100


def write_table(answer: Answer) -> Iterator[str]:
    """Reads the answer twice, to measure and to write, so that memory does not grow with it."""
    writer = partial(_shown, Prefixes(answer.prefixes))
    widths = [display_width(name) for name in answer.names]
    numeric = [True] * len(widths)
    rows = 0
    for batch in answer.batches():
        rows += batch.size
        for index, cells in enumerate(batch.columns):
            fitting = (width for width in map(display_width, cells.write(writer)) if width <= _WIDEST_COLUMN)
            widths[index] = max(widths[index], max(fitting, default=0))
            numeric[index] = numeric[index] and all(map(is_numeric, cells.kinds()))

    def line(row: tuple[str, ...]) -> str:
        return "  ".join(map(pad, row, widths, numeric)).rstrip(" ") + "\n"

    if widths:
        yield line(tuple(answer.names)) + line(tuple("-" * width for width in widths))
        for batch in answer.batches():
            yield "".join(map(line, batch.rows(writer)))
    if not rows:
        yield "(no rows)\n"
    elif not widths:
        yield f"({_count(rows)} with no variables)\n"


def write_truth(answer: Answer) -> Iterator[str]:
    yield "true\n" if answer.truth() else "false\n"


def html_table(answer: Answer, total: int) -> str:
    """The first rows of the answer."""
    from html import escape

    def html_row(element: str, row: tuple[str, ...]) -> str:
        return "<tr>" + "".join(f"<{element}>{escape(text)}</{element}>" for text in row) + "</tr>\n"

    writer = partial(_shown, Prefixes(answer.prefixes))
    rows = islice(chain.from_iterable(batch.rows(writer) for batch in answer.batches()), _HTML_ROWS)
    head, body = html_row("th", tuple(answer.names)), "".join(html_row("td", row) for row in rows)
    note = f"The first {_HTML_ROWS} of {_count(total)}" if total > _HTML_ROWS else _count(total)
    # The classes keep a notebook from reading text between dollar signs as mathematics.
    start = '<table class="tex2jax_ignore mathjax_ignore">'
    return f"{start}\n<thead>{head}</thead>\n<tbody>{body}</tbody>\n</table>\n<p>{note}</p>"


def _count(rows: int) -> str:
    return "1 row" if rows == 1 else f"{rows:,} rows"


def _shown(prefixes: Prefixes, kind: Kind, texts: list[str]) -> list[str]:
    match kind:
        case Iri():
            texts = [prefixes.show(text) for text in texts]
        case BlankNode():
            texts = wrap("_:", texts)
        case Literal(language=str(language)):
            texts = wrap('"', texts, f'"@{language}')
        case Literal():
            texts = [text if text.strip() else f'"{text}"' for text in texts]
    return harmless(GLUE.join(texts)).split(GLUE)
