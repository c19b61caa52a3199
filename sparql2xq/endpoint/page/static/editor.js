// The query editor: a real textarea with transparent text, over a coloured mirror that gives it its size.

import { byId, fill, html } from "./dom.js";
import { SPARQL, tokens } from "./syntax.js";

const MOST_COLOURED = 50_000;

export const input = byId("query");
const mirror = byId("mirror");
/** Severity by offset in the text. */
let marks = new Map();
/** The numbers of the lines that the last click wrote. */
let fresh = [];

export function setUpEditor() {
  input.addEventListener("input", () => ((fresh = []), mark([])));
  input.addEventListener("keydown", keepIndentation);
  paint();
}

/** Replace a part of the text as typing would, so that it can be undone. */
export function replace(start, end, text) {
  input.focus();
  input.setSelectionRange(start, end);
  // The command types into whatever has the focus, which a hidden editor cannot take.
  if (document.activeElement !== input || !document.execCommand("insertText", false, text)) {
    input.setRangeText(text, start, end, "end");
    input.dispatchEvent(new Event("input"));
  }
}

/** Typing that would be lost stays within reach of Ctrl+Z. */
export function setQuery(text) {
  const [focused, { scrollX, scrollY }] = [document.activeElement, window];
  replace(0, input.value.length, text);
  input.setSelectionRange(0, 0);
  input.closest(".editor").scrollTo(0, 0);
  if (focused !== input) input.blur();
  focused.focus({ preventScroll: true });
  scrollTo(scrollX, scrollY);
}

/** Shows what a click has added to the query. */
export function stressChanges(before) {
  const known = new Set(before.split("\n"));
  fresh = input.value.split("\n").flatMap((line, index) => (known.has(line) ? [] : index));
  paint();
  const [frame, last] = [input.closest(".editor"), mirror.children[fresh.at(-1)]];
  if (last) frame.scrollTop = last.offsetTop + 2 * last.offsetHeight - frame.clientHeight;
}

export function mark(problems) {
  const placed = problems.filter(({ line }) => line);
  marks = new Map(
    placed.map((problem) => [Math.min(offsetOf(problem), input.value.trimEnd().length - 1), problem.severity]),
  );
  paint();
}

export function goTo(place) {
  input.focus();
  input.setSelectionRange(offsetOf(place), offsetOf(place));
  mirror.children[place.line - 1]?.scrollIntoView({ block: "nearest" });
}

/** Where on the screen the character at an offset is. */
export function boxAt(offset) {
  const lines = input.value.slice(0, offset).split("\n");
  const line = mirror.children[lines.length - 1];
  let left = lines.at(-1).length;
  for (const span of line.children) {
    if (left < span.textContent.length) {
      const range = new Range();
      range.setStart(span.firstChild, left);
      range.setEnd(span.firstChild, left + 1);
      return range.getBoundingClientRect();
    }
    left -= span.textContent.length;
  }
  return line.getBoundingClientRect();
}

/** The server counts columns in code points, and JavaScript in UTF-16 units. */
function offsetOf({ line, column }) {
  const lines = input.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  return start + [...(lines[line - 1] ?? "")].slice(0, (column ?? 1) - 1).join("").length;
}

function paint() {
  const text = input.value;
  const lines = [html("div", {})];
  for (const token of text.length > MOST_COLOURED ? [{ kind: "plain", text, start: 0 }] : tokens(text, SPARQL)) {
    let start = token.start;
    token.text.split("\n").forEach((part, index) => {
      if (index) lines.push(html("div", {}));
      if (part) paintPart(lines.at(-1), token.kind, part, start);
      start += part.length + 1;
    });
  }
  for (const index of fresh) lines[index].className = "fresh";
  fill(mirror, lines);
}

function paintPart(line, kind, text, start) {
  const [, severity] = [...marks].find(([offset]) => start <= offset && offset < start + text.length) ?? [];
  if (severity) line.dataset.problem = severity;
  line.append(html("span", { class: kind, "data-problem": severity }, text));
}

function keepIndentation(event) {
  if (event.key !== "Enter" || event.ctrlKey || event.metaKey || event.isComposing || event.defaultPrevented) return;
  const line = input.value.slice(0, input.selectionStart).split("\n").at(-1);
  const indentation = line.match(/^[ \t]*/)[0] + (line.trimEnd().endsWith("{") ? "  " : "");
  if (!indentation) return;
  event.preventDefault();
  replace(input.selectionStart, input.selectionEnd, `\n${indentation}`);
}
