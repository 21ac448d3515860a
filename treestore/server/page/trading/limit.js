// The part of the range form that makes an order wait for a price. It starts folded away.

import { CENT, fromMicro, micro, ONE, size } from "../decimals.js";
import { facts, field, h, hint } from "../dom.js";
import { exactPercent, money, shares } from "../format.js";
import { typedChance } from "../questions/typed_numbers.js";
import { amountBox } from "./boxes.js";
import { submit } from "./orders.js";

const HOURS = { never: 0, "in an hour": 1, "in a day": 24, "in a week": 168 };

/** @param {import("./panel.js").AnyPanel} panel */
export function limitFields(panel) {
  const waits = h("input", { type: "checkbox", onchange: panel.changed });
  const price = amountBox("Your price, in %", { oninput: panel.changed });
  const options = Object.entries(HOURS).map(([words, value]) => h("option", { value }, words));
  const until = h("select", {}, ...options);
  const terms = h("div", { class: "pair" }, price.element, field("Expires", until));
  const option = h(
    "details",
    {},
    h("summary", {}, "More options"),
    h("label", { class: "check" }, waits, "Wait for a price"),
    hint("That makes a limit order. It trades only if others move the chance to your price."),
  );

  addEventListener("filled", () => (price.input.value = ""), { signal: panel.signal });
  const limit = () => typedChance(price.text) ?? 0n;

  return {
    terms,
    option,
    /** Returns whether the order is to wait. */
    show() {
      [option.hidden, terms.hidden] = [!panel.mayWait, !waits.checked];
      return waits.checked;
    },

    /** The order's signed shares, or null if a box says why it has none. @param {Record<string, string> | null} typed */
    sized(typed) {
      const isPrice = limit() > 0n && limit() < ONE;
      price.complain(isPrice || !panel.picked ? "" : "Give a price above 0% and below 100%.");
      if (!isPrice || !typed) return null;
      const count = typed.spend ? (micro(typed.spend) * ONE) / limit() : micro(typed.shares ?? "0");
      if (size(count) >= CENT) return { shares: fromMicro(count) };
      price.complain("An order that waits is at least 0.01 shares.");
      return null;
    },

    /** @param {Span | Area} picked @param {Quote} quote Of the same shares, now. */
    offer(picked, quote) {
      const { question, path, market } = panel;
      const [about, at] = [panel.say(picked), fromMicro(limit())];
      const [isBuy, worth] = [Number(quote.shares) > 0, (micro(quote.shares) * limit()) / ONE];
      const leg = { ...question.interval(picked), shares: quote.shares };
      const objection = panel.objection({ legs: [], cost: 0n }, [
        { ...leg, filled: "0", limit: at },
      ]);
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
          [isBuy ? "Held back" : "Brings, if filled", money(fromMicro(worth))],
        ]),
        objection ? h("p", { class: "loss" }, objection) : hint(fate),
      ];
      const send = () => {
        const ms = Number(until.value) * 3_600_000;
        const expires_at = ms ? new Date(Date.now() + ms).toISOString() : null;
        submit({
          kind: "orders",
          path,
          body: { ...panel.view, ...leg, limit: at, expires_at },
          about,
        });
      };
      const label = `Offer to ${isBuy ? "buy" : "sell"} at ${exactPercent(at)}`;
      return { words, label, send: objection ? null : send, trade: { legs: [leg], cost: worth } };
    },
  };
}
