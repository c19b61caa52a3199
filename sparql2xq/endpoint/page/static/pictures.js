// What charts and drawings share: their frame, the room that text takes, and saving them as SVG.

import { html, svg } from "./dom.js";
import { save } from "./downloads.js";

/** Of the pictures' monospaced font. */
const CHARACTER_WIDTH = 7.25;
const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Extended_Pictographic}]/gu;
const NOT_IN_XML = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
const STYLES = ["fill", "stroke", "stroke-width", "stroke-dasharray", "opacity", "font-family", "font-size"];

export const widthOf = (texts) =>
  Math.max(0, ...texts.map((text) => text.replace(WIDE, "..").length)) * CHARACTER_WIDTH;

/** On one line, and no wider than `width`. */
export function fitted(text, width) {
  const whole = text.slice(0, 400).trim().replace(/\s+/g, " ");
  if (widthOf([whole]) <= width + 1) return whole;
  const kept = [...whole].slice(0, width / CHARACTER_WIDTH);
  while (kept.length && widthOf([`${kept.join("")}…`]) > width) kept.pop();
  return `${kept.join("")}…`;
}

export const picture = (title, width, height, parts) =>
  svg(
    "svg",
    { class: "picture", width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title },
    svg("rect", { class: "paper", width, height }),
    parts,
  );

/** A picture in a frame that scrolls, under its controls and any notice of what is left out. */
export function figure({ image, notice }, ...controls) {
  const saving = image && html("button", { click: () => savePicture(image) }, "Save as SVG");
  return [
    html("div", { class: "controls" }, controls, saving),
    notice && html("p", { class: "partial" }, notice),
    image && html("div", { class: "frame", tabindex: 0, role: "group", "aria-label": "Picture" }, image),
  ];
}

/** The file has no style sheet, so each part gets the styles in which it differs from its parent. */
function savePicture(image) {
  const copy = image.cloneNode(true);
  const copies = [copy, ...copy.querySelectorAll("*")];
  [image, ...image.querySelectorAll("*")].forEach((part, index) => {
    const [own, outer] = [getComputedStyle(part), getComputedStyle(part.parentElement)];
    for (const name of STYLES) if (!index || own[name] !== outer[name]) copies[index].setAttribute(name, own[name]);
    copies[index].removeAttribute("class");
  });
  const text = new XMLSerializer().serializeToString(copy).replace(NOT_IN_XML, "\ufffd");
  save(new Blob([text], { type: "image/svg+xml" }), "picture.svg");
}
