// The part of the range form that makes an order wait for a price.

import { micro, typedAmount, typedNumber, unscaled } from "../decimals.js";
import { field, h, hint } from "../dom.js";
import { exactPercent, money, shares } from "../format.js";
import { me } from "../wallet.js";
import { amountBox, facts } from "./fields.js";
import { submit } from "./orders.js";
import { tooPoor } from "./refusals.js";

/** @import { TradePanel } from "./trade_panel.js" */

const ONE = 1_000_000n;
const LEAST_SHARES = ONE / 100n;
const HOURS = { never: 0, "in an hour": 1, "in a day": 24, "in a week": 168 };

/** @param {TradePanel} panel */
export function limitFields(panel) {
  const waits = h("input", { type: "checkbox", onchange: panel.changed });
  const price = amountBox({ oninput: panel.changed });
  const options = Object.entries(HOURS).map(([words, value]) => h("option", { value }, words));
  const until = h("select", {}, ...options);
  const terms = h(
    "div",
    { class: "pair" },
    field("Your price, in %", price),
    field("Expires", until),
  );
  const check = h("label", { class: "check" }, waits, "Wait for a price");
  const element = h("div", { class: "stack" }, check, terms);

  addEventListener("filled", () => (price.value = ""), { signal: panel.signal });
  const limit = () => typedNumber(price.value.replace("%", ""), 4) ?? 0n;

  return {
    element,
    /** Returns whether the order is to wait. */
    show() {
      [element.hidden, terms.hidden] = [!panel.market.netted, !waits.checked];
      return panel.market.netted && waits.checked;
    },

    /** The order's signed shares, or else why it has none. @param {Record<string, string>} size */
    sized(size) {
      if (limit() <= 0n || limit() >= ONE) return "Give a price above 0% and below 100%.";
      const spend = typedAmount(size.spend ?? "");
      const count = spend ? (spend * ONE) / limit() : micro(size.shares ?? "0");
      const isTiny = -LEAST_SHARES < count && count < LEAST_SHARES;
      return isTiny
        ? "An order that waits is at least 0.01 shares."
        : { shares: unscaled(count, 6) };
    },

    /** @param {Span} picked @param {Quote} quote Of the same shares, now. */
    offer(picked, quote) {
      const { question, path, market } = panel;
      const [about, at] = [question.saySpan(picked), unscaled(limit(), 6)];
      const [isBuy, worth] = [Number(quote.shares) > 0, (micro(quote.shares) * limit()) / ONE];
      const sum = unscaled(worth, 6);
      const isTooDear = worth > micro(me.available);
      const fillsNow = (Number(at) - quote.price_before) * (isBuy ? 1 : -1) > 0;
      const fee = Number(market.fee) ? ", and pays the fee" : "";
      const fate = fillsNow
        ? `That is ${isBuy ? "above" : "below"} today's price, so some or all of it fills at once${fee}.`
        : `It fills if the chance ${isBuy ? "falls" : "rises"} to ${exactPercent(at)}.`;
      const words = () => [
        h("p", { class: "about" }, `${shares(quote.shares)} of `, h("b", {}, about)),
        facts([
          ["Chance now", exactPercent(quote.price_before.toPrecision(3))],
          isBuy && ["Pays, if right", money(quote.shares)],
          [isBuy ? "Held back" : "Brings, if filled", money(sum)],
        ]),
        isTooDear ? h("p", { class: "loss" }, tooPoor(sum, me.available)) : hint(fate),
      ];
      const send = () => {
        const ms = Number(until.value) * 3_600_000;
        const expires_at = ms ? new Date(Date.now() + ms).toISOString() : null;
        const body = { ...question.interval(picked), shares: quote.shares, limit: at, expires_at };
        submit({ kind: "orders", path, body, about });
      };
      const label = `Offer to ${isBuy ? "buy" : "sell"} at ${exactPercent(at)}`;
      return { words, label, send: isTooDear ? null : send, cost: Number(sum) };
    },
  };
}
