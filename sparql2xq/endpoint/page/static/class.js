// One class of the vocabulary: its diagram and its properties.

import { catalogue } from "./catalogue.js";
import { diagram } from "./diagram.js";
import { html, note, table } from "./dom.js";
import { keyOf, nameOf, neighboursOf, titleOf } from "./subjects.js";
import { counted, number } from "./wording.js";

/** `select` goes to another class, `tryQuery` runs a query, and `matches` tells which properties to stress. */
export function classView(subject, subjects, { select, tryQuery, matches }) {
  const title = titleOf(subject);
  const neighbours = neighboursOf(subject, subjects);
  const hasNeighbours = neighbours.incoming.length + neighbours.outgoing.length > 0;
  return [
    html(
      "header",
      {},
      html("h2", { tabindex: -1 }, title),
      subject.count && html("span", { class: "note" }, counted(subject.count, "node")),
      subject.query && html("button", { class: "primary", click: () => tryQuery(subject.query) }, "Query this class"),
    ),
    html(
      "div",
      { class: "about" },
      subject.comment && html("p", {}, subject.comment),
      subject.iri && note("IRI ", html("code", {}, subject.iri)),
      subject.isBeside && note("From the RDF files beside the XML."),
      subject.path && note("In the XML, for example at ", html("code", {}, subject.path)),
    ),
    hasNeighbours && html("figure", { tabindex: 0 }, diagram(title, neighbours, select)),
    subject.properties.length > 0 &&
      html(
        "div",
        { class: "frame", tabindex: 0, role: "group", "aria-label": "Its properties" },
        properties(subject, subjects, select, matches),
      ),
  ];
}

function properties(subject, subjects, select, matches) {
  const classes = new Map(subjects.map((each) => [each.iri, keyOf(each)]));
  const range = ([kind, iri]) => {
    if (!iri) return html("span", { class: "note" }, kind);
    const name = catalogue.names.show(iri);
    return classes.has(iri)
      ? html("button", { class: "link resource", click: () => select(classes.get(iri)) }, name)
      : html("code", {}, name);
  };
  const isCounted = subject.properties.some(({ count }) => count);
  const row = (property) => [
    [html(matches(property) ? "mark" : "code", {}, nameOf(property)), property.comment && note(property.comment)],
    [
      property.ranges.map((kind, index) => [index > 0 && ", ", range(kind)]),
      property.repeats && html("small", {}, "repeats"),
    ],
    ...(subject.isBeside ? [] : [html("code", {}, property.steps.join(", "))]),
    ...(isCounted ? [html("span", { class: "number" }, number(property.count))] : []),
  ];
  return table(
    "Properties",
    ["Property", "Value", ...(subject.isBeside ? [] : ["XML"]), ...(isCounted ? ["Triples"] : [])],
    subject.properties.map(row),
  );
}
