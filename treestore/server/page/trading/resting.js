// The member's limit orders that are open in a market.

import { card, h, hint, paint, scroller } from "../dom.js";
import { exactPercent, moment, shares } from "../format.js";
import { cancel } from "./orders.js";

/** @param {import("./panel.js").AnyPanel} panel */
export function restingOrders(panel) {
  const list = scroller("Open orders");

  /** @param {LimitOrder} order */
  function row(order) {
    const about = panel.question.saySpan(panel.question.span(order));
    const what = `${Number(order.shares) > 0 ? "Buy" : "Sell"} ${shares(order.shares)} of `;
    const at = ` at ${exactPercent(order.limit)}`;
    const notes = [
      Number(order.filled) && `${shares(order.filled)} filled.`,
      order.expires_at && `Open until ${moment(order.expires_at, true)}.`,
    ].filter(Boolean);
    /** @param {MouseEvent} click */
    const onclick = (click) => click.detail > 1 || cancel(panel.path, order);
    return h(
      "li",
      { "data-key": order.id },
      h("div", {}, what, h("b", {}, about), at, notes.length > 0 && hint(notes.join(" "))),
      h(
        "button",
        { class: "quiet", "aria-label": `Cancel: ${what}${about}${at}`, onclick },
        "Cancel",
      ),
    );
  }

  const element = card("Your open orders", list);
  panel.onChange(() => {
    element.hidden = !panel.orders.length;
    paint(list, panel.orders, () => [h("ul", { class: "legs" }, ...panel.orders.map(row))]);
  });
  return element;
}
