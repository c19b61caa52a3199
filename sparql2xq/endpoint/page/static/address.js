// The query in the page's address. It is in the fragment, which has no length limit and reaches no log.

export const queryInAddress = () => new URLSearchParams(location.hash.slice(1)).get("query");

/** Each new query is a step in the browser's history. */
export function putInAddress(query) {
  if (query !== queryInAddress()) history.pushState(null, "", `#${new URLSearchParams({ query })}`);
}
