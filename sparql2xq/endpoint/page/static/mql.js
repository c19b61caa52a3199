// The MQL view: a query, the XQuery that it becomes, and its result as a drawing.

import { inAddress, putInAddress } from "./address.js";
import { postJson, sendMql, warningsOf } from "./api.js";
import { contextsSwitch, redrawn } from "./document.js";
import { byId, fill, html } from "./dom.js";
import { variantsFigure } from "./drawing.js";
import { remember } from "./history.js";
import { problemItem } from "./problems.js";
import { counted } from "./wording.js";
import { showXQuery } from "./xquery.js";

const STARTER = "select X from -.- X";
const MOST_BYTES = 30_000_000;

const field = byId("mql");
let running = null;

export function setUpMql() {
  byId("mql-run").addEventListener("click", submitMql);
  byId("mql-cancel").addEventListener("click", cancelMql);
}

export function submitMql() {
  putInAddress({ mql: field.value }, true);
  showMql();
}

export function cancelMql() {
  if (byId("mql-cancel").hidden) return;
  running.abort();
  finish("Cancelled", html("p", { class: "empty" }, "The query was cancelled."));
}

export function followMql() {
  field.value = inAddress("mql") ?? STARTER;
}

/** The query that was last run, and not what is being typed. The starter is not run unasked, since it takes all the data. */
export async function showMql() {
  const query = inAddress("mql");
  if (!query) return;
  running?.abort();
  const { signal } = (running = new AbortController());
  byId("mql-status").textContent = "Running…";
  byId("mql-cancel").hidden = false;
  byId("mql-answer").setAttribute("aria-busy", true);
  const translating = postJson("page/mql", { query }, signal).catch((error) => error);
  try {
    const response = await sendMql(query, signal);
    showProblems("warning", warningsOf(response));
    if (response.headers.get("Content-Length") > MOST_BYTES) {
      await response.body.cancel();
      finish("Too large", html("p", { class: "empty" }, "This result is too large to draw. Ask for less."));
    } else {
      const graph = asDrawn(await response.json());
      const content = () =>
        variantsFigure(
          graph,
          Boolean(inAddress("contexts")),
          contextsSwitch(() => redrawn(byId("mql-answer"), content())),
        );
      finish(
        counted(graph.nodes.length, "node"),
        graph.edges.length ? content() : html("p", { class: "empty" }, "Nothing matches."),
      );
    }
    remember("mql", "tab");
  } catch (error) {
    if (signal.aborted) return;
    showProblems("error", [error]);
    finish("Failed", html("p", { class: "empty" }, "The query was not answered. The reason is under it."));
  }
  const xquery = await translating;
  if (!signal.aborted) showXQuery(byId("mql-xquery"), xquery);
}

function finish(status, content) {
  if (document.activeElement === byId("mql-cancel")) byId("mql-run").focus();
  byId("mql-status").textContent = status;
  byId("mql-cancel").hidden = true;
  redrawn(byId("mql-answer"), content).setAttribute("aria-busy", false);
}

function showProblems(severity, problems) {
  const goTo = ({ line, column }) => {
    const offset = field.value.split("\n", line - 1).reduce((sum, text) => sum + text.length + 1, (column ?? 1) - 1);
    field.focus();
    field.setSelectionRange(offset, offset);
  };
  fill(
    byId("mql-problems"),
    problems.map((problem) => problemItem(severity, problem, goTo)),
  );
}

function asDrawn({ nodes, edges }) {
  const drawn = nodes.map((node) => ({ ...node, text: `${node.value ?? ""}`, holds: node.context !== "[-]" }));
  return {
    nodes: drawn,
    edges: edges.map((edge) => ({
      ...edge,
      label: edge.label ?? edge.specifier,
      holds: drawn[edge.from].holds && drawn[edge.to].holds,
    })),
  };
}
