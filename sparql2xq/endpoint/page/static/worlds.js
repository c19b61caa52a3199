// A chooser for each dimension of the data. What is chosen goes with every request.

import { jsonInAddress, putInAddress } from "./address.js";
import { getJson, setWorlds } from "./api.js";
import { byId, fill, html } from "./dom.js";

const TIME = "time";

/** {dimensions, documents, base, usual}, where `usual` is what the server itself has chosen. */
export let offered = { dimensions: [], documents: [], usual: {} };
let onChange;

export async function loadWorlds(changed = onChange) {
  onChange = changed;
  const before = JSON.stringify(offered.dimensions);
  offered = await getJson("page/worlds");
  if (JSON.stringify(offered.dimensions) !== before) followWorlds();
}

const chosen = () => jsonInAddress("worlds") ?? offered.usual;

export function followWorlds() {
  apply();
  byId("worlds").hidden = byId("document-tab").hidden = !offered.dimensions.length;
  const hasChoice = ({ name, values, is_ordered }) => is_ordered || values.length || chosen()[name];
  const useful = offered.dimensions.filter(hasChoice);
  fill(byId("choosers"), (useful.length ? useful : offered.dimensions).map(chooser));
}

/** The server's own choice holds unless a request has another, so "any" must then be spelled out. */
function apply() {
  const values = offered.dimensions
    .map((dimension) => [dimension, `${chosen()[dimension.name] ?? ""}`])
    .filter(([, value]) => value);
  const condition = ([{ name, is_ordered }, value]) =>
    is_ordered ? `${name} in {${value.replace("/", "..")}}` : `${name}=${JSON.stringify(value)}`;
  const context = values
    .filter(([{ name }]) => name !== TIME)
    .map(condition)
    .join(",");
  const hasTime = offered.dimensions.some(({ name }) => name === TIME);
  const at = values.find(([{ name }]) => name === TIME)?.[1] ?? (offered.hasUsual && hasTime && "../..");
  setWorlds({ ...((context || offered.hasUsual) && { context: `[${context}]` }), ...(at && { at }) });
}

function chooser({ name, values, is_ordered }) {
  const current = chosen()[name] ?? "";
  const change = ({ target }) => {
    const others = Object.entries(chosen()).filter(([other]) => other !== name);
    const all = target.value.trim() ? [...others, [name, target.value.trim()]] : others;
    putInAddress({ worlds: all.length || offered.hasUsual ? Object.fromEntries(all) : null }, true);
    apply();
    onChange();
  };
  const label = name === TIME ? "date" : name;
  if (is_ordered) {
    const field = html("input", {
      type: "search",
      value: current,
      placeholder: "any",
      size: 12,
      "aria-label": label,
      change,
    });
    return html("label", {}, label, field, values.length > 0 && html("small", {}, values.join(" to ")));
  }
  const options = [...new Set(["", ...values, current])].map(
    (value) => new Option(value || "any", value, false, value === current),
  );
  return html("label", {}, name, html("select", { "aria-label": label, change }, options));
}
