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
const MOST_MARKS = 50;
const LONGEST = 50_000;
const LONGEST_SHOWN = 1500;
const LONGEST_LEAD = 700;
const LONGEST_NEIGHBOUR = 300;
const ESCAPES = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };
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
    const stretches = stretchesOf(xml, attribute, row[column]?.text ?? "");
    const neighbour = (text) => xml.length < LONGEST_LEAD && text && highlighted(clipped(text, LONGEST_NEIGHBOUR), XML);
    const lines = [neighbour(before), marked(xml, stretches), neighbour(after)].map(
      (each) => each && html("div", {}, each),
    );
    return html(
      "section",
      {},
      html("h3", {}, placeOf(origin.piece, origin.line)),
      note(html("code", {}, origin.path)),
      !stretches.length && note("The value is made from this element."),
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
  const start = (node, length = 2 * LONGEST_SHOWN) => `SUBSTR(STR(<${SX}xml>(${node})), 1, ${length})`;
  const query = `SELECT ?e (${start("?e", LONGEST)} AS ?xml) (${start("?b")} AS ?before) (${start("?a")} AS ?after) ?parent {
    VALUES ?e { ${[...new Set(elements)].map((iri) => `<${iri}>`).join(" ")} }
    OPTIONAL { ?b <${SX}next> ?e } OPTIONAL { ?e <${SX}next> ?a } OPTIONAL { ?e <${SX}parent> ?parent }
  }`;
  const rows = (await answerTo(query, signal)).rows(0, MOST_ORIGINS);
  // Each piece repeats the namespace declarations of its ancestors, which the file has only once.
  const bare = (term) =>
    term ? broken(dedented(term.text)).replace(TAG, (tag) => tag.replace(/ xmlns(:[^=]+)?="[^"]*"/g, "")) : null;
  return new Map(
    rows.map(([e, xml, before, after, parent]) => [
      e.iri,
      { xml: bare(xml) ?? "", before: bare(before), after: bare(after), parent: parent?.iri },
    ]),
  );
}

/** The stretches of the XML that hold the value. A mapping may have taken a part of a text, or joined several. */
function stretchesOf(xml, attribute, value) {
  const tag = xml.match(TAG)?.[0] ?? xml;
  const sought = squeezed(value.replace(/[&<>]/g, (sign) => ESCAPES[sign]));
  const within = ([start, end]) => {
    const at = sought ? xml.slice(start, end).search(asWords(sought)) : -1;
    return at < 0 ? null : [start + at, start + at + sought.length];
  };
  const named = [...tag.matchAll(/ (?:[^\s=:]+:)?([^\s=]+)="([^"]*)"/dg)].filter(([, name]) => name === attribute);
  if (named.length) return [(named.find(([, , text]) => text === sought) ?? named[0]).indices[2]];
  const content = tag === xml ? [0, xml.length] : [tag.length, xml.endsWith(">") ? xml.lastIndexOf("<") : xml.length];
  const texts = [...xml.matchAll(/>\s*([^<]*[^<\s])/dg)].map(({ indices }) => indices[1]);
  const textOf = (stretch) => squeezed(xml.slice(...stretch));
  if (xml.replace(/<[^>]*>|\s/g, "") === sought.replaceAll(" ", "")) return texts.length ? texts : [content];
  const values = [...xml.matchAll(/="([^"]+)"/dg)].map(({ indices }) => indices[1]);
  const isPart = (text) => text.length > 2 && sought.includes(text);
  const options = [
    () => [...texts, ...values].filter((each) => textOf(each) === sought),
    () => texts.map(within).filter(Boolean),
    () => texts.filter((each) => isPart(textOf(each).replace(/[\s\p{P}]+$/u, ""))),
  ];
  for (const option of options) if (option().length) return option();
  return xml.slice(...content).includes("</") ? [] : [content];
}

/** A long line is broken between its tags. */
const broken = (xml) => xml.replace(/^.{300,}/gm, (line) => line.replace(/>(?=<[^/])/g, ">\n"));

const squeezed = (text) => text.trim().replace(/\s+/g, " ");

/** The 1 of a count or a code is not that of 1990. */
const asWords = (text) =>
  new RegExp(`(?<![\\p{L}\\p{N}])${text.slice(0, 500).replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")}(?![\\p{L}\\p{N}])`, "u");

/** Of a long element, only the lines around the value are shown. */
function marked(xml, stretches) {
  const first = stretches[0]?.[0] ?? 0;
  const line = xml.lastIndexOf("\n", first - LONGEST_LEAD / 2);
  const from = first < LONGEST_LEAD ? 0 : Math.max(first - LONGEST_SHOWN / 2, line);
  const shown = clipped(xml.slice(from), LONGEST_SHOWN);
  const listing = fill(new DocumentFragment(), highlighted(shown, XML));
  for (const [start, end] of stretches.filter(([at]) => at >= from && at - from < shown.length).slice(0, MOST_MARKS)) {
    const [range, walker] = [new Range(), document.createTreeWalker(listing, NodeFilter.SHOW_TEXT)];
    for (let offset = from, node; (node = walker.nextNode()) && offset <= end; offset += node.length) {
      if (offset <= start) range.setStart(node, Math.min(start - offset, node.length));
      range.setEnd(node, Math.min(end - offset, node.length));
    }
    range.insertNode(html("mark", {}, range.extractContents().textContent));
  }
  return [from > 0 && "…", listing];
}

/** The first line has lost its indentation, so the others lose what they share. */
export function dedented(xml) {
  const depth = Math.min(...Array.from(xml.matchAll(/\n([ \t]*)\S/g), ([, blanks]) => blanks.length));
  return xml.replace(/\n([ \t]*)/g, (_, blanks) => `\n${blanks.slice(depth)}`);
}
