// Switching between the views.

import { inAddress, putInAddress } from "./address.js";
import { byId } from "./dom.js";

const tabs = [...byId("tabs").children];
const STEPS = { ArrowLeft: -1, ArrowRight: 1 };
let onShown;

export const currentTab = () => tabs.find((tab) => tab.ariaSelected === "true").value;

export function setUpTabs(shown) {
  onShown = shown;
  for (const tab of tabs) {
    tab.addEventListener("click", () => selectTab(tab.value));
    tab.addEventListener("keydown", ({ key }) => {
      if (!(key in STEPS)) return;
      const offered = tabs.filter(({ hidden }) => !hidden);
      const neighbour = offered.at((offered.indexOf(tab) + STEPS[key]) % offered.length);
      selectTab(neighbour.value);
      neighbour.focus();
    });
  }
}

export function selectTab(name) {
  putInAddress({ tab: name !== "query" && name });
  followTab();
  onShown();
}

export function followTab() {
  const chosen = tabs.find(({ value, hidden }) => value === inAddress("tab") && !hidden) ?? tabs[0];
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
}
