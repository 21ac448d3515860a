// Buying or selling one range, or one choice.

import { fromMicro, micro } from "../decimals.js";
import { facts, field, h, hint, paint, switcher } from "../dom.js";
import { money, percent, shares } from "../format.js";
import { together } from "../questions/payoffs.js";
import { typedAmount } from "../questions/typed_numbers.js";
import { me } from "../wallet.js";
import { amountBox, UNFINISHED } from "./boxes.js";
import { limitFields } from "./limit.js";
import { submit } from "./orders.js";
import { leastProceeds, limitFor, OrderButton, Quoting } from "./quoting.js";
import { reasonBox } from "./reason.js";
import { tooFew } from "./refusals.js";

/** @param {import("./panel.js").AnyPanel} panel @param {import("./range_fields.js").RangeFields | null} range None for choices. */
export function rangeForm(panel, range) {
  const { question, signal } = panel;
  const sides = switcher("Buy or sell", { buy: "Buy", sell: "Sell" }, (side) => {
    panel.side = side;
    panel.changed();
  });
  const amount = amountBox("Amount", { value: "10", oninput: panel.changed });
  const unit = h(
    "select",
    { onchange: panel.changed },
    h("option", { value: "spend" }, "to spend"),
    h("option", { value: "shares" }, "shares"),
  );
  const toSell = amountBox("Shares to sell", { placeholder: "all", oninput: panel.changed });
  const buying = h("div", { class: "pair" }, amount.element, field("Counted as", unit));
  const limit = limitFields(panel);
  const summary = h("div", { class: "summary" });
  const button = new OrderButton(signal);
  /** @type {Quoting<Quote>} */
  const quoting = new Quoting(panel, "quote");
  let wasSent = false;

  /** The size of the order, or null if its box says why there is none. @returns {Record<string, string> | null} */
  function sized() {
    const { picked, side } = panel;
    if (side === "buy") {
      const size = typedAmount(amount.text, unit.value === "spend" ? micro(me.available) : 0n);
      amount.complain(size ? "" : "Give an amount above zero.");
      return size ? { [unit.value]: fromMicro(size) } : null;
    }
    const held = picked ? panel.sellable(picked) : 0n;
    const size = toSell.text ? typedAmount(toSell.text, held) : held;
    const isTooMany = picked && (held <= 0n || (size && size > held));
    const fault = size === null ? "Give a number of shares above zero." : "";
    toSell.complain(isTooMany ? tooFew(fromMicro(held), panel.orders) : fault);
    return size && !isTooMany ? { shares: fromMicro(-size) } : null;
  }

  /** @param {string} why */
  function showNoQuote(why) {
    paint(summary, why, () => [hint(why)]);
    button.offer(panel.side === "buy" ? "Buy" : "Sell");
  }

  /** @param {Span | Area} picked @param {Quote} quote */
  function showQuote(picked, quote) {
    const [about, interval, { side }] = [panel.say(picked), question.interval(picked), panel];
    const [isBuy, size] = [side === "buy", quote.shares.replace("-", "")];
    const [most, least] = [fromMicro(limitFor(quote.cost)), leastProceeds(quote.cost)];
    const trade = { legs: [{ ...interval, shares: quote.shares }], cost: micro(quote.cost) };
    const objection = panel.objection(trade);
    const ifMoved = isBuy
      ? `you pay at most ${money(most)}`
      : `you get at least ${money(Math.max(Number(least), 0))}`;
    paint(summary, [about, quote, objection], () => [
      h("p", { class: "about" }, `${shares(size)} of `, h("b", {}, about)),
      facts([
        [isBuy ? "Pays, if right" : "Would have paid", money(size)],
        [isBuy ? "Costs" : "Brings now", money(quote.cost)],
        Number(quote.fee) > 0 && ["Counting a fee of", money(quote.fee)],
        ["Its chance goes", `${percent(quote.price_before)} → ${percent(quote.price_after)}`],
      ]),
      objection
        ? h("p", { class: "loss" }, objection)
        : hint(`If the price moves first, ${ifMoved}, or nothing is traded.`),
    ]);
    const body = {
      ...panel.view,
      ...interval,
      shares: size,
      ...(isBuy ? { max_cost: most } : { min_proceeds: least }),
    };
    const send = () => {
      wasSent = true;
      submit({ kind: side, path: panel.path, body, about });
    };
    const label = `${isBuy ? "Buy" : "Sell"} ${shares(size)} for ${money(quote.cost)}`;
    button.offer(label, objection ? null : send, quoting);
    panel.prospect = together(trade, panel.held);
  }

  /** @param {Span | Area} picked @param {Quote} quote */
  function showOffer(picked, quote) {
    const { words, label, send, trade } = limit.offer(picked, quote);
    paint(summary, [label, question.saySpan(picked), quote, me.available, Boolean(send)], words);
    button.offer(label, send);
    panel.prospect = together(trade, panel.held);
  }

  panel.onChange(() => {
    element.hidden = panel.mode !== "range";
    if (element.hidden || !panel.mayTrade) return quoting.ask(null);
    sides.element.hidden = !panel.positions.length;
    if (sides.element.hidden) panel.side = "buy";
    sides.show(panel.side);
    [buying.hidden, toSell.element.hidden] = [panel.side !== "buy", panel.side !== "sell"];
    panel.prospect = null;
    range?.show();

    const [{ picked }, typed, waits] = [panel, sized(), limit.show()];
    const size = waits ? limit.sized(typed) : typed;
    quoting.ask(picked && size && { ...question.interval(picked), ...size });
    if (picked && quoting.quote) return (waits ? showOffer : showQuote)(picked, quoting.quote);
    if (range?.isFaulty() || (picked && !size)) return showNoQuote(UNFINISHED);
    const unpicked = range?.advice ?? "Pick one of the choices.";
    showNoQuote(
      picked
        ? quoting.trouble || "Getting a price…"
        : `${unpicked} Each share of it pays 1 if it happens.`,
    );
  });

  // With nothing picked, a second click has nothing to buy.
  const clear = () => {
    if (!panel.isShown && !wasSent) return;
    wasSent = false;
    [panel.picked, toSell.input.value] = [null, ""];
    panel.changed();
  };
  addEventListener("filled", clear, { signal });

  const element = h(
    "div",
    { class: "stack" },
    sides.element,
    range?.element,
    buying,
    toSell.element,
    limit.terms,
    summary,
    reasonBox(panel, { waits: () => !limit.terms.hidden }),
    button.element,
    limit.option,
  );
  return element;
}
