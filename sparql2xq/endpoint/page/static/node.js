// The panel at the side. It has a node, with its triples, what points at it and its XML; or the source of a cell.

import { jsonInAddress, putInAddress } from "./address.js";
import { answerTo } from "./answers.js";
import { catalogue } from "./catalogue.js";
import { cell, shortName } from "./cells.js";
import { byId, fill, html, note, table } from "./dom.js";
import { dedented, originsOf, placeOf } from "./origins.js";
import { highlighted, XML } from "./syntax.js";
import { isWritable, RDF, SX } from "./terms.js";
import { counted } from "./wording.js";

const MOST_TRIPLES = 200;
const MOST_XML = 20_000;

const dialog = byId("node");
let trail = [];
let loading = null;

export function setUpNode() {
  byId("node-back").addEventListener("click", () => show(trail.slice(0, -1)));
  // A click on the backdrop goes to the dialog itself.
  dialog.addEventListener("click", ({ target }) => target === dialog && dialog.close());
  dialog.addEventListener("close", () => dialog.open || (loading.abort(), putInAddress({ panel: null })));
}

export function followNode() {
  const shown = jsonInAddress("panel");
  if (typeof shown === "string" ? isWritable(shown) : shown?.row) show([shown]);
  else dialog.close();
}

export const openNode = (iri) => show(dialog.open ? [...trail, iri] : [iri]);

/** A cell is {query, column, row}. */
export const openCell = (cell) => show([cell]);

function show(nodes) {
  trail = nodes;
  loading?.abort();
  const { signal } = (loading = new AbortController());
  const iri = trail.at(-1);
  putInAddress({ panel: JSON.stringify(iri) });
  const isCell = typeof iri !== "string";
  byId("node-title").textContent = isCell ? `The source of ${iri.column}` : shortName(iri, catalogue.names);
  byId("node-back").hidden = trail.length < 2;
  fill(
    byId("node-body"),
    isCell
      ? awaited(originsOf(iri, openNode, signal))
      : [
          html("p", { class: "note" }, html("code", {}, iri)),
          section("Triples", outgoing(iri, signal)),
          section("Pointed at by", incoming(iri, signal)),
          section("Source XML", source(iri, signal)),
        ],
  );
  if (!dialog.open) dialog.showModal();
  byId("node-title").focus();
}

const section = (title, content) => html("section", { "aria-label": title }, html("h3", {}, title), awaited(content));

function awaited(content) {
  const body = html("div", {}, note("Loading…"));
  content.catch((error) => note(error.message)).then((children) => fill(body, children));
  return body;
}

/** A child with text shows that text, which saves opening it. */
function outgoing(iri, signal) {
  const query = `SELECT ?property ?value (SAMPLE(?texts) AS ?text) {
    { SELECT * { <${iri}> ?property ?value } LIMIT ${MOST_TRIPLES + 1} }
    OPTIONAL { ?value <${RDF}value> ?texts }
  } GROUP BY ?property ?value ORDER BY ?property ?value`;
  return triples(["property", "value"], query, signal, ([property, value, text]) => [
    shown(property),
    [text && html("span", { class: "inner" }, shown(text)), shown(value)],
  ]);
}

function incoming(iri, signal) {
  const query = `SELECT ?property ?subject { ?subject ?property <${iri}> } LIMIT ${MOST_TRIPLES + 1}`;
  return triples(["property", "subject"], query, signal, (terms) => terms.map(shown));
}

const shown = (term) => cell(term, catalogue.names, openNode, `${trail.at(-1)}`);

async function triples(columns, query, signal, cellsOf) {
  const answer = await answerTo(query, signal);
  if (!answer.size) return note("None.");
  const rows = answer.rows(0, MOST_TRIPLES).map(cellsOf);
  return [table("Triples", columns, rows), answer.size > MOST_TRIPLES && note(`Only ${MOST_TRIPLES} are shown.`)];
}

/** The server cuts the markup short, since a node can be a whole large document. */
async function source(iri, signal) {
  const query = `SELECT ?path (SUBSTR(?xml, 1, ${MOST_XML}) AS ?start) (STRLEN(?xml) AS ?length) ?line {
    BIND(<${SX}path>(<${iri}>) AS ?path) BIND(<${SX}line>(<${iri}>) AS ?line)
    BIND(STR(<${SX}xml>(<${iri}>)) AS ?xml)
  }`;
  const [[path, start, length, line]] = (await answerTo(query, signal)).rows(0, 1);
  if (!start) return note("This IRI is not that of an element or a document.");
  const size = Number(length.text);
  return [
    path && note(placeOf(iri, line?.text), " ", html("code", {}, path.text)),
    html("pre", { class: "code" }, highlighted(dedented(start.text), XML)),
    size > MOST_XML && note(`This is the start of ${counted(size, "character")}.`),
  ];
}
