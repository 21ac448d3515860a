// A market's latest comments, kept current for the discussion and for the history's marks.

import { keepFresh, sparingly } from "../api/freshness.js";
import { get } from "../api/requests.js";

const AT_ONCE = 200;
const LEAST_GAP_S = 1;

export class Comments {
  /** Newest first, and null until they have come. @type {MarketComment[] | null} */
  items = null;
  hasEarlier = false;
  /** Shows one in the discussion. @type {(id: number) => void} */
  goTo = () => {};
  #panel;
  #refresh;
  /** New ones never push out this one, or any after it. */
  #oldest = Infinity;
  #changes = 0;

  /** @param {import("../trading/panel.js").MarketPanel} panel */
  constructor(panel) {
    this.#panel = panel;
    this.#refresh = keepFresh(60, panel.signal, () => this.#load());
    this.refresh = sparingly(LEAST_GAP_S, this.#refresh);
  }

  loadEarlier() {
    if (!this.hasEarlier) return;
    this.#oldest = (this.items?.at(-1)?.id ?? 0) - 1;
    this.#refresh();
  }

  /** What the member has just done to one. With no `comment`, it is gone. @param {number} id @param {MarketComment} [comment] */
  put(id, comment) {
    const others = (this.items ?? []).filter((each) => each.id !== id);
    this.items = [...others, ...(comment ? [comment] : [])].sort((a, b) => b.id - a.id);
    this.#changes += 1;
    this.#panel.changed();
    this.#refresh();
  }

  async #load() {
    const [items, changes] = [/** @type {MarketComment[]} */ ([]), this.#changes];
    const oldest = this.#oldest;
    /** @type {Page<MarketComment>} */
    let page = { items: [], next: null };
    do {
      const query = { sort: "new", limit: AT_ONCE, after: page.next };
      page = await get(`${this.#panel.path}/comments`, query);
      items.push(...page.items);
    } while (page.next !== null && (items.at(-1)?.id ?? 0) > oldest);
    if (changes !== this.#changes || this.#panel.signal.aborted) return;
    // The last page may run past what was loaded before, which would then grow at every look.
    const isAskedFor = oldest === Infinity || oldest < (this.items?.at(-1)?.id ?? 0);
    this.items = items.filter(({ id }, at) => isAskedFor || at < AT_ONCE || id >= oldest);
    this.hasEarlier = page.next !== null || this.items.length < items.length;
    this.#oldest = Math.min(this.#oldest, this.items.at(-1)?.id ?? Infinity);
    this.#panel.changed();
  }
}
