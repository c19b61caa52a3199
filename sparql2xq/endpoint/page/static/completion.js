// The list of completions under the caret.

import { byId, fill, html } from "./dom.js";
import { boxAt, input, replace } from "./editor.js";
import { suggestions, typedAt } from "./suggestions.js";

const list = byId("completions");
let entries = [];
let chosen = 0;
let start = 0;

const KEYS = {
  ArrowDown: () => choose(chosen + 1),
  ArrowUp: () => choose(chosen - 1),
  Enter: () => accept(chosen),
  Tab: () => accept(chosen),
  Escape: close,
};

export function setUpCompletion() {
  input.addEventListener("keydown", onKey, { capture: true });
  input.addEventListener("input", (event) => (isTyping(event) ? open(!list.hidden) : close()));
  for (const type of ["blur", "pointerdown"]) input.addEventListener(type, close);
  // The editor keeps the focus while the list is clicked.
  list.addEventListener("mousedown", (event) => event.preventDefault());
}

const isTyping = ({ data, inputType }) =>
  inputType === "deleteContentBackward" ? !list.hidden : inputType === "insertText" && /^[\p{L}\p{N}:_-]$/u.test(data);

function onKey(event) {
  const hasModifier = event.ctrlKey || event.metaKey || event.altKey || event.shiftKey;
  if (event.ctrlKey && event.key === " ") {
    event.preventDefault();
    open(true, true);
  } else if (!list.hidden && event.key in KEYS && !hasModifier && !event.isComposing) {
    event.preventDefault();
    KEYS[event.key]();
  } else if (/^(Arrow|Page|Home|End|Enter)/.test(event.key)) {
    close();
  }
}

/** Unasked, it opens only on a prefixed name, and not once that is whole: Enter must go on to mean a new line. */
function open(isWanted, evenIfWhole = false) {
  const typed = typedAt(input.value, input.selectionStart);
  entries = typed && (isWanted || typed.kind === "name") ? suggestions(input.value, typed) : [];
  if (!entries.length || (!evenIfWhole && entries.some(({ text }) => text === typed.text))) return close();
  start = typed.start;
  fill(list, entries.map(option));
  list.hidden = false;
  place();
  choose(0);
}

const option = ({ text, detail }, index) =>
  html(
    "li",
    { id: `completion-${index}`, role: "option", click: () => accept(index) },
    html("code", {}, text),
    html("span", { class: "note" }, detail),
  );

function place() {
  const box = boxAt(start);
  const frame = list.offsetParent.getBoundingClientRect();
  list.style.top = `${box.bottom - frame.top + 4}px`;
  list.style.left = `${Math.max(0, Math.min(box.left - frame.left - 10, frame.width - list.offsetWidth))}px`;
}

function choose(index) {
  chosen = (index + entries.length) % entries.length;
  [...list.children].forEach((item, position) => item.setAttribute("aria-selected", position === chosen));
  list.children[chosen].scrollIntoView({ block: "nearest" });
  input.setAttribute("aria-activedescendant", list.children[chosen].id);
}

function accept(index) {
  const rest = input.value.slice(input.selectionStart).match(/^[\p{L}\p{N}_]*/u)[0];
  replace(start, input.selectionStart + rest.length, entries[index].text);
  close();
}

function close() {
  list.hidden = true;
  input.removeAttribute("aria-activedescendant");
}
