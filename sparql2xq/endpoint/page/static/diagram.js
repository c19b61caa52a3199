// A class in the middle, what points at it on the left, and what it points at on the right.

import { svg } from "./dom.js";
import { clipped } from "./wording.js";

const MOST_A_SIDE = 9;
const ROW = 46;
const BOX_HEIGHT = 38;
const GAP = 72;
const MARGIN = 2;
/** Of the diagram's monospaced font. */
const CHARACTER_WIDTH = 7.25;
const MOST_CHARACTERS = 34;

export function diagram(title, { incoming, outgoing }, select) {
  const [left, right] = [side(incoming), side(outgoing)];
  const height = Math.max(left.rows.length, right.rows.length, 1) * ROW;
  const centre = { x: MARGIN + left.width, y: height / 2, width: widthOf([title]) };
  const centreEnd = centre.x + centre.width;
  const width = centreEnd + right.width + MARGIN;
  const rowY = ({ rows }, index) => centre.y + (index - (rows.length - 1) / 2) * ROW;
  const label = `${title} and its neighbours`;
  return svg(
    "svg",
    { class: "diagram", width, height, viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": label },
    arrowhead(),
    left.rows.map((row, index) => [
      arrow(row, centre.x - GAP, rowY(left, index), centre.y),
      box(row, MARGIN, rowY(left, index), left.boxWidth, select),
    ]),
    svg("g", { class: "centre" }, box({ title, labels: [] }, centre.x, centre.y, centre.width)),
    right.rows.map((row, index) => [
      arrow(row, centreEnd, centre.y, rowY(right, index)),
      box(row, centreEnd + GAP, rowY(right, index), right.boxWidth, select),
    ]),
  );
}

function side(neighbours) {
  const rest = { title: `${neighbours.length - MOST_A_SIDE + 1} more`, labels: [] };
  const rows = neighbours.length > MOST_A_SIDE ? [...neighbours.slice(0, MOST_A_SIDE - 1), rest] : neighbours;
  const boxWidth = widthOf(rows.flatMap((row) => [row.title, labelOf(row)]));
  return { rows, boxWidth, width: rows.length && boxWidth + GAP };
}

const widthOf = (texts) =>
  Math.ceil(Math.min(MOST_CHARACTERS, Math.max(0, ...texts.map(({ length }) => length))) * CHARACTER_WIDTH) + 20;

const labelOf = ({ labels: [first = "", ...others] }) =>
  others.length ? `${clipped(first, MOST_CHARACTERS - 4)} +${others.length}` : clipped(first, MOST_CHARACTERS);

const arrowhead = () =>
  svg(
    "marker",
    { id: "arrow", refX: 7, refY: 4, markerWidth: 8, markerHeight: 8 },
    svg("path", { d: "M0 0 8 4 0 8z" }),
  );

function arrow({ isInheritance }, x, fromY, toY) {
  const [run, rise] = [GAP - 9, toY - fromY];
  const d = `M${x} ${fromY}c${run / 2} 0 ${run / 2} ${rise} ${run} ${rise}h8`;
  return svg("path", { class: isInheritance ? "edge inherits" : "edge", d, "marker-end": "url(#arrow)" });
}

/** The properties that make the link stand above the name of the class. */
function box(row, x, y, width, select) {
  const click = () => select(row.key);
  const keydown = (event) => event.key === "Enter" && click();
  const hasLabel = row.labels.length > 0;
  return svg(
    "g",
    { class: "box", ...(row.key && { role: "link", tabindex: 0, click, keydown }) },
    svg("title", {}, hasLabel ? `${row.title} (${row.labels.join(", ")})` : row.title),
    svg("rect", { x, y: y - BOX_HEIGHT / 2, width, height: BOX_HEIGHT, rx: 6 }),
    hasLabel && svg("text", { class: "label", x: x + 10, y: y - 4 }, labelOf(row)),
    svg("text", { x: x + 10, y: y + (hasLabel ? 12 : 4) }, clipped(row.title, MOST_CHARACTERS)),
  );
}
