// Asking by pointing. A table is a class of records and some columns; the server writes its query.

import { inAddress, putInAddress } from "./address.js";
import { postJson } from "./api.js";
import { catalogue } from "./catalogue.js";
import { canSpread, columnOptions, isTested } from "./column.js";
import { byId, fill, html, note, refill } from "./dom.js";
import { input, stressChanges } from "./editor.js";
import { plainName } from "./names.js";
import { covers, markColumns, pathKey, showRecords } from "./record.js";
import { RDF } from "./terms.js";
import { number } from "./wording.js";

const FIRST_ROWS = 1000;
const MOST_CLASSES = 500;

/** The server's last reply: {table, query, records, columns, doubts}. */
let built = null;
/** The table as the last click left it, which the server may not have answered yet. */
let wanted = null;
let opened = null;
let writing = null;
let load;

export function setUpBuilder(loadQuery) {
  load = loadQuery;
  byId("records").addEventListener("change", ({ target }) =>
    startFrom({ ...JSON.parse(target.value), limit: FIRST_ROWS }),
  );
  byId("column-remove").addEventListener("click", () => removeColumn(opened));
  byId("column-close").addEventListener("click", closeColumn);
  byId("column").addEventListener("keydown", ({ key }) => key === "Escape" && closeColumn());
  catalogue.addEventListener("change", listClasses);
  input.addEventListener("input", tellIfEdited);
}

/** The table whose query this is, if any. */
export const tableOf = (query) => (built?.query === query ? built.table : null);

/** With `runs` false, the editor and the answer stay as they are. */
export async function startFrom(table, { runs = true, isStep = true } = {}) {
  const column = !isStep && inAddress("column");
  showColumn(null, false);
  await build(table, { runs, isStep, isNew: true });
  const index = built?.columns.findIndex(({ name }) => name === column) ?? -1;
  if (opened === null) showColumn(index < 0 ? null : index, index < 0);
}

/** What the table's query passes over in silence. */
export const doubtsOf = (query) => (tableOf(query) ? built.doubts : []);

export const hasTable = () => wanted !== null;

/** In other worlds, or in changed data, other values may repeat. */
export const rebuild = (runs) => startFrom(wanted, { runs, isStep: false });

export const showAllRows = () => build({ ...wanted, limit: null });

/** What opens the options of the column with this heading, if the query is that of the table. */
export function openerOf(query, heading) {
  const index = tableOf(query) ? built.columns.findIndex(({ name }) => [name, `${name}_sum`].includes(heading)) : -1;
  return index < 0 ? null : () => showColumn(index);
}

async function build(table, { runs = true, isStep = true, isNew = false } = {}) {
  wanted = table;
  writing?.abort();
  const { signal } = (writing = new AbortController());
  byId("builder").setAttribute("aria-busy", true);
  const reply = await postJson("page/table", { table }, signal).catch((error) => error);
  if (signal.aborted) return;
  byId("builder").setAttribute("aria-busy", false);
  const hasFailed = reply instanceof Error;
  fill(byId("builder-problem"), hasFailed && `Not done: ${reply.message}. ${reply.hint ?? ""}`);
  if (hasFailed) {
    wanted = built?.table ?? null;
    if (opened !== null) showColumn(opened);
    return;
  }
  const isOtherRecords = isNew || reply.records !== built.records;
  [built, wanted] = [reply, reply.table];
  if (runs) {
    putInAddress({ query: built.query, table: wanted }, isStep);
    const before = input.value;
    load(built.query);
    if (!isNew) stressChanges(before);
  }
  listClasses();
  listColumns();
  tellIfEdited();
  markColumns(wanted.fields);
  if (isOtherRecords) showRecords(built, addColumn);
}

function tellIfEdited() {
  byId("builder-edited").hidden = !built || built.query === input.value;
  byId("query-view").classList.toggle("pointing", built?.query === input.value);
}

function listClasses() {
  const current = built && JSON.stringify({ of: built.table.of, shared: built.table.shared });
  const classes = (catalogue.occurring ?? catalogue.declared).filter(({ iri }) => iri).slice(0, MOST_CLASSES);
  const namesakes = Map.groupBy(new Set(classes.map(({ iri }) => iri)), plainName);
  const titleOf = ({ iri }) => (namesakes.get(plainName(iri))?.length > 1 ? catalogue.names.show(iri) : plainName(iri));
  const labels = new Map(
    classes
      .toSorted((a, b) => titleOf(a).localeCompare(titleOf(b)))
      .map((each) => [
        JSON.stringify({ of: each.iri, shared: null }),
        titleOf(each) + (each.count ? ` (${number(each.count)})` : ""),
      ]),
  );
  for (const { of, shared } of [catalogue.starters?.[0]?.table, built?.table].filter(Boolean)) {
    const value = JSON.stringify({ of, shared });
    if (!labels.has(value)) labels.set(value, (shared ? "what is in " : "") + titleOf({ iri: of }));
  }
  const isValue = ({ properties }) =>
    properties.some(({ iri }) => iri === `${RDF}value`) &&
    properties.every(({ ranges }) => ranges.every(([kind]) => kind === "literal"));
  const values = new Set(classes.filter(isValue).map(({ iri }) => iri));
  const options = Array.from(labels, ([value, label]) => new Option(label, value, false, value === current));
  const groups = Map.groupBy(options, ({ value }) => values.has(JSON.parse(value).of));
  fill(
    byId("records"),
    !built && html("option", { disabled: "", selected: "" }, "Choose a class"),
    groups.get(false),
    groups.has(true) && html("optgroup", { label: "Single values" }, groups.get(true)),
  );
}

function listColumns() {
  const isSummary = wanted.fields.some(({ role }) => role);
  const chip = (field, index) => {
    const { name, depth, repeats } = built.columns[index];
    const isIdle = isSummary && !field.role && !isTested(field);
    const marks = [
      field.many !== "count" && (repeats ? (field.many ?? "first") : depth > 0 && "each"),
      isTested(field) && "filtered",
      { group: "grouped", sum: "summed" }[field.role],
      { up: "↑", down: "↓" }[field.order],
    ].filter(Boolean);
    const attributes = {
      "data-key": name,
      title: isIdle && "Not shown, since it is neither grouped nor summed",
      "aria-expanded": `${index === opened}`,
      click: () => showColumn(index === opened ? null : index),
    };
    return html(
      "li",
      {},
      html(
        "button",
        { ...attributes, class: isIdle && "idle" },
        name,
        marks.length > 0 && [" ", html("small", {}, marks.join(", "))],
      ),
    );
  };
  refill(byId("columns"), wanted.fields.map(chip));
}

/** A value that is not the first of its kind would not be seen in a column of first values. */
function addColumn(path, isFirst) {
  const index = wanted.fields.findIndex((field) => covers(field.path, path));
  if (index >= 0) return showColumn(index);
  const role = wanted.fields.some((field) => field.role) ? "group" : undefined;
  const fields = [...wanted.fields, { path, many: isFirst || role ? undefined : "all", role }];
  build({ ...wanted, fields, ...(role && canSpread(built, path) && { each: path }) });
}

/** What is not chosen now, but restored, takes no focus. */
async function showColumn(index, isChosen = true) {
  opened = index;
  if (isChosen) putInAddress({ column: built?.columns[index]?.name });
  byId("column").hidden = index === null;
  byId("record").hidden = index !== null;
  if (built && wanted.fields === built.table.fields) listColumns();
  if (index === null) return;
  const body = byId("column-body");
  if (byId("column-title").textContent !== built.columns[index].name || !body.contains(document.activeElement)) {
    byId("column-title").textContent = built.columns[index].name;
    fill(body, note("Counting its values…"));
    if (isChosen) byId("column-title").focus();
  }
  const change = async (changes, more = {}) => {
    const fields = wanted.fields.with(index, { ...wanted.fields[index], ...changes });
    // The latest choice of order is the only one.
    const sorted = fields.map((field, at) => (changes.order && at !== index ? { ...field, order: undefined } : field));
    await build({ ...wanted, ...more, fields: sorted });
    if (opened === index && ("many" in changes || "path" in changes || "each" in more)) showColumn(index);
  };
  const options = await columnOptions(built, index, change).catch((error) => note(error.message));
  if (opened === index) refill(body, options);
}

function closeColumn() {
  const chip = opened;
  showColumn(null);
  byId("columns").querySelectorAll("button")[chip]?.focus();
}

function removeColumn(index) {
  const fields = wanted.fields.toSpliced(index, 1);
  showColumn(null);
  byId("records").focus();
  // Another column of the same rows keeps them.
  const heir = built.columns[index].depth && wanted.fields.find((_, at) => at !== index && built.columns[at].depth);
  const isOwner = wanted.each && pathKey(wanted.each) === pathKey(wanted.fields[index].path);
  build({ ...wanted, fields, each: isOwner && !heir ? undefined : wanted.each });
}
