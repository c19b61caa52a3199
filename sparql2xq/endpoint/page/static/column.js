// What can be asked of one column: how it shows repeats, and how it filters, sorts and sums up.

import { answerTo } from "./answers.js";
import { postJson } from "./api.js";
import { catalogue } from "./catalogue.js";
import { shortName } from "./cells.js";
import { html, note } from "./dom.js";
import { isNumeral, kindOf } from "./kinds.js";
import { clipped, number } from "./wording.js";

const MOST_VALUES = 30;

/** `change` takes the column's new settings, and maybe the table's. */
export async function columnOptions({ table, columns }, index, change) {
  const { frequencies } = await postJson("page/table", { table, column: index });
  const rows = (await answerTo(`${frequencies}\nLIMIT ${MOST_VALUES + 1}`)).rows(0, MOST_VALUES + 1);
  const [field, column] = [table.fields[index], columns[index]];
  const reading = readingOf(rows.map(([term]) => term).filter(Boolean));
  const set = (changes, more) => change({ reading, ...changes }, more);
  const isSummable = reading === "number" || reading === "digits";
  // To add only the first of several values would be a surprise.
  const setRole = (role) =>
    set(role === "sum" && column.repeats && field.many !== "count" ? { role, many: "all" } : { role });
  return [
    note(html("code", {}, field.path.map(stepText).join(" / "))),
    field.path.some(([, key]) => key) &&
      html(
        "button",
        { class: "link", click: () => set({ path: field.path.map(([iri]) => [iri, null]) }) },
        "Take the others of this name too",
      ),
    (column.repeats || column.isEach || field.many === "count") && repeats(field, column, set),
    choice("Sort", field.order, (order) => set({ order }), [
      [undefined, "No"],
      ["up", "Ascending"],
      ["down", "Descending"],
    ]),
    choice("Sum up", field.role, setRole, [
      [undefined, "No"],
      ["group", "Group and count"],
      isSummable && ["sum", "Sum"],
    ]),
    html(
      "fieldset",
      {},
      html("legend", {}, column.repeats && field.many === "all" ? "Keep rows that have any of" : "Keep only"),
      html(
        "div",
        { class: "bounds" },
        reading === "text" ? entry("Containing", "part", field, set) : range(field, reading, set),
      ),
      values(field, rows, set),
    ),
  ];
}

const stepText = ([iri, key]) =>
  catalogue.names.show(iri) + (key ? ` [${catalogue.names.show(key[0])} ${key[1]}]` : "");

function readingOf(terms) {
  const kind = kindOf(terms);
  if (kind === "number") return kind;
  if (terms.length && terms.every(({ text, datatype }) => !datatype && isNumeral(text))) return "digits";
  return kind === "time" ? "date" : "text";
}

function repeats(field, { isEach, repeats }, set) {
  const current = field.many === "count" ? "count" : repeats ? (field.many ?? "first") : "each";
  const choose = (many) => {
    // A filter of values means nothing for their number.
    const filter = [many, current].includes("count") && {
      among: undefined,
      low: undefined,
      high: undefined,
      part: undefined,
      reading: undefined,
      role: undefined,
    };
    if (many === "each") set({ ...filter, many: undefined }, { each: field.path });
    else set({ ...filter, many }, isEach && !repeats ? { each: undefined } : {});
  };
  return choice("Of several values, show", current, choose, [
    ["first", "The first"],
    ["all", "All in one cell"],
    ["each", "A row each"],
    ["count", "How many"],
  ]);
}

function choice(title, current, choose, options) {
  const option = ([value, label]) => {
    const attributes = { type: "radio", name: title, "data-key": title + label, change: () => choose(value) };
    return html("label", {}, html("input", { ...attributes, checked: value === (current ?? undefined) && "" }), label);
  };
  return html("fieldset", { class: "choice" }, html("legend", {}, title), options.filter(Boolean).map(option));
}

function range(field, reading, set) {
  const attributes = reading === "date" ? { placeholder: "2024-05-17" } : { type: "number", step: "any" };
  return [entry("From", "low", field, set, attributes), entry("To", "high", field, set, attributes)];
}

function entry(label, name, field, set, attributes) {
  const change = ({ target }) => set({ [name]: target.value.trim() || undefined });
  return html("label", {}, label, html("input", { ...attributes, value: field[name], change }));
}

function values(field, rows, set) {
  const keyOf = (term) => JSON.stringify(term);
  const chosen = new Map(field.among?.map((term) => [keyOf(term), term]));
  const common = rows.slice(0, MOST_VALUES).filter(([term]) => !term?.blank);
  const rare = [...chosen.values()].filter((term) => !common.some(([other]) => keyOf(other) === keyOf(term)));
  const item = ([term, count]) => {
    const change = ({ target }) => {
      if (target.checked) chosen.set(keyOf(term), term);
      else chosen.delete(keyOf(term));
      set({ among: chosen.size ? [...chosen.values()] : undefined });
    };
    const text = term ? (term.iri ? shortName(term.iri, catalogue.names) : term.text || "(empty text)") : "(no value)";
    const box = html("input", { type: "checkbox", checked: chosen.has(keyOf(term)) && "", change });
    const label = html("bdi", {}, clipped(text, 100), term?.language && html("small", {}, `@${term.language}`));
    return html("li", {}, html("label", {}, box, label, " ", html("small", {}, number(Number(count?.text ?? 0)))));
  };
  return [
    html("ul", { class: "values" }, [...rare.map((term) => [term]), ...common].map(item)),
    rows.length > MOST_VALUES && note(`These are the ${MOST_VALUES} commonest.`),
  ];
}
