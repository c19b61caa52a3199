// Ties the parts of the page together.

import { inAddress, jsonInAddress, putInAddress } from "./address.js";
import { getJson } from "./api.js";
import { hasTable, rebuild, setUpBuilder, startFrom, tableOf } from "./builder.js";
import { catalogue } from "./catalogue.js";
import { setUpCompletion } from "./completion.js";
import { setUpDocument, showDocument } from "./document.js";
import { byId, fill, html } from "./dom.js";
import { input, setQuery, setUpEditor } from "./editor.js";
import { setUpHistory } from "./history.js";
import { cancelMql, followMql, setUpMql, showMql, submitMql } from "./mql.js";
import { followNode, setUpNode } from "./node.js";
import { cancel, run } from "./results.js";
import { setUpStarters } from "./starters.js";
import { currentTab, followTab, selectTab, setUpTabs } from "./tabs.js";
import { copy } from "./toast.js";
import { followVocabulary, setUpVocabulary } from "./vocabulary.js";
import { followWorlds, loadWorlds } from "./worlds.js";
import { followXQuery, setUpXQuery } from "./xquery.js";

const WATCH_MS = 2000;
/** The views that follow the files. */
const LIVE = { document: showDocument, mql: showMql };

const putQuery = (query) => putInAddress({ query, table: tableOf(query) }, true);

function submit() {
  if (!input.value.trim()) return input.focus();
  // The data may have changed, and with it which values repeat.
  if (tableOf(input.value)) return rebuild(true);
  putQuery(input.value);
  run(input.value);
}

function load(query) {
  setQuery(query);
  run(input.value);
}

function tryQuery(query) {
  putQuery(query);
  selectTab("query");
  load(query);
}

/** The first starter is run at once, unless the visitor has a query already. */
function begin({ query, table }) {
  const isFree = !input.value && !inAddress("table");
  if (table && !hasTable()) startFrom(table, { runs: isFree, isStep: false });
  else if (isFree) load(query);
}

const showLive = () => LIVE[currentTab()]?.();

async function followAddress() {
  for (const follow of [followWorlds, followTab, followMql, followVocabulary, followXQuery, showLive]) follow();
  const [query, table] = [inAddress("query"), jsonInAddress("table")];
  if (table) await startFrom(table, { isStep: false });
  // The table may be of no use on this data.
  if (query && inAddress("query") === query && !(table && tableOf(query))) load(query);
  followNode();
}

function changeWorlds() {
  const isBuilt = Boolean(tableOf(input.value));
  if (hasTable()) rebuild(isBuilt);
  if (!isBuilt && input.value.trim()) submit();
  followXQuery();
  showLive();
}

async function watch(known) {
  const isWatched = currentTab() in LIVE && !document.hidden;
  const version = isWatched ? await getJson("page/version").catch(() => known) : known;
  if (version !== known) await loadWorlds().then(showLive, showLive);
  setTimeout(watch, WATCH_MS, version);
}

function share() {
  if (currentTab() === "query") putQuery(input.value);
  if (currentTab() === "mql") putInAddress({ mql: byId("mql").value }, true);
  copy(location.href, "The link is copied.", "The link is in the address bar.");
}

function onKey(event) {
  const [go, stop] = { query: [submit, cancel], mql: [submitMql, cancelMql] }[currentTab()] ?? [];
  if (event.defaultPrevented || !go || document.querySelector("dialog[open]")) return;
  if (event.key === "Escape") stop();
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    go();
  }
}

async function start() {
  try {
    // The prefixes and the worlds come first, since answers are asked for and shown with them.
    await Promise.all([catalogue.loadMapping(), loadWorlds(changeWorlds)]).finally(followAddress);
    await catalogue.survey();
  } catch (error) {
    fill(byId("starters-note"), error.message, " ", html("button", { class: "link", click: start }, "Try again"));
  }
}

setUpTabs(showLive);
setUpEditor();
setUpCompletion();
setUpXQuery();
setUpNode();
setUpBuilder(load);
setUpDocument();
setUpMql();
setUpStarters(({ query, table }) => (table ? startFrom(table) : tryQuery(query)), begin);
setUpHistory((state) => {
  history.pushState(null, "", `#${state}`);
  followAddress();
});
setUpVocabulary((query) => {
  tryQuery(query);
  byId("run").focus();
});
byId("address").textContent = new URL("sparql", location.href);
byId("run").addEventListener("click", submit);
byId("cancel").addEventListener("click", cancel);
byId("share").addEventListener("click", share);
addEventListener("keydown", onKey);
addEventListener("popstate", followAddress);
start().then(() => watch(0));
