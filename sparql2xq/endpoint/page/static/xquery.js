// The XQuery that the editor's query becomes, kept up to date while it is open.

import { inAddress, putInAddress } from "./address.js";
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
  byId("xquery-toggle").addEventListener("click", () => {
    putInAddress({ xquery: card.hidden && "shown" });
    followXQuery();
  });
  byId("xquery-copy").addEventListener("click", () =>
    copy(
      listing.textContent,
      "The XQuery is copied.",
      "The browser does not allow that here. Select the text to copy it.",
    ),
  );
  input.addEventListener("input", () => {
    listing.setAttribute("aria-busy", true);
    clearTimeout(timer);
    timer = setTimeout(update, PAUSE_MS);
  });
}

export function followXQuery() {
  card.hidden = !inAddress("xquery");
  byId("xquery-toggle").setAttribute("aria-expanded", !card.hidden);
  update();
}

async function update() {
  loading?.abort();
  if (card.hidden) return;
  const { signal } = (loading = new AbortController());
  const outcome = await translate(input.value, signal).catch((error) => error);
  if (signal.aborted) return;
  listing.removeAttribute("aria-busy");
  const hasFailed = outcome instanceof Error;
  byId("xquery-copy").disabled = hasFailed;
  byId("xquery-note").textContent = hasFailed ? "" : counted(outcome.trimEnd().split("\n").length, "line");
  showXQuery(listing, outcome);
}

/** `outcome` is its text, or the error that came in its place. */
export function showXQuery(listing, outcome) {
  if (outcome instanceof Error) fill(listing, html("span", { class: "comment" }, `No XQuery yet: ${outcome.message}`));
  else fill(listing, outcome.length > MOST_COLOURED ? outcome : highlighted(outcome, XQUERY));
  scrollToBody(listing);
}

/** What answers the query comes last, after the declarations that it uses. For MQL it is a function among them. */
function scrollToBody(listing) {
  const text = listing.textContent;
  const mql = text.indexOf("declare function local:answer(");
  const declarations = text.slice(0, (mql < 0 ? text.lastIndexOf(";\n\n") : mql - 3) + 1);
  const lineHeight = parseFloat(getComputedStyle(listing).lineHeight);
  listing.scrollTo(0, declarations ? (declarations.split("\n").length + 1) * lineHeight : 0);
}
