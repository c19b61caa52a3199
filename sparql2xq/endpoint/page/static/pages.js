// A long table, one page at a time: only that page is ever in the document.

import { inAddress, putInAddress } from "./address.js";
import { fill, html, table } from "./dom.js";
import { number } from "./wording.js";

const PAGE = 100;
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

/** `showSource` gets the terms of a row and the number of a column. */
export function pagedTable(answer, headings, showTerm, showSource) {
  const last = Math.ceil(answer.size / PAGE);
  const frame = html("div", { class: "frame", tabindex: 0, role: "group", "aria-label": "Rows" });
  const span = html("span", { class: "note", "aria-live": "polite" });
  const field = html("input", { type: "number", min: 1, max: last, change: () => turnTo(Math.trunc(field.value)) });
  const previous = html("button", { click: () => turnTo(page - 1) }, "Previous");
  const next = html("button", { click: () => turnTo(page + 1) }, "Next");
  let page;

  function turnTo(wanted) {
    page = field.value = Math.max(1, Math.min(wanted, last));
    putInAddress({ page: page > 1 && page });
    const start = (page - 1) * PAGE;
    const rows = answer
      .rows(start, start + PAGE)
      .map((terms, index) => [number(start + index + 1), ...terms.map(showTerm)]);
    fill(frame, table("Results", ["#", ...headings], rows)).scrollTop = 0;
    frame.querySelector("td + td")?.setAttribute("tabindex", 0);
    span.textContent = `${number(start + 1)}–${number(start + rows.length)} of ${number(answer.size)}`;
    // A button that is really disabled would drop the keyboard's focus.
    previous.setAttribute("aria-disabled", page === 1);
    next.setAttribute("aria-disabled", page === last);
  }

  function open(cell) {
    const start = (page - 1) * PAGE + cell.parentElement.sectionRowIndex;
    const [terms] = answer.rows(start, start + 1);
    if (!terms[cell.cellIndex - 1]) return;
    visit(cell);
    showSource(terms, cell.cellIndex - 1);
  }

  /** The cells are one stop for Tab, and the arrows move among them. */
  function visit(cell) {
    frame.querySelector("td[tabindex]")?.removeAttribute("tabindex");
    cell.tabIndex = 0;
    cell.focus();
  }

  frame.addEventListener("click", ({ target }) => {
    if (target.closest("button, a, td")?.matches("td") && getSelection().isCollapsed) open(target.closest("td"));
  });
  frame.addEventListener("keydown", (event) => {
    const { target: cell, key } = event;
    if (!cell.matches("td") || !(key === "Enter" || key in MOVES) || event.ctrlKey || event.metaKey || event.altKey)
      return;
    event.preventDefault();
    if (key === "Enter") return open(cell);
    const [down, across] = MOVES[key];
    const next = cell.closest("tbody").rows[cell.parentElement.sectionRowIndex + down]?.cells[cell.cellIndex + across];
    if (next?.cellIndex) visit(next);
  });

  turnTo(Math.trunc(inAddress("page")) || 1);
  const jump = html("label", { class: "note" }, "Page ", field, ` of ${number(last)}`);
  return [frame, last > 1 && html("nav", { class: "pager", "aria-label": "Pages" }, span, previous, jump, next)];
}
