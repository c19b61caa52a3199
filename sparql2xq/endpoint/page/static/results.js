// Running the editor's query, and showing what comes of it.

import { answerTo } from "./answers.js";
import { doubtsOf, openerOf, showAllRows, tableOf } from "./builder.js";
import { catalogue } from "./catalogue.js";
import { cell, textOf } from "./cells.js";
import { byId, fill, html, refill } from "./dom.js";
import { offerDownloads, withdrawDownloads } from "./downloads.js";
import { remember } from "./history.js";
import { openCell, openNode } from "./node.js";
import { pagedTable } from "./pages.js";
import { clearProblems, showProblems } from "./problems.js";
import { offerViews, withdrawViews } from "./views.js";
import { counted, duration } from "./wording.js";

let running = null;

export async function run(query) {
  running?.abort();
  const { signal } = (running = new AbortController());
  const start = performance.now();
  clearProblems();
  withdrawDownloads();
  withdrawViews();
  setState("Running…", true);
  try {
    const answer = await answerTo(query, signal);
    if (!signal.aborted) showAnswer(query, answer, performance.now() - start);
  } catch (error) {
    if (signal.aborted) return;
    showProblems("error", [error], query);
    showNothing("Failed", "The query was not answered. The reason is under the editor.");
  }
}

/** Closing the connection makes the server end the query. */
export function cancel() {
  if (byId("cancel").hidden) return;
  running.abort();
  showNothing("Cancelled", "The query was cancelled.");
}

function setState(status, isRunning) {
  if (!isRunning && document.activeElement === byId("cancel")) byId("run").focus();
  byId("cancel").hidden = !isRunning;
  byId("status").textContent = status;
  byId("answer").setAttribute("aria-busy", isRunning);
}

function showNothing(status, reason) {
  setState(status, false);
  fill(byId("answer"), html("p", { class: "empty" }, reason));
}

function showAnswer(query, answer, ms) {
  setState(`${summary(answer)} in ${duration(ms)}`, false);
  showProblems("warning", answer.warnings, query);
  // The limit of a table is there for the page's sake.
  offerDownloads(tableOf(query) ? query.replace(/\nLIMIT \d+$/, "") : query, answer.shape);
  const [known, scrolled] = [headings().map((each) => each.textContent), frame()?.scrollLeft];
  showContent(query, answer, catalogue.names.within(query));
  // A click changes a table that is being looked at, and may add a column beyond its edge.
  const added = headings().filter((each) => !known.includes(each.textContent));
  if (tableOf(query) && added.length < 2) frame()?.scrollTo(added[0]?.offsetLeft ?? scrolled, 0);
  remember("query", "table");
}

const frame = () => byId("answer").querySelector(".frame");

const headings = () => [...byId("answer").querySelectorAll("th")];

function summary({ shape, size, isWhole }) {
  if (shape === "truth") return "Answered";
  return (isWhole ? "" : "First ") + counted(size, shape === "rows" ? "row" : "triple");
}

function showContent(query, answer, names) {
  const show = (...content) => refill(byId("answer"), content);
  if (answer.shape === "truth") return show(html("p", { class: "truth" }, String(answer.truth)));
  const reason = answer.warnings.length ? " The warning under the editor may say why." : "";
  if (answer.isWhole && !answer.size) return show(html("p", { class: "empty" }, `Nothing matches.${reason}`));
  const doubts = doubtsOf(query).map((text) => html("p", { class: "partial" }, text));
  const table = () =>
    pagedTable(
      answer,
      answer.columns.map((name) => heading(name, openerOf(query, name))),
      (term) => cell(term, names, openNode),
      (terms, index) => showSource(query, answer, terms, index),
    );
  offerViews(
    answer,
    table,
    (term) => textOf(term, names),
    (content) => show(partNotice(query, answer), doubts, content),
  );
}

const heading = (name, click) =>
  click ? html("button", { class: "heading", title: "Filter, sort or sum up", click }, name) : name;

function partNotice(query, { isWhole, size }) {
  if (!isWhole)
    return html("p", { class: "partial" }, "The page holds only a part of this answer. A download has all of it.");
  const isLimited = tableOf(query) && query.endsWith(`\nLIMIT ${size}`);
  const all = html("button", { class: "link", click: showAllRows }, "Show all");
  return isLimited && html("p", { class: "partial" }, `These are the first ${counted(size, "row")}. `, all);
}

/** A triple of a graph has a source if the data has that triple. */
function showSource(query, { shape, columns }, terms, index) {
  if (shape === "rows") {
    return openCell({
      query,
      column: columns[index],
      row: Object.fromEntries(columns.map((name, at) => [name, terms[at]])),
    });
  }
  const [subject, predicate, object] = terms;
  if (index === 2 && subject.iri) {
    openCell({
      query: `SELECT ?object { <${subject.iri}> <${predicate.iri}> ?object }`,
      column: "object",
      row: { object },
    });
  }
}
