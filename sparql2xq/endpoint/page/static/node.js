// One node, in a panel at the side: its triples, what points at it, and the XML that it stands for.

import { answerTo } from "./answers.js";
import { catalogue } from "./catalogue.js";
import { cell, shortName } from "./cells.js";
import { byId, fill, html, note, table } from "./dom.js";
import { highlighted, XML } from "./syntax.js";
import { counted } from "./wording.js";

const MOST_TRIPLES = 200;
const MOST_XML = 20_000;
const RDF_VALUE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#value";

const dialog = byId("node");
let trail = [];
let loading = null;

export function setUpNode() {
  byId("node-back").addEventListener("click", () => show(trail.slice(0, -1)));
  // A click on the backdrop goes to the dialog itself.
  dialog.addEventListener("click", ({ target }) => target === dialog && dialog.close());
  dialog.addEventListener("close", () => dialog.open || loading.abort());
}

export const openNode = (iri) => show(dialog.open ? [...trail, iri] : [iri]);

function show(nodes) {
  trail = nodes;
  loading?.abort();
  const { signal } = (loading = new AbortController());
  const iri = trail.at(-1);
  byId("node-title").textContent = shortName(iri, catalogue.names);
  byId("node-back").hidden = trail.length < 2;
  fill(
    byId("node-body"),
    html("p", { class: "note" }, html("code", {}, iri)),
    section("Triples", outgoing(iri, signal)),
    section("Pointed at by", incoming(iri, signal)),
    section("Source XML", source(iri, signal)),
  );
  if (!dialog.open) dialog.showModal();
  byId("node-title").focus();
}

function section(title, content) {
  const body = html("div", {}, note("Loading…"));
  content.catch((error) => note(error.message)).then((children) => fill(body, children));
  return html("section", { "aria-label": title }, html("h3", {}, title), body);
}

/** A child with text shows that text, which saves opening it. */
function outgoing(iri, signal) {
  const query = `SELECT ?property ?value (SAMPLE(?texts) AS ?text) {
    { SELECT * { <${iri}> ?property ?value } LIMIT ${MOST_TRIPLES + 1} }
    OPTIONAL { ?value <${RDF_VALUE}> ?texts }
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

const shown = (term) => cell(term, catalogue.names, openNode, trail.at(-1));

async function triples(columns, query, signal, cellsOf) {
  const answer = await answerTo(query, signal);
  if (!answer.size) return note("None.");
  const rows = answer.rows(0, MOST_TRIPLES).map(cellsOf);
  return [table("Triples", columns, rows), answer.size > MOST_TRIPLES && note(`Only ${MOST_TRIPLES} are shown.`)];
}

/** The server cuts the markup short, since a node can be a whole large document. */
async function source(iri, signal) {
  const query = `SELECT ?path (SUBSTR(?xml, 1, ${MOST_XML}) AS ?start) (STRLEN(?xml) AS ?length) {
    BIND(<urn:sparql2xq:fn#path>(<${iri}>) AS ?path)
    BIND(STR(<urn:sparql2xq:fn#xml>(<${iri}>)) AS ?xml)
  }`;
  const [[path, start, length]] = (await answerTo(query, signal)).rows(0, 1);
  if (!start) return note("This IRI is not that of an element or a document.");
  const size = Number(length.text);
  return [
    path && note(html("code", {}, path.text)),
    html("pre", { class: "code" }, highlighted(dedented(start.text), XML)),
    size > MOST_XML && note(`This is the start of ${counted(size, "character")}.`),
  ];
}

/** The first line has lost its indentation, so the others lose what they share. */
function dedented(xml) {
  const depth = Math.min(...Array.from(xml.matchAll(/\n([ \t]*)\S/g), ([, blanks]) => blanks.length));
  return xml.replace(/\n([ \t]*)/g, (_, blanks) => `\n${blanks.slice(depth)}`);
}
