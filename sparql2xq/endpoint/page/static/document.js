// One document in the chosen worlds: as the XML that is left, or as a graph in which the rest is dimmed.

import { inAddress, putInAddress } from "./address.js";
import { readLines } from "./answers.js";
import { getJson, inWorlds, reducedDocument, warningsOf } from "./api.js";
import { unescaped } from "./cells.js";
import { byId, fill, html, refill } from "./dom.js";
import { variantsFigure } from "./drawing.js";
import { highlighted, XML } from "./syntax.js";
import { counted, number } from "./wording.js";
import { offered } from "./worlds.js";

const MOST_LINES = 2000;
const MOST_CHARACTERS = 150_000;
const VARIANTS = /\.(mxml|mox|graph)$/;

let loading = null;

export function setUpDocument() {
  const choose = (changes) => (putInAddress(changes), showDocument());
  byId("documents").addEventListener("change", ({ target }) => choose({ document: target.value }));
  for (const button of byId("document-views").children)
    button.addEventListener("click", () => choose({ as: button.value }));
}

/** The switch for the inherited contexts, which drawings share. */
export function contextsSwitch(redraw) {
  const change = ({ target }) => (putInAddress({ contexts: target.checked && "shown" }), redraw());
  const box = html("input", { type: "checkbox", "data-key": "contexts", checked: inAddress("contexts") && "", change });
  return html("label", { class: "note" }, box, " Show each node's inherited context");
}

export async function showDocument() {
  loading?.abort();
  const { signal } = (loading = new AbortController());
  const [place, paths] = [byId("document"), offered.documents.map((iri) => iri.slice(offered.base.length))];
  const path = inAddress("document") ?? paths[0];
  const view = inAddress("as") ?? (VARIANTS.test(path) ? "graph" : "xml");
  fill(
    byId("documents"),
    Array.from(new Set([...paths, path]), (each) => new Option(unescaped(each), each, false, each === path)),
  );
  const unlisted = offered.documentCount > paths.length;
  byId("document-note").textContent = unlisted
    ? `The first ${number(paths.length)} of ${counted(offered.documentCount, "document")} are listed.`
    : "";
  for (const button of byId("document-views").children) button.setAttribute("aria-pressed", button.value === view);
  place.setAttribute("aria-busy", true);
  const content = await (view === "graph" ? asGraph : asXml)(path, signal).catch((error) =>
    html("p", { class: "empty" }, error.message),
  );
  if (signal.aborted) return;
  redrawn(place, content).setAttribute("aria-busy", false);
}

/** The reader keeps their place. */
export function redrawn(place, content) {
  const { scrollLeft = 0, scrollTop = 0 } = place.querySelector(".frame") ?? {};
  refill(place, content).querySelector(".frame")?.scrollTo(scrollLeft, scrollTop);
  return place;
}

async function asGraph(path, signal) {
  const graph = await getJson(inWorlds("page/graph", { document: offered.base + path }), signal);
  graph.nodes[0].text ||= graph.name;
  const content = () =>
    variantsFigure(
      graph,
      Boolean(inAddress("contexts")),
      contextsSwitch(() => redrawn(byId("document"), content())),
    );
  return content();
}

async function asXml(path, signal) {
  const response = await reducedDocument(path, signal);
  const { lines, rest, isWhole } = await readLines(response, MOST_LINES, MOST_CHARACTERS);
  const text = [...lines, rest].join("\n");
  const isCut = !isWhole || text.length > MOST_CHARACTERS;
  return [
    warningsOf(response).map(({ message }) => html("p", { class: "partial" }, message)),
    isCut && html("p", { class: "partial" }, "This is only the start of the document."),
    html(
      "pre",
      { class: "code frame", tabindex: 0, role: "group", "aria-label": "XML" },
      highlighted(text.slice(0, MOST_CHARACTERS), XML),
    ),
  ];
}
