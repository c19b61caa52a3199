"""Changing the parts of an XPath that are evaluated from its own context node."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile

from sparql2xq.mapping.model import LiteralValue, Refused, Template, XPath, xpaths_in
from sparql2xq.mapping.xpath.facts import at_most_one
from sparql2xq.syntax.xpath.parser import Part, Syntax, parse, quoted, written

_Steps = list[tuple[Part, Part]]
"""Each after its slash."""


def at_focus(part: Part, change: Callable[[Syntax], Part | None]) -> Part:
    """With what `change` makes of the outermost parts that it knows."""
    if not isinstance(part, Syntax) or part.kind == "function":
        return part
    if (changed := change(part)) is not None:
        return changed
    if part.kind in ("path", "filter"):
        return Syntax(part.kind, (at_focus(part.parts[0], change), *part.parts[1:]))
    pairs = zip(("", *part.parts), part.parts, strict=False)
    return Syntax(part.kind, tuple(each if before == " ! " else at_focus(each, change) for before, each in pairs))


def as_expression(text: XPath | Template, encoder: str = "string") -> str:
    """An XPath with a template's strings. `encoder` is the function for its computed parts."""
    if isinstance(text, XPath):
        return text.text
    loops, pieces = "", []
    for number, part in enumerate(text.parts):
        if isinstance(part, XPath):
            loops += f"for $part{number} in ({part.text}) return "
        pieces.append(quoted(part) if isinstance(part, str) else f"{encoder}(string($part{number}))")
    return loops + (" || ".join(pieces) or '""')


def beside_their_values(value: LiteralValue) -> XPath | None:
    """An array of item, language and datatype for each item, if these paths start alike and may lead to several nodes.

    So `label/@xml:lang` gives each `label` its own language.
    """
    if any(isinstance(path, Refused) for path in xpaths_in(value)):
        return None
    notes = [parse("()" if each is None else as_expression(each)) for each in (value.language, value.datatype)]
    paths: list[_Steps] = []

    def noted(part: Syntax) -> Part | None:
        paths.append(_steps(part))
        return part if paths[-1] else None

    for note in notes:
        at_focus(note, noted)
    text = parse(as_expression(value.text))
    lengths = ((max(_shared(_steps(each), path) for path in paths), each) for each in _item_sources(text))
    length, source = max(lengths, key=lambda pair: pair[0], default=(0, text))
    steps = _steps(source)
    if not length or at_most_one(XPath(start := "." + _text(steps[:length]))):
        return None

    def restricted(part: Syntax) -> Part | None:
        path = _steps(part)
        if not (shared := _shared(steps[:length], path)):
            return part if path else None
        near = f"(.{_text(path[:shared])} intersect $own-node/ancestor-or-self::node())"
        return ("$own-node" if path[:shared] == steps[:length] else near) + _text(path[shared:])

    items = written(at_focus(text, lambda part: "$own-node" + _text(steps[length:]) if part is source else None))
    firsts = ", ".join(f"(. ! ({written(at_focus(note, restricted))}) ! string())[1]" for note in notes)
    # With no such node, another branch of the value may still give items.
    return XPath(
        f"let $own-nodes := {start} return for $own-number in 1 to max((1, count($own-nodes))) "
        f"return let $own-node := $own-nodes[$own-number] return for $own-item in ({items}) "
        f"return [$own-item, {firsts}]",
        tuple(sorted({pair for path in xpaths_in(value) for pair in path.namespaces})),
    )


def _item_sources(part: Part) -> Iterator[Syntax]:
    """The paths whose nodes are taken one by one."""
    inner: Sequence[Part] = ()
    match part:
        case Syntax() if _steps(part):
            yield part
        case Syntax("group", parts):
            inner = parts
        case Syntax("if", (_, _, *branches)):
            inner = branches
        case Syntax("binding", ("for ", *parts)):
            inner = parts
        case Syntax("clause" | "binding", (*_, last)):
            inner = [last]
        case Syntax("operation", parts) if set(parts[1::2]) == {" ! "}:
            inner = parts[:1]
        case Syntax("filter", (base, Syntax(_, (_, Syntax("call"), _)))):
            inner = [base]
    for each in inner:
        yield from _item_sources(each)


def _steps(part: Syntax) -> _Steps:
    """Empty unless it is a relative path that starts with a step."""
    parts = ("/", *(part.parts if part.kind == "path" else [part]))
    steps = [step for step in zip(parts[::2], parts[1::2], strict=False) if step != ("/", Syntax("dot", (".",)))]
    first = _bare(steps[0][1])[0] if steps else None
    return steps if isinstance(first, Syntax) and (first.kind == "step" or first.parts == ("..",)) else []


def _bare(step: Part) -> tuple[Part, set[Part]]:
    """And its conditions."""
    conditions = set()
    while isinstance(step, Syntax) and step.kind == "filter":
        step, condition = step.parts
        conditions.add(condition)
    return step, conditions


def _shared(own: _Steps, other: _Steps) -> int:
    """Conditions that differ mean another node, as in `label[2]` and `label[1]/@xml:lang`."""

    def is_alike(pair: tuple[tuple[Part, Part], tuple[Part, Part]]) -> bool:
        (slash, step), (other_slash, other_step) = pair
        (name, conditions), (other_name, others) = _bare(step), _bare(other_step)
        is_free = not conditions and not any(written(each)[1:-1].isdigit() for each in others)
        return (slash, name) == (other_slash, other_name) and (others <= conditions or is_free)

    return len(list(takewhile(is_alike, zip(own, other, strict=False))))


def _text(steps: _Steps) -> str:
    return "".join(written(part) for step in steps for part in step)
