// The list of queries to start from.

import { catalogue } from "./catalogue.js";
import { byId, fill, html } from "./dom.js";
import { input } from "./editor.js";
import { localName, plainName } from "./names.js";

let shown = null;

/** `choose` gets the starter that is clicked, and `begin` the first one as soon as there is one. */
export function setUpStarters(choose, begin) {
  catalogue.addEventListener("change", () => catalogue.starters !== shown && show(catalogue.starters, choose, begin));
  input.addEventListener("input", markCurrent);
}

function show(starters, choose, begin) {
  shown = starters;
  const item = (starter) =>
    html("li", {}, html("button", { value: starter.query, click: () => choose(starter) }, worded(starter.title)));
  fill(byId("starters"), starters.map(item));
  byId("starters-note").textContent = starters.length ? "" : "No query that was tried returned rows.";
  if (starters.length) begin(starters[0]);
  markCurrent();
}

/** A long name may break between its words. */
function worded(title) {
  const isClass = (term) => catalogue.declared.some(({ iri }) => iri && catalogue.names.show(iri) === term);
  const named = (term) =>
    (isClass(term) ? plainName : localName)(term)
      .split(/(?<=\p{Ll})(?=\p{Lu})/u)
      .map((part) => [part, html("wbr", {})]);
  return title.split(/(\S*:\S+)/).map((part, index) => (index % 2 ? html("b", {}, named(part)) : part));
}

function markCurrent() {
  for (const button of byId("starters").querySelectorAll("button")) {
    button.setAttribute("aria-current", button.value === input.value);
  }
}
