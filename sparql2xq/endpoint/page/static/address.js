// The page's state, in its address. It is in the fragment, which has no length limit and reaches no log.

const state = () => new URLSearchParams(location.hash.slice(1));

/** Places within the answer to one question. */
const PASSING = ["page", "panel", "record"];

export const inAddress = (name) => state().get(name);

/** Null for what is absent or damaged. */
export function jsonInAddress(name) {
  try {
    return JSON.parse(inAddress(name));
  } catch {
    return null;
  }
}

/** An empty value is removed. Each new question is a step in the browser's history, and a way to see it is none. */
export function putInAddress(changes, isStep = false) {
  const next = state();
  if (isStep && changes.query && changes.query !== next.get("query")) for (const name of PASSING) next.delete(name);
  for (const [name, value] of Object.entries(changes)) {
    if (value) next.set(name, typeof value === "string" ? value : JSON.stringify(value));
    else next.delete(name);
  }
  if (`${next}` !== `${state()}`) history[isStep ? "pushState" : "replaceState"](null, "", `#${next}`);
}
