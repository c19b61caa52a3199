// Ties the parts of the page together.

import { putInAddress, queryInAddress } from "./address.js";
import { catalogue } from "./catalogue.js";
import { setUpCompletion } from "./completion.js";
import { byId, fill, html } from "./dom.js";
import { input, setQuery, setUpEditor } from "./editor.js";
import { setUpNode } from "./node.js";
import { cancel, run } from "./results.js";
import { setUpStarters } from "./starters.js";
import { selectTab, setUpTabs } from "./tabs.js";
import { copy } from "./toast.js";
import { setUpVocabulary } from "./vocabulary.js";
import { setUpXQuery } from "./xquery.js";

function submit() {
  if (!input.value.trim()) return input.focus();
  putInAddress(input.value);
  run(input.value);
}

function load(query) {
  setQuery(query);
  run(input.value);
}

function tryQuery(query) {
  selectTab(byId("query-tab"));
  putInAddress(query);
  load(query);
}

function followAddress() {
  if (queryInAddress()) load(queryInAddress());
}

function share() {
  putInAddress(input.value);
  copy(location.href, "The link is copied.", "The link is in the address bar.");
}

function onKey(event) {
  if (event.defaultPrevented || byId("query-view").hidden || document.querySelector("dialog[open]")) return;
  if (event.key === "Escape") cancel();
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    submit();
  }
}

async function start() {
  try {
    // The prefixes come first, since answers are shown with them.
    await catalogue.loadMapping().finally(followAddress);
    await catalogue.survey();
  } catch (error) {
    fill(byId("starters-note"), error.message, " ", html("button", { class: "link", click: start }, "Try again"));
  }
}

setUpTabs();
setUpEditor();
setUpCompletion();
setUpXQuery();
setUpNode();
setUpStarters({ tryQuery, load });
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
start();
