// A class in the middle, what points at it on the left, and what it points at on the right.

import { svg } from "./dom.js";
import { clipped } from "./wording.js";

const MOST_A_SIDE = 12;
const ROW = 40;
const BOX_HEIGHT = 28;
const BEND = 48;
const MARGIN = 6;
/** Of the diagram's monospaced font. */
const CHARACTER_WIDTH = 7.25;
const MOST_CHARACTERS = 30;

export function diagram(title, { incoming, outgoing }, select) {
  const [left, right] = [side(incoming), side(outgoing)];
  const height = Math.max(left.rows.length, right.rows.length, 1) * ROW + 2 * MARGIN;
  const centre = { x: MARGIN + left.width, y: height / 2, width: widthOf([title]) };
  const width = centre.x + centre.width + right.width + MARGIN;
  const rowY = ({ rows }, index) => centre.y + (index - (rows.length - 1) / 2) * ROW;
  const rightX = width - MARGIN - right.boxWidth;
  return svg(
    "svg",
    { class: "diagram", width, height, viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": `${title} and its neighbours` },
    arrowhead(),
    left.rows.map((row, index) => {
      const [x, y] = [MARGIN + left.boxWidth, rowY(left, index)];
      const path = `M${x} ${y}H${centre.x - BEND - 8}${bend(y, centre.y)}h7`;
      return [edge(row, path, x + 10, y, "start"), box(row, MARGIN, y, left.boxWidth, select)];
    }),
    right.rows.map((row, index) => {
      const y = rowY(right, index);
      const path = `M${centre.x + centre.width} ${centre.y}${bend(centre.y, y)}H${rightX - 1}`;
      return [edge(row, path, rightX - 14, y, "end"), box(row, rightX, y, right.boxWidth, select)];
    }),
    svg("g", { class: "centre" }, box({ title }, centre.x, centre.y, centre.width)),
  );
}

function side(neighbours) {
  const rest = { title: `${neighbours.length - MOST_A_SIDE + 1} more`, labels: [] };
  const rows = neighbours.length > MOST_A_SIDE ? [...neighbours.slice(0, MOST_A_SIDE - 1), rest] : neighbours;
  const boxWidth = widthOf(rows.map(({ title }) => title));
  return { rows, boxWidth, width: rows.length && boxWidth + widthOf(rows.map(labelOf)) + BEND };
}

const widthOf = (texts) =>
  Math.ceil(Math.min(MOST_CHARACTERS, Math.max(0, ...texts.map(({ length }) => length))) * CHARACTER_WIDTH) + 20;

const labelOf = ({ labels: [first = "", ...others] }) =>
  others.length ? `${clipped(first, MOST_CHARACTERS - 4)} +${others.length}` : clipped(first, MOST_CHARACTERS);

const bend = (from, to) => `c${BEND / 2} 0 ${BEND / 2} ${to - from} ${BEND} ${to - from}`;

const arrowhead = () =>
  svg("marker", { id: "arrow", refX: 7, refY: 4, markerWidth: 8, markerHeight: 8 }, svg("path", { d: "M0 0 8 4 0 8z" }));

const edge = (row, d, x, y, anchor) =>
  svg(
    "g",
    { class: row.labels[0] === "subclass of" ? "edge inherits" : "edge" },
    svg("title", {}, row.labels.join(", ")),
    svg("path", { d, "marker-end": "url(#arrow)" }),
    svg("text", { x, y: y - 6, "text-anchor": anchor }, labelOf(row)),
  );

function box({ key, title }, x, y, width, select) {
  const click = () => select(key);
  const keydown = (event) => event.key === "Enter" && click();
  return svg(
    "g",
    { class: "box", ...(key && { role: "link", tabindex: 0, click, keydown }) },
    svg("title", {}, title),
    svg("rect", { x, y: y - BOX_HEIGHT / 2, width, height: BOX_HEIGHT, rx: 6 }),
    svg("text", { x: x + width / 2, y: y + 4, "text-anchor": "middle" }, clipped(title, MOST_CHARACTERS)),
  );
}
