// A long table, one page at a time: only that page is ever in the document.

import { fill, html, table } from "./dom.js";
import { number } from "./wording.js";

const PAGE = 100;

export function pagedTable(answer, showTerm) {
  const last = Math.ceil(answer.size / PAGE);
  const frame = html("div", { class: "frame", tabindex: 0, role: "group", "aria-label": "Rows" });
  const span = html("span", { class: "note", "aria-live": "polite" });
  const field = html("input", { type: "number", min: 1, max: last, change: () => turnTo(Math.trunc(field.value)) });
  const previous = html("button", { click: () => turnTo(page - 1) }, "Previous");
  const next = html("button", { click: () => turnTo(page + 1) }, "Next");
  let page;

  function turnTo(wanted) {
    page = field.value = Math.max(1, Math.min(wanted, last));
    const start = (page - 1) * PAGE;
    const rows = answer
      .rows(start, start + PAGE)
      .map((terms, index) => [number(start + index + 1), ...terms.map(showTerm)]);
    fill(frame, table("Results", ["#", ...answer.columns], rows)).scrollTop = 0;
    span.textContent = `${number(start + 1)}–${number(start + rows.length)} of ${number(answer.size)}`;
    // A button that is really disabled would drop the keyboard's focus.
    previous.setAttribute("aria-disabled", page === 1);
    next.setAttribute("aria-disabled", page === last);
  }

  turnTo(1);
  const jump = html("label", { class: "note" }, "Page ", field, ` of ${number(last)}`);
  return [frame, last > 1 && html("nav", { class: "pager", "aria-label": "Pages" }, span, previous, jump, next)];
}
