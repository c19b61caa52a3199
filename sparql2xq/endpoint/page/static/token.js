// The bearer token: asked for when the endpoint wants one, and kept until the tab closes.

import { byId } from "./dom.js";

const KEY = `sparql2xq token ${location.pathname}`;
let token = withStorage((storage) => storage.getItem(KEY));
let asking = null;

export const currentToken = () => token;

/** Whether there now is another token than the refused one. Requests that are refused together share one dialog. */
export async function replaceToken(refused) {
  if (token !== refused) return true;
  asking ??= ask().finally(() => (asking = null));
  return asking;
}

async function ask() {
  const dialog = byId("token-dialog");
  byId("token-note").textContent = token ? "That token was refused. Try again." : "Ask whoever runs the server for it.";
  byId("token").value = dialog.returnValue = "";
  dialog.showModal();
  await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  if (!dialog.returnValue) return false;
  token = byId("token").value.trim();
  withStorage((storage) => storage.setItem(KEY, token));
  return true;
}

/** Storage can be switched off; the token then lasts until the page is reloaded. */
function withStorage(action) {
  try {
    return action(sessionStorage);
  } catch {
    return null;
  }
}
