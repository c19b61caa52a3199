// Errors and warnings: listed under the editor, and marked in it.

import { byId, fill, html } from "./dom.js";
import { goTo, input, mark } from "./editor.js";

/** Places are marked only if the editor still holds the query that they are in. */
export function showProblems(severity, problems, query) {
  const all = problems.map(({ message, line, column, hint }) => ({ severity, message, line, column, hint }));
  fill(
    byId("problems"),
    all.map((problem) => problemItem(severity, problem, goTo)),
  );
  mark(query === input.value ? all : []);
}

export const clearProblems = () => showProblems("error", []);

export function problemItem(severity, problem, goTo) {
  const { message, line, column, hint } = problem;
  // A hint that ends in a caret only points at the place, which the editor does already.
  const advice = hint && !hint.trimEnd().endsWith("^") ? html("span", { class: "hint" }, hint) : null;
  const place =
    line && html("button", { class: "link", click: () => goTo(problem) }, `line ${line}, column ${column ?? 1}`);
  const label = html("strong", {}, severity === "error" ? "Error" : "Warning");
  return html("li", { "data-problem": severity }, label, " ", message, " ", place, advice);
}
