// What the page knows of the mapping and the data. It sends "change" when it has learnt more.

import { getJson } from "./api.js";
import { Names } from "./names.js";

class Catalogue extends EventTarget {
  names = new Names({});
  /** The classes of the mapping, with the documents and the nodes of no class. */
  declared = [];
  /** Those that occur, with counts; null until they are counted, and if they cannot be. */
  occurring = null;
  starters = [];

  async loadMapping() {
    const { prefixes, subjects } = await getJson("page/vocabulary");
    this.names = new Names(prefixes);
    this.declared = subjects;
    this.dispatchEvent(new Event("change"));
  }

  async loadSurvey() {
    const { vocabulary, starters } = await getJson("page/survey");
    this.occurring = vocabulary?.subjects ?? null;
    this.starters = starters;
    this.dispatchEvent(new Event("change"));
  }
}

export const catalogue = new Catalogue();
