// Naming the entries of the vocabulary, and finding their neighbours.

import { catalogue } from "./catalogue.js";

const CLASSLESS = { documents: "Documents", others: "Nodes of no class" };

export const keyOf = (subject) => (subject.isBeside ? "rdf " : "") + (subject.iri ?? subject.kind);

export const titleOf = (subject) => (subject.iri ? catalogue.names.show(subject.iri) : CLASSLESS[subject.kind]);

export const nameOf = (property) => (property.iri ? catalogue.names.show(property.iri) : "any name");

/** The classes one step away. An abstract superclass has no entry of its own, and so no key. */
export function neighboursOf(subject, subjects) {
  const byIri = new Map(subjects.map((entry) => [entry.iri, entry]));
  // Where there is no room for all, those that lead on say more than those that only hold a value.
  const targets = [...new Set(targetsOf(subject))].sort((a, b) => leadsOn(byIri.get(b)) - leadsOn(byIri.get(a)));
  const sources = subject.iri ? subjects.filter((entry) => entry !== subject) : [];
  return {
    incoming: sources
      .map((entry) => ({ key: keyOf(entry), title: titleOf(entry), ...link(entry, subject.iri) }))
      .filter(({ labels }) => labels.length),
    outgoing: Array.from(new Set([...subject.superclasses, ...targets]), (iri) => ({
      key: byIri.has(iri) ? keyOf(byIri.get(iri)) : undefined,
      title: catalogue.names.show(iri),
      ...link(subject, iri),
    })),
  };
}

const targetsOf = ({ properties }) =>
  properties.flatMap(({ ranges }) => ranges.filter(([kind, iri]) => kind === "node" && iri).map(([, iri]) => iri));

const leadsOn = (subject) => Boolean(subject && targetsOf(subject).length);

function link(from, to) {
  const isInheritance = from.superclasses.includes(to);
  const names = from.properties.filter(({ ranges }) => ranges.some(([, iri]) => iri === to)).map(nameOf);
  return { isInheritance, labels: isInheritance ? ["rdfs:subClassOf", ...names] : names };
}
