// The vocabulary view: a searchable list of classes, and the chosen one beside it.

import { inAddress, putInAddress } from "./address.js";
import { catalogue } from "./catalogue.js";
import { classView } from "./class.js";
import { byId, fill, html } from "./dom.js";
import { keyOf, nameOf, titleOf } from "./subjects.js";
import { counted, number } from "./wording.js";

const MOST_LISTED = 300;
const MOST_NAMED = 3;

let tryQuery;

export function setUpVocabulary(runQuery) {
  tryQuery = runQuery;
  catalogue.addEventListener("change", update);
  byId("occurring").addEventListener("change", () => choose({ declared: !byId("occurring").checked && "shown" }));
  byId("search").addEventListener("input", () => choose({ search: byId("search").value, class: null }));
}

export function followVocabulary() {
  byId("search").value = inAddress("search") ?? "";
  byId("occurring").checked = !inAddress("declared");
  update();
}

function choose(changes) {
  putInAddress(changes);
  update();
}

const shownSubjects = () => (byId("occurring").checked && catalogue.occurring) || catalogue.declared;

const searched = () => byId("search").value.trim().toLowerCase();

const holdsSearched = (text) => Boolean(searched() && text?.toLowerCase().includes(searched()));

const matches = (property) => [nameOf(property), ...property.steps].some(holdsSearched);

/** A match in the name counts for most, then one in a property, then one in a description. */
function search(subjects) {
  if (!searched()) return subjects;
  const tests = [
    (subject) => titleOf(subject).toLowerCase().includes(`:${searched()}`),
    (subject) => holdsSearched(titleOf(subject)),
    (subject) => subject.properties.some(matches),
    (subject) => [subject, ...subject.properties].some(({ comment }) => holdsSearched(comment)),
  ];
  const shortestFirst = subjects.toSorted((a, b) => titleOf(a).length - titleOf(b).length);
  return [...new Set(tests.flatMap((test) => shortestFirst.filter(test)))];
}

function update() {
  const found = search(shownSubjects());
  const more = found.length > MOST_LISTED ? `; the first ${MOST_LISTED} are listed` : "";
  byId("occurring-choice").hidden = !catalogue.occurring;
  byId("matches").textContent = counted(found.length, "entry", "entries") + more;
  const listed = (isBeside) => found.filter((each) => Boolean(each.isBeside) === isBeside).slice(0, MOST_LISTED);
  const beside = listed(true).length > 0 && html("li", {}, html("h2", {}, "The RDF beside the XML"));
  fill(byId("classes"), listed(false).map(item), beside, listed(true).map(item));
  const chosen = shownSubjects().find((subject) => keyOf(subject) === inAddress("class"));
  show(chosen ?? found.find(({ iri }) => iri) ?? found[0]);
}

function item(subject) {
  const properties = subject.properties.filter(matches).map(nameOf);
  const button = html(
    "button",
    { value: keyOf(subject), click: () => select(keyOf(subject)) },
    html("span", {}, titleOf(subject)),
    subject.count && html("small", {}, number(subject.count)),
    properties.length > 0 && html("span", { class: "note" }, properties.slice(0, MOST_NAMED).join(", ")),
  );
  return html("li", {}, button);
}

function select(key) {
  putInAddress({ class: key });
  show(shownSubjects().find((subject) => keyOf(subject) === key));
  byId("class").querySelector("h2").focus();
}

function show(subject) {
  for (const button of byId("classes").querySelectorAll("button")) {
    button.setAttribute("aria-current", button.value === keyOf(subject));
  }
  const view = subject && classView(subject, shownSubjects(), { select, tryQuery, matches });
  fill(byId("class"), view ?? html("p", { class: "empty" }, "No class or property matches.")).scrollTop = 0;
}
