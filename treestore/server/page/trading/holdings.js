// What the member holds in a market, and cashing out of it.

import { fromMicro, micro } from "../decimals.js";
import { card, facts, h, hint, paint, scroller } from "../dom.js";
import { count, moment, money, profit, shares, signed } from "../format.js";
import { sayDeal } from "../questions/words.js";
import { submit } from "./orders.js";
import { leastProceeds, OrderButton, Quoting } from "./quoting.js";
import { reasonBox } from "./reason.js";

/** @import { AnyPanel, MarketPanel } from "./panel.js" */

const MOST_UNFOLDED = 5;

/** @param {MarketPanel} panel @param {HTMLElement} positions */
export function holdings(panel, positions) {
  const { question, signal } = panel;
  const figures = h("div");
  const refunds = h("div");
  const ask = h("button", { onclick: () => setAsking(true) }, "Cash out…");
  const words = h("div");
  const confirm = new OrderButton(signal);
  const keep = h("button", { onclick: () => setAsking(false) }, "Keep it");
  const asking = h(
    "div",
    { class: "stack" },
    words,
    reasonBox(panel, { kind: "cash-out" }),
    keep,
    confirm.element,
  );
  /** @type {Quoting<Deal>} */
  const quoting = new Quoting(panel, "quote-cash-out");
  let isAsking = false;

  /** @param {boolean} wanted */
  function setAsking(wanted) {
    isAsking = wanted;
    panel.changed();
    (wanted ? keep : ask).focus();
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
    const send = () => submit({ kind: "cash-out", path: panel.path, body, about: panel.title });
    confirm.offer(label, send, quoting);
  }

  panel.onChange(() => {
    const { holdings: held, market, positions: legs } = panel;
    element.hidden = !panel.tookPart;
    const mayCashOut = panel.mayTrade && legs.length > 0;
    [ask.hidden, asking.hidden] = [!mayCashOut || isAsking, !mayCashOut || !isAsking];
    showCashOut();
    if (!held) return;
    paint(figures, [held, market.status], () => [sums(held, market)]);
    refunds.hidden = !held.refunded.length;
    paint(refunds, held.refunded, () => [
      h("h3", {}, "Refunded"),
      h(
        "ul",
        { class: "activity" },
        ...held.refunded.map((deal) =>
          h(
            "li",
            {},
            `You${sayDeal(question, deal, "your")}`,
            h("time", { datetime: deal.at }, moment(deal.at)),
          ),
        ),
      ),
    ]);
  });
  addEventListener("filled", () => ((isAsking = false), panel.changed()), { signal });

  const element = card(
    "Your holdings",
    h("div", { class: "stack" }, figures, positions, refunds, ask, asking),
  );
  return element;
}

/** @param {AnyPanel} panel @param {() => void} onSell Once the range form is ready for a sale. */
export function positionList(panel, onSell) {
  const [{ question }, heading, list] = [panel, h("summary"), scroller("Your shares")];
  const folded = h("details", { hidden: true }, heading, list);
  let legsShown = 0;

  /** @param {Leg} leg */
  function row(leg) {
    const [span, isOwed] = [question.span(leg), Number(leg.shares) < 0];
    const onclick = () => {
      [panel.mode, panel.side, panel.picked] = ["range", "sell", span];
      panel.changed();
      onSell();
    };
    const about = panel.say(span);
    return h(
      "li",
      { "data-key": String(span) },
      h(
        "span",
        {},
        `${isOwed ? "Short " : ""}${shares(leg.shares)} of `,
        h("b", {}, about),
        panel.isRuledOut(span) && ", which is ruled out",
      ),
      panel.mayTrade &&
        !isOwed &&
        !panel.isRuledOut(span) &&
        h("button", { class: "quiet", "aria-label": `Sell some of ${about}`, onclick }, "Sell"),
    );
  }

  panel.onChange(() => {
    const { market, positions: legs } = panel;
    heading.textContent = `${market.settlement ? "You held" : "You hold"} ${count(legs.length, "position")}${panel.condition}`;
    folded.hidden = !legs.length;
    if (legs.length !== legsShown) folded.open = legs.length <= MOST_UNFOLDED;
    legsShown = legs.length;
    paint(list, [legs, panel.mayTrade, panel.possible], () => [
      h("ul", { class: "legs" }, ...legs.map(row)),
    ]);
  });
  return folded;
}

/** @param {Holdings} held @param {Market} market */
function sums({ paid, value, refund, profit: made, counted }, { status, settlement }) {
  const won = fromMicro(micro(value) - micro(refund));
  return facts([
    [Number(paid) < 0 ? "Taken out, net" : "Put in, net", money(paid)],
    !settlement && ["Worth now, if sold", signed(value)],
    status === "resolved" && (counted.length > 0 || !Number(refund)) && ["Winnings", signed(won)],
    Number(refund) !== 0 && [Number(refund) < 0 ? "Given back" : "Refunded", money(refund)],
    [settlement ? "Profit" : "Profit, if sold now", profit(made)],
  ]);
}
