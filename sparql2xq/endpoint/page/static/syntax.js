// Splitting SPARQL, XQuery and XML into tokens: enough to colour them, and never a reason to refuse a text.

import { html } from "./dom.js";

export const SPARQL_KEYWORDS = `
  SELECT CONSTRUCT DESCRIBE ASK WHERE PREFIX BASE FROM NAMED DISTINCT REDUCED AS OPTIONAL UNION MINUS GRAPH FILTER BIND
  VALUES UNDEF EXISTS NOT IN GROUP ORDER BY HAVING ASC DESC LIMIT OFFSET SEPARATOR COUNT SUM MIN MAX AVG SAMPLE
  GROUP_CONCAT STR LANG LANGMATCHES DATATYPE BOUND IRI URI BNODE RAND ABS CEIL FLOOR ROUND CONCAT SUBSTR STRLEN REPLACE
  UCASE LCASE ENCODE_FOR_URI CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE
  ADJUST TZ NOW UUID STRUUID MD5 SHA1 SHA256 SHA384 SHA512 COALESCE IF STRLANG STRDT sameTerm isIRI isURI isBlank
  isLiteral isNumeric REGEX`
  .trim()
  .split(/\s+/);

const XQUERY_KEYWORDS = `
  xquery version declare namespace option variable function external as for let where return in at group order by stable
  ascending descending allowing empty if then else some every satisfies and or is eq ne lt le gt ge instance of cast
  castable try catch switch typeswitch case default`
  .trim()
  .split(/\s+/);

const words = (list) => ({ source: `(?:${list.join("|")})(?![\\p{L}\\p{N}_-])` });

const grammar = (kinds, flags = "") =>
  new RegExp(
    Object.entries(kinds)
      .map(([kind, { source }]) => `(?<${kind}>${source})`)
      .join("|"),
    `gu${flags}`,
  );

export const SPARQL = grammar(
  {
    comment: /#.*/u,
    string: /"""(?:\\.|[^\\])*?"""|'''(?:\\.|[^\\])*?'''|"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?/u,
    reifier: /<<\(?|\)>>|>>|\{\||\|\}|~/u,
    iri: /<[^<>"{}|^`\s]*>/u,
    variable: /[?$][\p{L}\p{M}\p{N}_]+/u,
    name: /(?:\p{L}[\p{L}\p{M}\p{N}_.-]{0,99})?:(?:\.*(?:[\p{L}\p{M}\p{N}_:%-]|\\.))*/u,
    number: /\d*\.?\d+(?:e[+-]?\d+)?/u,
    keyword: words([...SPARQL_KEYWORDS, "a", "true", "false"]),
    word: /@?[\p{L}_][\p{L}\p{N}_]*/u,
  },
  "i",
);

export const XQUERY = grammar({
  comment: /\(:[^]*?:\)/u,
  string: /"[^"]*"|'[^']*'/u,
  iri: /Q\{[^{}]*\}/u,
  variable: /\$[\p{L}\p{N}_.-]+/u,
  name: /\p{L}[\p{L}\p{N}_-]*:\p{L}[\p{L}\p{N}_.-]*/u,
  number: /\d*\.?\d+/u,
  keyword: words(XQUERY_KEYWORDS),
  word: /[\p{L}_][\p{L}\p{N}_-]*/u,
});

export const XML = grammar({
  comment: /<!--[^]*?-->/u,
  word: /(?<=>)[^<]+/u,
  name: /<[^\s>]+|\/?>/u,
  string: /"[^"]*"/u,
  variable: /[^\s<>="/]+/u,
});

/** Tokens that cover the whole text. What lies between the known kinds is "plain". */
export function* tokens(text, language) {
  let end = 0;
  for (const match of text.matchAll(language)) {
    if (match.index > end) yield { kind: "plain", text: text.slice(end, match.index), start: end };
    const kind = Object.keys(match.groups).find((name) => match.groups[name] !== undefined);
    yield { kind, text: match[0], start: match.index };
    end = match.index + match[0].length;
  }
  if (end < text.length) yield { kind: "plain", text: text.slice(end), start: end };
}

export const highlighted = (text, language) =>
  Array.from(tokens(text, language), ({ kind, text }) =>
    kind === "plain" ? text : html("span", { class: kind }, text),
  );

const significant = (query) => [...tokens(query, SPARQL)].filter(({ kind }) => kind !== "plain" && kind !== "comment");

/** SELECT, ASK, CONSTRUCT or DESCRIBE; undefined if the text is no query. */
export const formOf = (query) =>
  significant(query)
    .find(({ text }) => /^(SELECT|ASK|CONSTRUCT|DESCRIBE)$/i.test(text))
    ?.text.toUpperCase();

export function declaredPrefixes(query) {
  const declarations = significant(query).flatMap(({ text }, index, all) => {
    const [name, iri] = all.slice(index + 1, index + 3);
    const isDeclaration = text.toUpperCase() === "PREFIX" && name?.kind === "name" && iri?.kind === "iri";
    return isDeclaration ? [[name.text.slice(0, -1), iri.text.slice(1, -1)]] : [];
  });
  return Object.fromEntries(declarations);
}
