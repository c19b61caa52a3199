// The XQuery that the editor's query becomes, kept up to date while it is open.

import { translate } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { input } from "./editor.js";
import { highlighted, XQUERY } from "./syntax.js";
import { copy } from "./toast.js";
import { counted } from "./wording.js";

const PAUSE_MS = 500;
const MOST_COLOURED = 100_000;

const card = byId("xquery-card");
const listing = byId("xquery");
let timer;
let loading = null;

export function setUpXQuery() {
  byId("xquery-toggle").addEventListener("click", ({ currentTarget: toggle }) => {
    card.hidden = !card.hidden;
    toggle.setAttribute("aria-expanded", !card.hidden);
    update();
  });
  byId("xquery-copy").addEventListener("click", () =>
    copy(listing.textContent, "The XQuery is copied.", "The browser does not allow that here. Select the text to copy it."),
  );
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(update, PAUSE_MS);
  });
}

/** An outdated request is left to finish: hanging up would cost the server a worker. */
async function update() {
  if (card.hidden) return;
  const request = (loading = translate(input.value));
  const outcome = await request.catch((error) => error);
  if (request !== loading) return;
  const hasFailed = outcome instanceof Error;
  byId("xquery-copy").disabled = hasFailed;
  byId("xquery-note").textContent = hasFailed ? "" : counted(outcome.trimEnd().split("\n").length, "line");
  if (hasFailed) fill(listing, html("span", { class: "comment" }, `No XQuery yet: ${outcome.message}`));
  else fill(listing, outcome.length > MOST_COLOURED ? outcome : highlighted(outcome, XQUERY));
  // What is particular to the query comes last, after the functions that it uses.
  listing.scrollTop = listing.scrollHeight;
}
