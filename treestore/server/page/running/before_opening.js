// What can be done to a market that has not opened.

import { request } from "../api/requests.js";
import { h, setChildren } from "../dom.js";
import { askAddress } from "../format.js";
import { confirmed } from "../forms/controls.js";
import { seriesAddress } from "../series/periods.js";

/** @param {import("../trading/panel.js").MarketPanel} panel @param {(market: MarketInFull) => void} onDone */
export function beforeOpening(panel, onDone) {
  const element = h("div");
  let shown = "";

  async function open() {
    onDone(await request("PATCH", panel.path, { opens_at: null }));
  }

  async function remove() {
    const [{ series }, address] = [panel.market, location.hash];
    await request("DELETE", panel.path);
    dispatchEvent(new Event("mine"));
    if (location.hash === address) location.replace(series ? seriesAddress(series) : "#/");
  }

  panel.onChange(() => {
    const { name, status } = panel.market;
    if (shown === (shown = status === "scheduled" ? name : "")) return;
    setChildren(element, shown && buttons(name));
  });

  /** @param {string} name */
  const buttons = (name) =>
    h(
      "div",
      { class: "buttons early" },
      h("a", { class: "button", href: askAddress("change", name) }, "Change…"),
      confirmed(
        "Open it now",
        "People can trade at once. Its answers and terms are then fixed, and it cannot be deleted.",
        "Open it for trading",
        open,
      ),
      confirmed("Delete", "Nobody has traded in it. It cannot be undone.", "Delete it", remove),
    );
  return element;
}
