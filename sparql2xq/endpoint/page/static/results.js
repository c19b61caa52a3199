// Running the editor's query, and showing what comes of it.

import { answerTo } from "./answers.js";
import { catalogue } from "./catalogue.js";
import { cell } from "./cells.js";
import { byId, fill, html } from "./dom.js";
import { offerDownloads, withdrawDownloads } from "./downloads.js";
import { openNode } from "./node.js";
import { pagedTable } from "./pages.js";
import { clearProblems, showProblems } from "./problems.js";
import { counted, duration } from "./wording.js";

let running = null;

export async function run(query) {
  running?.abort();
  const { signal } = (running = new AbortController());
  const start = performance.now();
  clearProblems();
  withdrawDownloads();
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
  offerDownloads(query, answer.shape);
  fill(byId("answer"), content(answer, catalogue.names.within(query)));
}

function summary({ shape, size, isWhole }) {
  if (shape === "truth") return "Answered";
  return (isWhole ? "" : "First ") + counted(size, shape === "rows" ? "row" : "triple");
}

function content(answer, names) {
  if (answer.shape === "truth") return html("p", { class: "truth" }, String(answer.truth));
  const reason = answer.warnings.length ? " The warning under the editor may say why." : "";
  if (answer.isWhole && !answer.size) return html("p", { class: "empty" }, `Nothing matches.${reason}`);
  return [
    !answer.isWhole &&
      html("p", { class: "partial" }, "The page holds only a part of this answer. A download has all of it."),
    answer.size > 0 && pagedTable(answer, (term) => cell(term, names, openNode)),
  ];
}
