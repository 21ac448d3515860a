// The member and their money, in the header.

import { keepFresh } from "./api/freshness.js";
import { get } from "./api/requests.js";
import { find, h, person, update } from "./dom.js";
import { signed } from "./format.js";

/** The member who is signed in. Nothing reads it before then. */
export const me = /** @type {Me} */ ({});

/** @param {Me} first @param {AbortSignal} signal */
export function openWallet(first, signal) {
  /** @param {Me} now */
  function show(now) {
    Object.assign(me, now);
    update(find("#wallet"), person(me.name), h("b", { title: "Available" }, signed(me.available)));
    dispatchEvent(new Event("wallet"));
  }

  show(first);
  keepFresh(10, signal, async () => {
    /** @type {Me} */
    const now = await get("me");
    if (now.trader !== first.trader) return location.reload(); // another tab has signed in anew
    if (!signal.aborted) show(now);
  });
}
