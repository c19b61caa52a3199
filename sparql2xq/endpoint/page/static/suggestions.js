// What could stand where the caret is.

import { catalogue } from "./catalogue.js";
import { SPARQL, SPARQL_KEYWORDS, tokens } from "./syntax.js";

const MOST = 50;
const sx = (names) => names.split(" ").map((name) => `urn:sparql2xq:fn#${name}`);
const TREE = {
  "tree property": sx("child split"),
  "property or function": sx("next parent name position index path text ownText xml type document line"),
  function: sx("order attribute resolve start end"),
};
const REIFIERS = [
  { text: "~ ?e", detail: "the XML that the triple came from" },
  { text: "{| sx:index 1 |}", detail: "only the first of its name" },
];

/** The token that ends at the caret, or an empty one. Null inside a string, a comment or an IRI. */
export function typedAt(query, caret) {
  const last = [...tokens(query.slice(0, caret), SPARQL)].at(-1);
  if (last && !["plain", "reifier"].includes(last.kind)) {
    return ["string", "comment", "iri", "number"].includes(last.kind) ? null : last;
  }
  const sign = last?.text.match(/[?$]$/)?.[0] ?? "";
  return { kind: sign ? "variable" : "word", text: sign, start: caret - sign.length };
}

/** Those that start with what was typed come before those that only hold it. */
export function suggestions(query, typed) {
  const [prefix, part] = split(typed.text.toLowerCase());
  const rank = ({ text, detail }) => {
    const [ownPrefix, local] = split(text.toLowerCase());
    const position = local.indexOf(part);
    if (position < 0 || (prefix.length > 1 && prefix !== ownPrefix) || (position && detail === "keyword")) return null;
    return (prefix && prefix !== ownPrefix ? 2 : 0) + Math.sign(position);
  };
  const ranked = candidates(query, typed).map((entry) => ({ ...entry, rank: rank(entry) }));
  return ranked
    .filter((entry) => entry.rank !== null)
    .sort((a, b) => a.rank - b.rank)
    .slice(0, MOST);
}

const split = (name) => [name.slice(0, name.indexOf(":") + 1), name.slice(name.indexOf(":") + 1)];

function candidates(query, typed) {
  if (typed.kind === "variable") return variables(query, typed);
  const keywords = typed.kind === "name" ? [] : SPARQL_KEYWORDS.map((text) => ({ text, detail: "keyword" }));
  return typed.text ? [...keywords, ...terms(query)] : [...reifiers(query, typed), ...terms(query), ...keywords];
}

/** They follow a property and its object. */
function reifiers(query, typed) {
  const before = [...tokens(query.slice(0, typed.start), SPARQL)].filter(({ text }) => text.trim());
  const [verb, object] = before.slice(-2).map(({ kind }) => kind);
  return verb === "name" && ["variable", "string", "number"].includes(object) ? REIFIERS : [];
}

function variables(query, typed) {
  const others = [...tokens(query, SPARQL)].filter(({ kind, start }) => kind === "variable" && start !== typed.start);
  return Array.from(new Set(others.map(({ text }) => text)), (text) => ({ text, detail: "variable" }));
}

/** Those that are in the data come first. */
function terms(query) {
  const names = catalogue.names.within(query);
  const details = new Map();
  for (const subject of [...(catalogue.occurring ?? []), ...catalogue.declared]) {
    for (const { iri } of subject.properties) details.set(iri, "property");
    for (const iri of [subject.iri, ...subject.superclasses]) details.set(iri, "class");
  }
  for (const [detail, iris] of Object.entries(TREE)) for (const iri of iris) details.set(iri, detail);
  details.delete(null);
  return Array.from(details, ([iri, detail]) => ({ text: names.show(iri), detail }));
}
