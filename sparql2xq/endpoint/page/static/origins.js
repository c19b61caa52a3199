// The XML that a cell came from: its file and line, and the value marked among its neighbours.

import { answerTo } from "./answers.js";
import { postJson } from "./api.js";
import { catalogue } from "./catalogue.js";
import { shortName } from "./cells.js";
import { fill, html, note } from "./dom.js";
import { highlighted, XML } from "./syntax.js";
import { SX } from "./terms.js";
import { clipped, number } from "./wording.js";

const MOST_ORIGINS = 20;
const LONGEST = 4000;
const LONGEST_NEIGHBOUR = 300;
const TAG = /^<(?:[^>"]|"[^"]*")*>/;

export const placeOf = (iri, line) =>
  shortName(iri.split("#")[0], catalogue.names) + (line ? `, line ${number(Number(line))}` : "");

/** `row` has a term for each variable. `open` shows a node. */
export async function originsOf({ query, column, row }, open, signal) {
  const origins = await postJson("page/origins", { query, column, row }, signal);
  if (!origins.length)
    return note(
      "No one piece of XML stands for this value. The query computed it, or it is from the ontology, a rule or an RDF file.",
    );
  const elementOf = ({ piece }) => piece.match(/^.*?#element\([\d/]+\)|^.*/)[0];
  const shown = origins.slice(0, MOST_ORIGINS);
  const surroundings = await around(shown.map(elementOf), signal);
  const section = (origin) => {
    const { xml, before, after, parent } = surroundings.get(elementOf(origin));
    const attribute = origin.path.match(/\/@(?:.*:)?([^/]+)/)?.[1];
    const neighbour = (text) => text && highlighted(clipped(text, LONGEST_NEIGHBOUR), XML);
    const lines = [neighbour(before), before && "\n", marked(xml, attribute), after && "\n", neighbour(after)];
    return html(
      "section",
      {},
      html("h3", {}, placeOf(origin.piece, origin.line)),
      note(html("code", {}, origin.path)),
      html("pre", { class: "code" }, lines),
      parent && html("button", { class: "link", click: () => open(parent) }, "Open the element around it"),
    );
  };
  const count =
    origins.length > MOST_ORIGINS
      ? `More than ${MOST_ORIGINS} places give this row; these are the first.`
      : `${origins.length} places give this row.`;
  return [origins.length > 1 && note(count), shown.map(section)];
}

async function around(elements, signal) {
  const start = (node) => `SUBSTR(STR(<${SX}xml>(${node})), 1, ${LONGEST})`;
  const query = `SELECT ?e (${start("?e")} AS ?xml) (${start("?b")} AS ?before) (${start("?a")} AS ?after) ?parent {
    VALUES ?e { ${[...new Set(elements)].map((iri) => `<${iri}>`).join(" ")} }
    OPTIONAL { ?b <${SX}next> ?e } OPTIONAL { ?e <${SX}next> ?a } OPTIONAL { ?e <${SX}parent> ?parent }
  }`;
  const rows = (await answerTo(query, signal)).rows(0, MOST_ORIGINS);
  // Each piece repeats the namespace declarations of its ancestors, which the file has only once.
  const bare = (term) =>
    term &&
    dedented(term.text).replace(TAG, (tag) => tag.replace(/ xmlns(:[^=]+)?="[^"]*"/g, "")) +
      (term.text.length >= LONGEST ? "…" : "");
  return new Map(
    rows.map(([e, xml, before, after, parent]) => [
      e.iri,
      { xml: bare(xml) ?? "", before: bare(before), after: bare(after), parent: parent?.iri },
    ]),
  );
}

/** The value of an attribute, or else the content of the element. */
function marked(xml, attribute) {
  const tag = xml.match(TAG)?.[0] ?? xml;
  const found = [...tag.matchAll(/ (?:[^\s=:]+:)?([^\s=]+)="([^"]*)"/dg)].find(([, name]) => name === attribute);
  const content = tag === xml ? [0, xml.length] : [tag.length, xml.endsWith(">") ? xml.lastIndexOf("<") : xml.length];
  const [start, end] = found?.indices[2] ?? content;
  const listing = fill(new DocumentFragment(), highlighted(xml, XML));
  const [range, walker] = [new Range(), document.createTreeWalker(listing, NodeFilter.SHOW_TEXT)];
  for (let offset = 0, node; (node = walker.nextNode()) && offset <= end; offset += node.length) {
    if (offset <= start) range.setStart(node, Math.min(start - offset, node.length));
    range.setEnd(node, Math.min(end - offset, node.length));
  }
  range.insertNode(html("mark", {}, range.extractContents().textContent));
  return listing;
}

/** The first line has lost its indentation, so the others lose what they share. */
export function dedented(xml) {
  const depth = Math.min(...Array.from(xml.matchAll(/\n([ \t]*)\S/g), ([, blanks]) => blanks.length));
  return xml.replace(/\n([ \t]*)/g, (_, blanks) => `\n${blanks.slice(depth)}`);
}
