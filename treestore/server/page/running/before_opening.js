// What can be done to a market that has not opened.

import { request } from "../api/requests.js";
import { h } from "../dom.js";
import { askAddress } from "../format.js";
import { confirmed } from "../forms/controls.js";
import { seriesAddress } from "../series/periods.js";

/** @param {import("../trading/panel.js").MarketPanel} panel @param {(market: MarketInFull) => void} onDone */
export function beforeOpening(panel, onDone) {
  const change = h("a", { class: "button" }, "Change…");
  panel.onChange(() => (change.href = askAddress("change", panel.market.name)));

  async function open() {
    onDone(await request("PATCH", panel.path, { opens_at: null }));
  }

  async function remove() {
    const [{ series }, address] = [panel.market, location.hash];
    await request("DELETE", panel.path);
    dispatchEvent(new Event("mine"));
    if (location.hash === address) location.replace(series ? seriesAddress(series) : "#/");
  }

  return h(
    "div",
    { class: "buttons early" },
    change,
    confirmed(
      "Open it now",
      "People can trade at once. Its answers and terms are then fixed, and it cannot be deleted.",
      "Open it for trading",
      open,
    ),
    confirmed("Delete", "Nobody has traded in it. It cannot be undone.", "Delete it", remove),
  );
}
