// Showing one RDF term.

import { html } from "./dom.js";
import { isWritable, XSD } from "./terms.js";
import { clipped, counted } from "./wording.js";

const SHOWN_CHARACTERS = 300;
const NUMERIC = new Set(["integer", "decimal", "double", "float"].map((name) => XSD + name));
const POSITIONAL = /#element\([\d/]+\)$/;
const OWN_DOCUMENTS = new URL("data/", location.href).href;

/** `open` is called with the IRI of a node that the user wants to see. Nodes in the document of `near` go without its name. */
export function cell(term, names, open, near) {
  if (!term) return null;
  if (term.iri !== undefined) return resource(term.iri, names, open, near);
  return term.blank ? html("code", {}, term.blank) : literal(term, names);
}

export const textOf = (term, names) =>
  term.iri === undefined ? (term.blank ?? term.text) : shortName(term.iri, names);

export function shortName(iri, names) {
  if (iri.startsWith(OWN_DOCUMENTS)) return unescaped(iri.slice(OWN_DOCUMENTS.length)) || iri;
  return names.shorten(iri) ?? (POSITIONAL.test(iri) ? iri.slice(iri.lastIndexOf("/", iri.lastIndexOf("#")) + 1) : iri);
}

/** A path in an IRI, as the file is called. */
export function unescaped(path) {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

function resource(iri, names, open, near) {
  const nearDocument = near?.split("#")[0];
  const name =
    near && iri.startsWith(`${nearDocument}#element(`) ? iri.slice(nearDocument.length) : shortName(iri, names);
  const label = clipped(name, SHOWN_CHARACTERS);
  if (!isWritable(iri)) return html("code", {}, label);
  const button = html("button", { class: "link resource", title: iri, click: () => open(iri) }, label);
  const isWebAddress = name === iri && /^https?:\/\//i.test(iri);
  const attributes = { href: iri, target: "_blank", rel: "noopener noreferrer", "aria-label": `Visit ${label}` };
  return [button, isWebAddress && html("a", { class: "outward", ...attributes }, "↗")];
}

function literal({ text, language, datatype }, names) {
  if (NUMERIC.has(datatype) && text.length < SHOWN_CHARACTERS && /^[+-]?[\d.]+(e[+-]?\d+)?$/i.test(text)) {
    return html("span", { class: "number", title: names.show(datatype) }, text);
  }
  const annotation = language ? `@${language}` : datatype ? names.show(datatype) : text ? null : "empty";
  const value = html(
    "bdi",
    { class: `text ${text.length > 50 ? "long" : text.length > 16 ? "medium" : "short"}` },
    clipped(text, SHOWN_CHARACTERS),
  );
  const aside = annotation && html("small", { class: datatype && text ? "datatype" : null }, annotation);
  return [value, text.length > SHOWN_CHARACTERS && expander(value, text), aside];
}

function expander(value, text) {
  const toggle = ({ currentTarget: button }) => {
    const wasOpen = button.getAttribute("aria-expanded") === "true";
    button.setAttribute("aria-expanded", !wasOpen);
    button.textContent = wasOpen ? label : "less";
    value.textContent = wasOpen ? clipped(text, SHOWN_CHARACTERS) : text;
  };
  const label = `all ${counted(text.length, "character")}`;
  return html("button", { class: "link more", "aria-expanded": "false", click: toggle }, label);
}
