// What the member holds in a market, and cashing out of it.

import { card, h, hint, paint } from "../dom.js";
import { count, money, profit, shares, signed } from "../format.js";
import { facts } from "./fields.js";
import { submit } from "./orders.js";
import { leastProceeds, OrderButton, Quoting } from "./quoting.js";

/** @import { TradePanel } from "./trade_panel.js" */

const MOST_UNFOLDED = 5;

/** @param {TradePanel} panel @param {() => void} onSell Once the range form is ready for a sale. */
export function holdings(panel, onSell) {
  const { question, signal } = panel;
  const figures = h("div");
  const list = h("ul", { class: "legs scrolls" });
  const heading = h("summary");
  const folded = h("details", {}, heading, list);
  const ask = h("button", { onclick: () => setAsking(true) }, "Cash out…");
  const words = h("div");
  const confirm = new OrderButton(signal);
  const keep = h("button", { onclick: () => setAsking(false) }, "Keep it");
  const asking = h("div", { class: "stack" }, words, keep, confirm.element);
  /** @type {Quoting<Deal>} */
  const quoting = new Quoting(panel, () => "quote-cash-out");
  let [isAsking, legsShown] = [false, 0];

  /** @param {boolean} wanted */
  function setAsking(wanted) {
    isAsking = wanted;
    panel.changed();
    (wanted ? keep : ask).focus();
  }

  /** @param {Leg} leg */
  function row(leg) {
    const [span, isOwed] = [question.span(leg), Number(leg.shares) < 0];
    const onclick = () => {
      [panel.mode, panel.side, panel.picked] = ["range", "sell", span];
      panel.changed();
      onSell();
    };
    const about = question.saySpan(span);
    return h(
      "li",
      {},
      h("span", {}, `${isOwed ? "Short " : ""}${shares(leg.shares)} of `, h("b", {}, about)),
      panel.mayTrade &&
        !isOwed &&
        h("button", { class: "quiet", "aria-label": `Sell some of ${about}`, onclick }, "Sell"),
    );
  }

  function showCashOut() {
    quoting.ask(asking.hidden ? null : {});
    const deal = quoting.quote;
    const why = deal
      ? `This sells all that you hold here, at today's prices${panel.orders.length ? ", and cancels your open orders" : ""}.`
      : quoting.trouble || "Getting a price…";
    paint(words, why, () => [hint(why)]);
    if (!deal) return confirm.offer("Cash out");
    const body = { min_proceeds: leastProceeds(deal.cost) };
    const label = `${Number(deal.cost) > 0 ? "Close it, at a cost of" : "Cash out for"} ${money(deal.cost)}`;
    confirm.offer(label, () =>
      submit({ kind: "cash-out", path: panel.path, body, about: panel.title }),
    );
  }

  panel.onChange(() => {
    const { holdings: held, market, positions: legs } = panel;
    const isSettled = market.status === "resolved" || market.status === "void";
    element.hidden = !held || !(legs.length || Number(held.paid));
    const mayCashOut = panel.mayTrade && legs.length > 0;
    [ask.hidden, asking.hidden] = [!mayCashOut || isAsking, !mayCashOut || !isAsking];
    showCashOut();
    if (!held) return;
    paint(figures, [held.paid, held.value, isSettled], () => [
      facts([
        [Number(held.paid) < 0 ? "Taken out, net" : "Put in, net", money(held.paid)],
        [isSettled ? "Paid to you" : "Worth now", signed(held.value)],
        ["Profit", profit(held.profit)],
      ]),
    ]);
    heading.textContent = `${isSettled ? "You held" : "You hold"} ${count(legs.length, "position")}`;
    folded.hidden = !legs.length;
    if (legs.length !== legsShown) folded.open = legs.length <= MOST_UNFOLDED;
    legsShown = legs.length;
    paint(list, [legs, panel.mayTrade], () => legs.map(row));
  });
  addEventListener("filled", () => ((isAsking = false), panel.changed()), { signal });

  const element = card("Your holdings", h("div", { class: "stack" }, figures, folded, ask, asking));
  return element;
}
