// A passing message.

import { byId } from "./dom.js";

const SHOWN_MS = 4000;
let timer;

export function toast(message) {
  byId("toast").textContent = message;
  clearTimeout(timer);
  timer = setTimeout(() => byId("toast").replaceChildren(), SHOWN_MS);
}

/** Browsers keep the clipboard from pages that are on plain HTTP and not on this computer. */
export async function copy(text, done, otherwise) {
  try {
    await navigator.clipboard.writeText(text);
    toast(done);
  } catch {
    toast(otherwise);
  }
}
