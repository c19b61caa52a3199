// What can be asked of one column: how it shows repeats, and how it filters, sorts and sums up.

import { answerTo } from "./answers.js";
import { postJson } from "./api.js";
import { catalogue } from "./catalogue.js";
import { textOf } from "./cells.js";
import { html, note } from "./dom.js";
import { readingOf } from "./kinds.js";
import { pathKey } from "./record.js";
import { clipped, number } from "./wording.js";

const MOST_VALUES = 30;

/** Whether each value of the path can have a row, with no change to what is grouped, summed or filtered. */
export const canSpread = ({ table, columns }, path) =>
  table.fields.every((field, at) => {
    const start = (steps) => pathKey(steps.slice(0, columns[at].depth));
    return !(field.role || isTested(field)) || start(field.path) === start(path);
  });

export const isTested = ({ among, low, high, part }) => Boolean(among?.length || low || high || part);

/** `change` takes the column's new settings, and maybe the table's. */
export async function columnOptions({ table, columns }, index, change) {
  const [field, column] = [table.fields[index], columns[index]];
  // To filter, group or add only the first of several values would be a surprise, unless the first was asked for.
  const whole = column.repeats && !field.many ? { many: "all" } : {};
  const fields = table.fields.with(index, { ...field, ...whole });
  const { frequencies } = await postJson("page/table", { table: { ...table, fields }, column: index });
  const rows = (await answerTo(`${frequencies}\nLIMIT ${MOST_VALUES + 1}`)).rows(0, MOST_VALUES + 1);
  const reading = readingOf(rows.map(([term]) => term));
  const set = (changes, more) => change({ reading, ...changes }, more);
  const filter = (changes) => set({ ...whole, ...changes });
  const isWhole = (field.many ?? "all") === "all";
  const setRole = (role) => {
    if (role === "sum" && isWhole) return set({ role, many: "all" });
    const spreads = role && isWhole && column.repeats && canSpread({ table, columns }, field.path);
    set({ role }, spreads ? { each: field.path } : {});
  };
  return [
    note(html("code", {}, field.path.map(stepText).join(" / "))),
    field.path.some(([, key]) => key) &&
      html(
        "button",
        { class: "link", click: () => set({ path: field.path.map(([iri]) => [iri, null]) }) },
        "Take the others of this name too",
      ),
    (column.repeats || column.depth > 0 || field.many === "count") && repeats(field, column, set),
    choice("Sort", field.order, (order) => set({ order }), [
      [undefined, "No"],
      ["up", "Ascending"],
      ["down", "Descending"],
    ]),
    choice("Sum up", field.role, setRole, [
      [undefined, "No"],
      ["group", "Group and count"],
      reading === "number" && ["sum", "Sum"],
    ]),
    html(
      "fieldset",
      {},
      html("legend", {}, column.repeats && isWhole ? "Keep rows that have any of" : "Keep only"),
      html(
        "div",
        { class: "bounds" },
        reading === "text" ? entry("Containing", "part", field, filter) : range(field, reading, filter),
      ),
      values(field, rows, filter),
    ),
  ];
}

const stepText = ([iri, key]) =>
  iri.split("|").map((each) => catalogue.names.show(each)).join("|") +
  (key ? ` [${catalogue.names.show(key[0])} ${key[1]}]` : "");

function repeats(field, { depth, repeats }, set) {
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
    if (many === "each") set({ ...filter, many: "all" }, { each: field.path });
    else set({ ...filter, many }, depth && !repeats ? { each: undefined } : {});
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
  return html("label", {}, label, html("input", { ...attributes, value: field[name], "data-key": name, change }));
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
    const text = term ? textOf(term, catalogue.names).trim() || "(empty text)" : "(no value)";
    const box = html("input", {
      type: "checkbox",
      checked: chosen.has(keyOf(term)) && "",
      "data-key": keyOf(term),
      change,
    });
    const label = html("bdi", {}, clipped(text, 100), term?.language && html("small", {}, `@${term.language}`));
    return html("li", {}, html("label", {}, box, label, " ", html("small", {}, number(Number(count?.text ?? 0)))));
  };
  return [
    html("ul", { class: "values" }, [...rare.map((term) => [term]), ...common].map(item)),
    rows.length > MOST_VALUES && note(`These are the ${MOST_VALUES} commonest.`),
  ];
}
