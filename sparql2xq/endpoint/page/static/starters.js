// The list of queries to start from.

import { catalogue } from "./catalogue.js";
import { byId, fill, html } from "./dom.js";
import { input } from "./editor.js";

let shown = null;

export function setUpStarters(actions) {
  catalogue.addEventListener("change", () => catalogue.starters !== shown && show(catalogue.starters, actions));
  input.addEventListener("input", markCurrent);
}

/** The first one is run at once, unless the visitor has a query already. */
function show(starters, { tryQuery, load }) {
  shown = starters;
  const item = ({ title, query }) =>
    html("li", {}, html("button", { value: query, click: () => tryQuery(query) }, title));
  fill(byId("starters"), starters.map(item));
  byId("starters-note").textContent = starters.length ? "" : "No query that was tried returned rows.";
  if (starters.length && !input.value) load(starters[0].query);
  markCurrent();
}

function markCurrent() {
  for (const button of byId("starters").querySelectorAll("button")) {
    button.setAttribute("aria-current", button.value === input.value);
  }
}
