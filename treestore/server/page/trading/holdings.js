// What the member holds in a market, and cashing out of it.

import { card, h, hint, paint } from "../dom.js";
import { count, money, profit, shares, signed } from "../words.js";
import { facts } from "./fields.js";
import { place } from "./orders.js";
import { leastProceeds, OrderButton, Quoting } from "./quoting.js";

/** @import { Desk } from "./desk.js" */

const MOST_UNFOLDED = 5;

/** @param {Desk} desk @param {() => void} onSell Once the ticket is ready for a sale. */
export function holdings(desk, onSell) {
  const { question, signal } = desk;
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
  const quoting = new Quoting(desk, () => "quote-cash-out");
  let [isAsking, legsShown] = [false, 0];

  /** @param {boolean} wanted */
  function setAsking(wanted) {
    isAsking = wanted;
    desk.changed();
    (wanted ? keep : ask).focus();
  }

  /** @param {Leg} leg */
  function row(leg) {
    const [span, isOwed] = [question.span(leg), Number(leg.shares) < 0];
    const onclick = () => {
      [desk.mode, desk.side, desk.picked] = ["range", "sell", span];
      desk.changed();
      onSell();
    };
    const about = question.saySpan(span);
    return h(
      "li",
      {},
      h("span", {}, `${isOwed ? "Short " : ""}${shares(leg.shares)} of `, h("b", {}, about)),
      desk.mayTrade &&
        !isOwed &&
        h("button", { class: "quiet", "aria-label": `Sell some of ${about}`, onclick }, "Sell"),
    );
  }

  function showCashOut() {
    quoting.ask(asking.hidden ? null : {});
    const deal = quoting.quote;
    const why = deal
      ? `This sells all that you hold here, at today's prices${desk.orders.length ? ", and cancels your open orders" : ""}.`
      : quoting.trouble || "Getting a price…";
    paint(words, why, () => [hint(why)]);
    if (!deal) return confirm.offer("Cash out");
    const body = { min_proceeds: leastProceeds(deal.cost) };
    const label = `${Number(deal.cost) > 0 ? "Close it, at a cost of" : "Cash out for"} ${money(deal.cost)}`;
    confirm.offer(label, () =>
      place({ kind: "cash-out", path: desk.path, body, about: desk.title }),
    );
  }

  desk.onChange(() => {
    const { holdings: held, market, positions: legs } = desk;
    const isSettled = market.status === "resolved" || market.status === "void";
    element.hidden = !held || !(legs.length || Number(held.paid));
    const mayCashOut = desk.mayTrade && legs.length > 0;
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
    paint(list, [legs, desk.mayTrade], () => legs.map(row));
  });
  addEventListener("filled", () => ((isAsking = false), desk.changed()), { signal });

  const element = card("Your holdings", h("div", { class: "stack" }, figures, folded, ask, asking));
  return element;
}
