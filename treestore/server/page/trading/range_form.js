// Buying or selling one range, or one choice.

import { micro, typedAmount, unscaled } from "../decimals.js";
import { field, h, hint, paint, switcher } from "../dom.js";
import { money, percent, shares } from "../format.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { me } from "../wallet.js";
import { amountBox, facts, rangeFields } from "./fields.js";
import { limitFields } from "./limit.js";
import { submit } from "./orders.js";
import { leastProceeds, limitFor, OrderButton, Quoting } from "./quoting.js";
import { tooFew, tooPoor } from "./refusals.js";

/** @import { TradePanel } from "./trade_panel.js" */

/** @param {TradePanel} panel */
export function rangeForm(panel) {
  const { question, signal } = panel;
  const sides = switcher("Buy or sell", { buy: "Buy", sell: "Sell" }, (side) => {
    panel.side = side;
    panel.changed();
  });
  const range = question instanceof OrderedGrid ? rangeFields(panel, question) : null;
  const amount = amountBox({ value: "10", oninput: panel.changed });
  const unit = h(
    "select",
    { onchange: panel.changed },
    h("option", { value: "spend" }, "to spend"),
    h("option", { value: "shares" }, "shares"),
  );
  const toSell = amountBox({ placeholder: "all", oninput: panel.changed });
  const buying = h("div", { class: "pair" }, field("Amount", amount), field("Counted as", unit));
  const selling = field("Shares to sell", toSell);
  const limit = limitFields(panel);
  const summary = h("div", { class: "summary" });
  const button = new OrderButton(signal);
  /** @type {Quoting<Quote>} */
  const quoting = new Quoting(panel, () => "quote");

  /** The size of the order, or else why there is none. @param {Span} picked @returns {Record<string, string> | string} */
  function sized(picked) {
    if (panel.side === "buy") {
      const size = typedAmount(amount.value);
      return size ? { [unit.value]: unscaled(size, 6) } : "Give an amount above zero.";
    }
    const held = panel.sellable(picked);
    const size = toSell.value.trim() ? typedAmount(toSell.value) : held;
    if (held <= 0n || (size && size > held)) return tooFew(unscaled(held, 6), panel.orders);
    return size ? { shares: unscaled(-size, 6) } : "Give a number of shares above zero.";
  }

  /** @param {string} why */
  function showNoQuote(why) {
    paint(summary, why, () => [hint(why)]);
    button.offer(panel.side === "buy" ? "Buy" : "Sell");
  }

  /** @param {Span} picked @param {Quote} quote */
  function showQuote(picked, quote) {
    const [about, interval, { side }] = [
      question.saySpan(picked),
      question.interval(picked),
      panel,
    ];
    const [isBuy, size] = [side === "buy", quote.shares.replace("-", "")];
    const [most, least] = [unscaled(limitFor(quote.cost), 6), leastProceeds(quote.cost)];
    const isTooDear = isBuy && micro(quote.cost) > micro(me.available);
    const ifMoved = isBuy
      ? `you pay at most ${money(most)}`
      : `you get at least ${money(Math.max(Number(least), 0))}`;
    paint(summary, [about, quote, isTooDear && me.available], () => [
      h("p", { class: "about" }, `${shares(size)} of `, h("b", {}, about)),
      facts([
        [isBuy ? "Pays, if right" : "Would have paid", money(size)],
        [isBuy ? "Costs" : "Brings now", money(quote.cost)],
        Number(quote.fee) > 0 && ["With a fee of", money(quote.fee)],
        ["Chance", `${percent(quote.price_before)} → ${percent(quote.price_after)}`],
      ]),
      isTooDear
        ? h("p", { class: "loss" }, tooPoor(quote.cost, me.available))
        : hint(`If the price moves first, ${ifMoved}.`),
    ]);
    const body = {
      ...interval,
      shares: size,
      ...(isBuy ? { max_cost: most } : { min_proceeds: least }),
    };
    const send = () => submit({ kind: side, path: panel.path, body, about });
    button.offer(`${isBuy ? "Buy" : "Sell"} for ${money(quote.cost)}`, isTooDear ? null : send);
    if (isBuy) panel.prospect = { legs: [{ ...interval, shares: size }], cost: Number(quote.cost) };
  }

  /** @param {Span} picked @param {Quote} quote */
  function showOffer(picked, quote) {
    const { words, label, send, cost } = limit.offer(picked, quote);
    paint(summary, [label, question.saySpan(picked), quote, me.available], words);
    button.offer(label, send);
    const leg = { ...question.interval(picked), shares: quote.shares };
    if (panel.side === "buy") panel.prospect = { legs: [leg], cost };
  }

  panel.onChange(() => {
    element.hidden = panel.mode !== "range";
    if (element.hidden || !panel.mayTrade) return quoting.ask(null);
    if (!panel.held && !panel.holdings?.positions.length) panel.side = "buy";
    sides.element.hidden = !panel.held && !panel.holdings?.positions.length;
    sides.show(panel.side);
    [buying.hidden, selling.hidden, panel.prospect] = [
      panel.side !== "buy",
      panel.side !== "sell",
      null,
    ];
    range?.show();

    const { picked } = panel;
    const unpicked = range
      ? range.fault() || "Drag across the forecast, or give the ends of a range."
      : "Pick one of the choices.";
    const [typed, waits] = [picked ? sized(picked) : unpicked, limit.show()];
    const size = waits && typeof typed !== "string" ? limit.sized(typed) : typed;
    quoting.ask(
      picked && typeof size !== "string" ? { ...question.interval(picked), ...size } : null,
    );
    if (picked && quoting.quote) (waits ? showOffer : showQuote)(picked, quoting.quote);
    else showNoQuote(typeof size === "string" ? size : quoting.trouble || "Getting a price…");
  });

  // With nothing picked, a second click has nothing to buy.
  const clear = () => {
    [panel.picked, toSell.value] = [null, ""];
    panel.changed();
  };
  addEventListener("filled", clear, { signal });

  const element = h(
    "div",
    { class: "stack" },
    sides.element,
    range?.element,
    buying,
    selling,
    limit.element,
    summary,
    button.element,
  );
  return element;
}
