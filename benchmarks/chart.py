"""The chart of warm queries, as SVG."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from html import escape

from benchmarks.report import Comparison

_WIDTH, _LEFT, _RIGHT, _TOP, _ROW, _BOTTOM = 720, 150, 690, 70, 18, 48
# A background of its own keeps it readable where the page's theme is not the system's.
_STYLE = """
svg { font: 12px sans-serif }
text { fill: #1f2328 } .paper { fill: #ffffff } .grid { stroke: #d8dee4 } .level { stroke: #1f2328 }
.xquery { fill: #0969da } .oxigraph { fill: #bc4c00 }
@media (prefers-color-scheme: dark) {
  text { fill: #e6edf3 } .paper { fill: #0d1117 } .grid { stroke: #30363d } .level { stroke: #e6edf3 }
  .xquery { fill: #58a6ff } .oxigraph { fill: #f0883e }
}
"""
_TITLE = "Time of sparql2xq on each warm query, divided by that of"


def chart(comparisons: Sequence[Comparison]) -> str:
    bottom = _TOP + _ROW * len(comparisons)
    size = f'width="{_WIDTH}" height="{bottom + _BOTTOM}"'
    axis = _Axis([ratio for each in comparisons for ratio in (each.to_xquery, each.to_oxigraph)])
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {_WIDTH} {bottom + _BOTTOM}" role="img">',
        f"<title>{_TITLE} hand-written XQuery and of Oxigraph</title>",
        f"<style>{_STYLE}</style>",
        f'<rect class="paper" {size}/>',
        _text(_LEFT, 22, _TITLE),
        _circle(_LEFT + 5, 42) + _text(_LEFT + 16, 42, "hand-written XQuery"),
        _diamond(_LEFT + 175, 42) + _text(_LEFT + 186, 42, "Oxigraph"),
        *axis.drawn(bottom),
        *(_row(each, _TOP + _ROW * index, axis) for index, each in enumerate(comparisons)),
        "</svg>",
    ]
    return "\n".join(lines) + "\n"


class _Axis:
    """Logarithmic, from one power of two to another, and always holding 1."""

    def __init__(self, ratios: Sequence[float]) -> None:
        self._least = math.floor(math.log2(min(0.5, *ratios)))
        self._most = math.ceil(math.log2(max(2, *ratios)))

    def x(self, ratio: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * (math.log2(ratio) - self._least) / (self._most - self._least), 1)

    def drawn(self, bottom: int) -> Iterator[str]:
        for power in range(self._least, self._most + 1):
            x = self.x(2.0**power)
            yield f'<path class="{"grid" if power else "level"}" d="M{x} {_TOP - 10}V{bottom - 8}"/>'
            yield _text(x, bottom + 4, f"1/{2**-power}" if power < 0 else f"{2**power}×", "middle")
        yield _text(self.x(1) - 8, bottom + 26, "← faster", "end") + _text(self.x(1) + 8, bottom + 26, "slower →")


def _row(comparison: Comparison, y: int, axis: _Axis) -> str:
    return (
        f'<path class="grid" stroke-dasharray="1 3" d="M{_LEFT} {y}H{_RIGHT}"/>'
        + _text(_LEFT - 10, y, comparison.name, "end")
        + _diamond(axis.x(comparison.to_oxigraph), y)
        + _circle(axis.x(comparison.to_xquery), y)
    )


def _text(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x:g}" y="{y + 4}" text-anchor="{anchor}">{escape(words)}</text>'


def _circle(x: float, y: float) -> str:
    return f'<circle class="xquery" cx="{x}" cy="{y}" r="4"/>'


def _diamond(x: float, y: float) -> str:
    return f'<path class="oxigraph" d="M{x} {y - 6}l6 6l-6 6l-6 -6z"/>'
