// A real record as a tree. Each value is a button, which stands for the path that leads to it.

import { inAddress, putInAddress } from "./address.js";
import { answerTo } from "./answers.js";
import { catalogue } from "./catalogue.js";
import { shortName } from "./cells.js";
import { byId, fill, html, note } from "./dom.js";
import { localName } from "./names.js";
import { RDF, SX, XSD } from "./terms.js";
import { clipped, number } from "./wording.js";

const MOST_RECORDS = 50;
const MOST_COMPARED = 5000;
const MOST_TRIPLES = 3000;
const MOST_KEYED = 60;
const MOST_ALIKE = 4;
const MOST_OPENED = 5;
const LONGEST_VALUE = 120;
/** Attributes that tell what an entry is, as in <tag k="name">. The first kind does so even where there is one entry. */
const KEY = /[#/:](k|key|tag|code)$/;
const KEY_AMONG_OTHERS = /[#/:]([\w-]*[tT]ype|role|rel|kind|property|scheme)$/;

let fields = [];
let choose;
let showing = null;

export const pathKey = (path) => JSON.stringify(path);

/** A step of a column may be any of several properties. */
export const covers = (steps, path) =>
  steps.length === path.length &&
  steps.every(([iris, key], at) => iris.split("|").includes(path[at][0]) && pathKey(key) === pathKey(path[at][1]));

export function markColumns(columns = fields) {
  fields = columns;
  for (const button of byId("tree").querySelectorAll("button"))
    button.setAttribute("aria-pressed", fields.some(({ path }) => covers(path, JSON.parse(button.value))));
}

/** Those with the most to show come first. `onChoice` gets a path, and whether the value is the first there. */
export async function showRecords({ table, records }, onChoice) {
  choose = onChoice;
  const query = `SELECT ?record (<${SX}name>(?record) AS ?name) {
    { SELECT DISTINCT ?record { ${records} } LIMIT ${MOST_COMPARED} } ?record ?p ?o
  } GROUP BY ?record ORDER BY DESC(COUNT(DISTINCT ?p)) DESC(COUNT(*)) LIMIT ${MOST_RECORDS}`;
  await show(async (signal) => {
    const found = (await answerTo(query, signal)).rows(0, MOST_RECORDS).filter(([record]) => record.iri);
    let at = found[inAddress("record")] ? Number(inAddress("record")) : 0;
    const tree = (signal) => {
      const [record, name] = found[at];
      byId("record-number").textContent = `Example ${at + 1} of ${found.length}`;
      putInAddress({ record: at });
      const kind = table.shared && name && valueItem("kind", name, [[`${SX}name`, null]], true);
      return branch(record.iri, [], true, new Describer(signal)).then((items) => [kind, items]);
    };
    const turn = (step) => () => found.length && ((at = (at + step + found.length) % found.length), show(tree));
    [byId("record-previous").onclick, byId("record-next").onclick] = [turn(-1), turn(1)];
    byId("record-number").textContent = "";
    return found.length ? tree(signal) : html("li", {}, note("No record passes the filters."));
  });
}

async function show(items) {
  showing?.abort();
  const { signal } = (showing = new AbortController());
  byId("tree").setAttribute("aria-busy", true);
  const content = await items(signal).catch((error) => html("li", {}, note(error.message)));
  if (signal.aborted) return;
  fill(byId("tree"), content).setAttribute("aria-busy", false);
  markColumns();
}

/** Gives each node's triples, in the order of the XML. Nodes that are asked for together share a query. */
class Describer {
  #signal;
  #known = new Map();
  #batch = null;

  constructor(signal) {
    this.#signal = signal;
  }

  of(iri) {
    if (!this.#known.has(iri)) {
      if (!this.#batch) {
        const iris = [];
        const pause = new Promise((resolve) => setTimeout(resolve));
        this.#batch = { iris, found: pause.then(() => ((this.#batch = null), this.#ask(iris))) };
      }
      this.#batch.iris.push(iri);
      this.#known.set(
        iri,
        this.#batch.found.then((triples) => triples.filter(({ subject }) => subject === iri)),
      );
    }
    return this.#known.get(iri);
  }

  async #ask(iris) {
    const query = `SELECT ?s ?p (IF(isLiteral(?o) && STRLEN(STR(?o)) > 400, SUBSTR(STR(?o), 1, 400), ?o) AS ?value) ?e
      (IF(isLiteral(?o), "", SUBSTR(<${SX}text>(?o), 1, 400)) AS ?text) {
      VALUES ?s { ${iris.map((iri) => `<${iri}>`).join(" ")} } ?s ?p ?o FILTER(?p != <${RDF}type>)
      OPTIONAL { ?s ?p ?o ~ ?e }
    } ORDER BY <${SX}order>(?e) LIMIT ${MOST_TRIPLES}`;
    const answer = await answerTo(query, this.#signal);
    if (answer.size === MOST_TRIPLES && iris.length > 1) {
      const half = iris.length >> 1;
      return [...(await this.#ask(iris.slice(0, half))), ...(await this.#ask(iris.slice(half)))];
    }
    const triple = ([s, p, term, e, text]) => ({
      subject: s.iri,
      property: p.iri,
      term,
      piece: e?.iri ?? "",
      text: text?.text.trim(),
    });
    return answer.rows(0, MOST_TRIPLES).map(triple);
  }
}

async function branch(iri, path, isFirst, describer) {
  const triples = await describer.of(iri);
  const groups = Map.groupBy(triples, ({ property }) => property);
  const namesakes = Map.groupBy(groups.keys(), localName);
  const nameOf = (property) => {
    if (property === `${RDF}value`) return "text";
    return namesakes.get(localName(property)).length > 1 ? catalogue.names.show(property) : localName(property);
  };
  const items = await Promise.all(
    Array.from(groups, ([property, alike]) => group(property, nameOf(property), alike, path, isFirst, describer)),
  );
  return [
    items,
    triples.length === MOST_TRIPLES && html("li", {}, note(`Only its first ${number(MOST_TRIPLES)} values are here.`)),
  ];
}

/** The values of one property. */
async function group(property, name, alike, path, isFirst, describer) {
  const inners = await Promise.all(
    alike.slice(0, MOST_KEYED).map(({ term }) => (term.iri ? describer.of(term.iri) : [])),
  );
  const keyProperty = keyOf(property, inners);
  const seen = new Map();
  const items = inners.map((inner, index) => {
    const keying = inner.find((triple) => triple.property === keyProperty);
    const key = keying ? [keyProperty, keying.term.text, keying.term.datatype ?? `${XSD}string`] : null;
    const earlier = seen.get(key?.[1]) ?? 0;
    seen.set(key?.[1], earlier + 1);
    if (earlier >= MOST_ALIKE) return null;
    const label = key ? [html("span", { class: "entry" }, name), " ", clipped(key[1], 40)] : name;
    const rest = inner.filter((triple) => triple !== keying);
    return item(label, alike[index], rest, [...path, [property, key]], isFirst && !earlier, describer);
  });
  const more = alike.length - items.filter(Boolean).length;
  return [await Promise.all(items), more > 0 && html("li", { class: "note" }, `and ${number(more)} more`)];
}

function keyOf(property, inners) {
  const known = fields.flatMap(({ path }) => path).find(([iri, key]) => key && iri === property);
  if (known) return known[1][0];
  const isKey = ({ property, term, piece }) =>
    piece.includes("/@") &&
    !term.iri &&
    !term.language &&
    (KEY.test(property) || (inners.length > 1 && KEY_AMONG_OTHERS.test(property)));
  const isEverywhere = ({ property }) =>
    inners.every((inner) => inner.length > 1 && inner.some((each) => each.property === property));
  return inners[0].find((triple) => isKey(triple) && isEverywhere(triple))?.property;
}

async function item(label, { term, piece, text }, inner, path, isFirst, describer) {
  if (!inner.length) return valueItem(label, term, path, isFirst);
  const [only, isLink] = [inner.length === 1 && !inner[0].term.iri && inner[0], piece !== term.iri];
  if (only && !isLink && (only.property === `${RDF}value` || path.at(-1)[1])) {
    return valueItem(label, only.term, [...path, [only.property, null]], isFirst);
  }
  const list = html("ul", {});
  let filling = null;
  const fillIn = () =>
    (filling ??= branch(term.iri, path, isFirst, describer)
      .catch((error) => html("li", {}, note(error.message)))
      .then((items) => fill(list, items)));
  const preview =
    text ||
    inner
      .map((triple) => triple.term.text?.trim())
      .filter(Boolean)
      .join(" · ");
  const summary = html(
    "summary",
    {},
    html("span", { class: "name" }, label, isLink && " →"),
    " ",
    html("bdi", { class: "preview" }, clipped(preview, LONGEST_VALUE)),
  );
  const details = html("details", { toggle: () => fillIn().then(() => markColumns()) }, summary, list);
  const leadsToColumn = fields.some((field) => covers(field.path.slice(0, path.length), path));
  const isSmall =
    !isLink && path.length <= 2 && inner.length <= MOST_OPENED && inner.every((triple) => !triple.term.iri);
  if (isFirst && (leadsToColumn || isSmall)) details.open = Boolean(await fillIn());
  return html("li", {}, details);
}

function valueItem(label, term, path, isFirst) {
  const text = term.iri ? shortName(term.iri, catalogue.names) : (term.text ?? term.blank);
  const attributes = { value: pathKey(path), title: text.length > 20 && text.trim(), click: () => choose(path, isFirst) };
  return html(
    "li",
    {},
    html(
      "button",
      attributes,
      html("span", { class: "name" }, label),
      " ",
      term.language && [html("span", { class: "entry" }, `@${term.language}`), " "],
      html("bdi", {}, clipped(text.trim(), LONGEST_VALUE)),
    ),
  );
}
