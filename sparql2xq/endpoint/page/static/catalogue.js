// What the page knows of the mapping and the data. It sends "change" when it has learnt more.

import { getJson } from "./api.js";
import { Names } from "./names.js";

const PATIENCE_MS = 10_000;

class Catalogue extends EventTarget {
  names = new Names({});
  /** The classes of the mapping, with the documents and the nodes of no class. */
  declared = [];
  /** Those that occur, with counts; null until they are counted, and if they cannot be. */
  occurring = null;
  /** Null until the data has been looked at. */
  starters = null;

  async loadMapping() {
    const { prefixes, subjects } = await getJson("page/declared");
    this.#learn({ names: new Names(prefixes), declared: subjects });
  }

  /** Counts make for better starters, but nobody should have to wait long for them. */
  async survey() {
    const counting = getJson("page/counted");
    const patience = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS));
    if (!(await Promise.race([counting, patience]))) this.#learn(await getJson("page/starters"));
    const counted = await counting;
    if (!counted) return;
    const { prefixes, subjects, starters } = counted;
    // A list that is already on show must not change under the pointer.
    this.#learn({ names: new Names(prefixes), occurring: subjects, starters: this.starters ?? starters });
  }

  #learn(facts) {
    Object.assign(this, facts).dispatchEvent(new Event("change"));
  }
}

export const catalogue = new Catalogue();
