// Saving the whole answer. The query is run again, since the page may hold only a part.

import { send } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { toast } from "./toast.js";

const KEPT_MS = 60_000;
const JSON_RESULTS = ["json", "JSON", "srj"];
const XML_RESULTS = ["xml", "XML", "srx"];

/** Name, label and file extension, by the shape of the answer. */
const FORMATS = {
  rows: [
    ["spreadsheet", "Spreadsheet", "csv"],
    ["csv", "CSV", "csv"],
    ["tsv", "TSV", "tsv"],
    JSON_RESULTS,
    XML_RESULTS,
  ],
  truth: [JSON_RESULTS, XML_RESULTS],
  graph: [
    ["turtle", "Turtle", "ttl"],
    ["nt", "N-Triples", "nt"],
    ["json-ld", "JSON-LD", "jsonld"],
    ["xml", "RDF/XML", "rdf"],
  ],
};

export function offerDownloads(query, shape) {
  const menu = byId("format");
  const options = FORMATS[shape].map(([name, label]) => new Option(label, name, false, name === menu.value));
  fill(menu, options);
  byId("download").onclick = () => download(query, FORMATS[shape][menu.selectedIndex]);
  byId("downloads").hidden = false;
}

export function withdrawDownloads() {
  byId("downloads").hidden = true;
}

export function save(blob, name) {
  const address = URL.createObjectURL(blob);
  html("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), KEPT_MS);
}

/** A plain link could not carry the token or a long query. */
async function download(query, [format, , extension]) {
  const button = byId("download");
  if (button.getAttribute("aria-disabled") === "true") return;
  button.setAttribute("aria-disabled", true);
  try {
    save(await (await send(query, format)).blob(), `results.${extension}`);
  } catch (error) {
    toast(`The download failed: ${error.message}`);
  } finally {
    button.removeAttribute("aria-disabled");
  }
}
