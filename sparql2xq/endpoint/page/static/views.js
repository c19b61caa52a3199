// The ways to see an answer: its table, and the pictures that fit it.

import { inAddress, jsonInAddress, putInAddress } from "./address.js";
import { chartsFor } from "./charts.js";
import { byId, fill, html, refill } from "./dom.js";
import { triplesFigure } from "./drawing.js";
import { figure } from "./pictures.js";

const WIDEST = 1000;
const NARROWEST = 300;
/** Room for a scroll bar. */
const SLACK = 20;

/** Draws the chart that is on show again, for another width. */
let redraw = null;
let lastWidth = 0;

new ResizeObserver(([{ contentRect }]) => {
  if (!contentRect.width || Math.abs(contentRect.width - lastWidth) < SLACK) return;
  lastWidth = contentRect.width;
  requestAnimationFrame(() => redraw?.());
}).observe(byId("answer"));

export function withdrawViews() {
  redraw = null;
  fill(byId("views"));
}

/** `show` puts content in the place of the answer. */
export function offerViews(answer, table, textOf, show) {
  const pictures =
    answer.shape === "graph"
      ? [["Drawing", () => triplesFigure(answer, textOf)]]
      : chartsFor(answer, textOf).map((chart) => [chart.name, () => chartFigure(chart, choose)]);
  const views = new Map([["Table", table], ...pictures]);

  function choose(changes) {
    putInAddress(changes);
    const current = views.has(inAddress("view")) ? inAddress("view") : "Table";
    const button = (name) => {
      const click = () => choose({ view: name === "Table" ? null : name, axes: null });
      return html("button", { "data-key": name, "aria-pressed": `${name === current}`, click }, name);
    };
    refill(byId("views"), views.size > 1 && Array.from(views.keys(), button));
    show(views.get(current)());
    redraw = current === "Table" ? null : () => show(views.get(current)());
  }

  choose({});
}

/** Unless the address says otherwise, each slot takes the first column that fits it and is still free. */
function chartFigure({ slots, draw }, choose) {
  const [wanted, chosen] = [jsonInAddress("axes"), []];
  const menus = Object.entries(slots).map(([slot, fitting]) => {
    const free = fitting.filter((each) => !chosen.includes(each));
    const columns = free.length ? free : fitting;
    const column = columns.find(({ name }) => name === wanted?.[slot]) ?? columns[0];
    chosen.push(column);
    const change = ({ target }) => choose({ axes: { ...wanted, [slot]: target.value } });
    const options = columns.map(({ name }) => new Option(name, name, false, name === column.name));
    return (
      columns.length > 1 &&
      html("label", { class: "note" }, slot, " ", html("select", { "data-key": slot, change }, options))
    );
  });
  const room = (byId("answer").clientWidth || WIDEST) - SLACK;
  return figure(draw(chosen, Math.max(NARROWEST, Math.min(WIDEST, room))), menus);
}
