// Reading RDF terms as TSV results and N-Triples write them.

export const XSD = "http://www.w3.org/2001/XMLSchema#";
export const RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
export const SX = "urn:sparql2xq:fn#";

const ESCAPES = { t: "\t", n: "\n", r: "\r", b: "\b", f: "\f" };
const BARE_FORMS = { boolean: /^(true|false)$/, integer: /^[+-]?\d+$/, double: /e/i, decimal: /\./ };

/** {iri}, {blank} or {text, language, datatype}; null for an unbound variable. */
export function parseTerm(source) {
  if (!source) return null;
  if (source.startsWith("<")) return { iri: unescaped(source.slice(1, -1)) };
  if (source.startsWith("_:")) return { blank: source };
  if (!source.startsWith('"')) {
    return { text: source, datatype: XSD + Object.keys(BARE_FORMS).find((name) => BARE_FORMS[name].test(source)) };
  }
  const end = source.lastIndexOf('"');
  const [text, suffix] = [unescaped(source.slice(1, end)), source.slice(end + 1)];
  if (suffix.startsWith("@")) return { text, language: suffix.slice(1) };
  return { text, datatype: suffix ? parseTerm(suffix.slice(2)).iri : null };
}

export const parseRow = (line) => line.split("\t").map(parseTerm);

export const parseTriple = (line) =>
  line
    .match(/^(\S+) (\S+) (.*) \.$/s)
    .slice(1)
    .map(parseTerm);

const unescaped = (text) =>
  text.replace(/\\(u[\dA-Fa-f]{4}|U[\dA-Fa-f]{8}|.)/g, (_, code) =>
    code.length > 1 ? String.fromCodePoint(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
  );

/** Whether the IRI can stand between angle brackets in a query. */
export const isWritable = (iri) => !/[<>"{}|^`\\\0- ]/.test(iri);
