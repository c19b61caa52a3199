// Switching between the views.

import { byId } from "./dom.js";

const tabs = [...byId("tabs").children];
const STEPS = { ArrowLeft: -1, ArrowRight: 1 };

export function setUpTabs() {
  tabs.forEach((tab, index) => {
    tab.addEventListener("click", () => selectTab(tab));
    tab.addEventListener("keydown", ({ key }) => {
      if (!(key in STEPS)) return;
      const neighbour = tabs.at((index + STEPS[key]) % tabs.length);
      selectTab(neighbour);
      neighbour.focus();
    });
  });
}

export function selectTab(chosen) {
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
}
