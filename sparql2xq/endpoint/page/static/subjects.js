// Naming the entries of the vocabulary, and finding their neighbours.

import { catalogue } from "./catalogue.js";

const CLASSLESS = { documents: "Documents", others: "Nodes of no class" };

export const keyOf = (subject) => subject.iri ?? subject.kind;

export const titleOf = (subject) => (subject.iri ? catalogue.names.show(subject.iri) : CLASSLESS[subject.kind]);

export const nameOf = (property) => (property.iri ? catalogue.names.show(property.iri) : "any name");

/** The classes one step away, as {key, title, labels}. An abstract superclass has no entry, and so no key. */
export function neighboursOf(subject, subjects) {
  const byIri = new Map(subjects.map((entry) => [entry.iri, entry]));
  const links = (from, to) => [
    ...(from.superclasses.includes(to) ? ["subclass of"] : []),
    ...from.properties.filter(({ ranges }) => ranges.some(([, iri]) => iri === to)).map(nameOf),
  ];
  const ranges = subject.properties.flatMap(({ ranges }) => ranges.filter(([kind, iri]) => kind === "node" && iri));
  const targets = new Set([...subject.superclasses, ...ranges.map(([, iri]) => iri)]);
  const sources = subject.iri ? subjects.filter((entry) => entry !== subject) : [];
  return {
    incoming: sources
      .map((entry) => ({ key: keyOf(entry), title: titleOf(entry), labels: links(entry, subject.iri) }))
      .filter(({ labels }) => labels.length),
    outgoing: Array.from(targets, (iri) => ({
      key: byIri.get(iri)?.iri,
      title: catalogue.names.show(iri),
      labels: links(subject, iri),
    })),
  };
}
