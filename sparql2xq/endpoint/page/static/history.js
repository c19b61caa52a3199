// The queries that were run, kept in this browser. Those that have a name stay.

import { byId, html, refill } from "./dom.js";
import { toast } from "./toast.js";
import { clipped } from "./wording.js";

const KEY = `sparql2xq history ${location.pathname}`;
const MOST_UNNAMED = 30;
const LONGEST = 100_000;
const WORDINGS = [
  [/EXISTS \{ .*? FILTER\((.*)\) \}$/, "$1"],
  [/(?:NOT EXISTS \{ .*?(\?\S+_any).*? \}|!BOUND\((\S+)\))/, "no $1$2"],
  [/CONTAINS\(LCASE\(STR\((\S+)\)\), (".*")\)/, "$1 has $2"],
  [/(?:xsd:\w+|sx:start|sx:end)\(([^)]*)\)/g, "$1"],
  [/DESC\((\S+)\)/g, "$1\u00a0↓"],
  [/(\?\S+)_any\b/g, "$1"],
  [/ && /g, ", "],
];

/** {state, name}, the latest first. A state is the fragment of an address. Null until storage fails. */
let unstored = null;
let restore;

export function setUpHistory(restoreState) {
  restore = restoreState;
  addEventListener("storage", show);
  byId("history-clear").addEventListener("click", () => store(entries().filter(({ name }) => name)));
  show();
}

/** `names` are the parts of the address that make the question. */
export function remember(...names) {
  const all = new URLSearchParams(location.hash.slice(1));
  const state = `${new URLSearchParams([...all].filter(([name]) => [...names, "worlds"].includes(name)))}`;
  if (!all.get(names[0]) || state.length > LONGEST) return;
  const known = entries();
  let unnamed = 0;
  const latest = known.find((entry) => entry.state === state) ?? { state };
  const others = known.filter((entry) => entry !== latest && (entry.name || asked(entry.state) !== asked(state)));
  store([latest, ...others].filter(({ name }) => name || ++unnamed <= MOST_UNNAMED));
}

/** Several tables can have one query. */
const asked = (state) => state.replace(/(^|&)table=[^&]*/, "");

function entries() {
  try {
    return unstored ?? JSON.parse(localStorage.getItem(KEY)).entries.filter(({ state }) => typeof state === "string");
  } catch {
    return [];
  }
}

function store(all) {
  try {
    localStorage.setItem(KEY, JSON.stringify({ version: 1, entries: all }));
  } catch {
    if (!unstored) toast("This browser keeps no history. It lasts until the page is closed.");
    unstored = all;
  }
  show();
}

function show() {
  // An answer that arrives must not take the field from someone who is typing a name.
  if (byId("history").querySelector("input")) return;
  const all = entries().toSorted((a, b) => !a.name - !b.name);
  byId("history-part").hidden = !all.length;
  refill(byId("history"), all.map(item));
}

function item({ state, name }) {
  const parts = new URLSearchParams(state);
  const query = parts.get("mql") ?? parts.get("query") ?? "";
  const world = parts.get("worlds")?.replace(/[{}"]/g, "").replaceAll(":", "=");
  const label = name ?? [gist(query), world].filter(Boolean).join("; ");
  const open = html(
    "button",
    { class: name && "named", title: clipped(query, 1000), "data-key": state, click: () => restore(state) },
    html("span", {}, label),
  );
  const rename = html(
    "button",
    {
      class: "rename",
      "aria-label": `Name ${label}`,
      title: "Name this query",
      "data-key": `name ${state}`,
      click: edit,
    },
    "✎",
  );
  const row = html("li", {}, open, rename);

  function edit() {
    const field = html("input", {
      value: name,
      "aria-label": "Name of the query",
      placeholder: "A name keeps it",
      maxlength: 80,
    });
    let isDone = false;
    const finish = (isKept) => {
      if (isDone) return;
      isDone = true;
      const hadFocus = document.activeElement === field;
      row.replaceChildren(open, rename);
      if (hadFocus) open.focus();
      if (isKept)
        store(
          entries().map((entry) => (entry.state === state ? { state, name: field.value.trim() || undefined } : entry)),
        );
    };
    field.addEventListener("blur", () => finish(true));
    field.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== "Escape") return;
      event.preventDefault();
      finish(event.key === "Enter");
    });
    row.replaceChildren(field);
    field.select();
  }

  return row;
}

/** Queries of one table differ in their columns, filters and order, and share the rest. */
function gist(query) {
  const [first = "", ...others] = query
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => line && !/^(PREFIX|BASE|#)/i.test(line));
  if (!/^SELECT .*\?.*\{$/.test(first)) return clipped([first, ...others].join(" "), 160);
  const columns = first.replace(/\(.*? AS (\?[^\s)]+)\)/g, "$1").match(/\?[^\s{]+/g) ?? [];
  const tests = others.flatMap(
    (line) =>
      line.match(/^FILTER\((?!sx:order)(.*)\)$/)?.[1] ?? line.match(/^ORDER (BY .*)/)?.[1].replace("BY", "by") ?? [],
  );
  const listed = columns.length > 4 ? `${columns[0]} … ${columns.slice(-2).join(", ")}` : columns.join(", ");
  const worded = tests.map((test) => WORDINGS.reduce((text, wording) => text.replace(...wording), test));
  return clipped([listed, ...worded].join("; ").replace(/\?(?=\p{L})/gu, ""), 160);
}
