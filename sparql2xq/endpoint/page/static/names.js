// Shortening IRIs to prefixed names.

import { declaredPrefixes } from "./syntax.js";

const LOCAL_NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]*(?<!\.)$/u;

export const localName = (iri) => iri.replace(/^.*[#/:](?=[^>])|>$/g, "");

/** What people call a class: `way` for :way_Type. */
export const plainName = (iri) => localName(iri).replace(/(?<=.)_?Type$/, "");

export class Names {
  #prefixes;
  #shortestFirst;
  #shown = new Map();

  constructor(prefixes) {
    this.#prefixes = prefixes;
    this.#shortestFirst = Object.entries(prefixes).sort(([a], [b]) => a.length - b.length);
  }

  /** The names as a query sees them: its own declarations win. */
  within(query) {
    const declared = declaredPrefixes(query);
    return Object.keys(declared).length ? new Names({ ...this.#prefixes, ...declared }) : this;
  }

  shorten(iri) {
    const fits = ([, namespace]) => iri.startsWith(namespace) && LOCAL_NAME.test(iri.slice(namespace.length));
    const [prefix, namespace] = this.#shortestFirst.find(fits) ?? [];
    return namespace ? `${prefix}:${iri.slice(namespace.length)}` : null;
  }

  /** The IRI as a query would name it. Each keystroke asks this of a whole vocabulary, so it is remembered. */
  show(iri) {
    if (!this.#shown.has(iri)) this.#shown.set(iri, this.shorten(iri) ?? `<${iri}>`);
    return this.#shown.get(iri);
  }
}
