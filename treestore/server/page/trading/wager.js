// Betting a whole belief, or changing a bet to a new one.

import { micro, typedAmount, unscaled } from "../decimals.js";
import { field, fill, h, hint, paint, table } from "../dom.js";
import { Line } from "../questions/line.js";
import { profits } from "../questions/question.js";
import { me } from "../wallet.js";
import { money, profit, signed } from "../words.js";
import { Curve } from "./curve.js";
import { amountBox, facts } from "./fields.js";
import { place } from "./orders.js";
import { OrderButton, Quoting } from "./quoting.js";
import { tooPoor } from "./refusals.js";
import { choicesShaper, curveShaper } from "./shapers.js";

/** @import { Desk } from "./desk.js" */

/** @param {Desk} desk */
export function wager(desk) {
  const { question, signal } = desk;
  const shaping = h("div");
  const stake = amountBox({ oninput: () => desk.shaped() });
  const stakeLabel = h("span");
  const summary = h("div", { class: "summary" });
  const outcomes = h("div", { class: "scrolls", tabindex: 0 });
  const breakdown = h("details", {}, h("summary", {}, "Profit at each outcome"), outcomes);
  const button = new OrderButton(signal);
  /** @type {Quoting<Deal>} */
  const quoting = new Quoting(desk, () => `quote-${kind()}`);
  /** @type {import("./shapers.js").Shaper | null} */
  let shaper = null;

  const kind = () => (desk.market.netted && desk.held ? "rebalance" : "bet");

  function startFromTheMarket() {
    const { forecast } = desk.market;
    desk.curve = question instanceof Line ? new Curve(question, forecast.bins) : null;
    const made = desk.curve
      ? curveShaper(desk.curve, desk.shaped)
      : choicesShaper(forecast.bins, desk.shaped);
    fill(shaping, made.element);
    return made;
  }

  /** The order's body, or else why there is none. @param {Belief | null} belief */
  function bodyFor(belief) {
    const isChange = kind() === "rebalance";
    const size = isChange && !stake.value.trim() ? 0n : typedAmount(stake.value);
    if (!desk.isShaped)
      return isChange
        ? "Changed your mind? Shape a new belief, and your bet follows it."
        : "Shape your belief, and choose a stake.";
    if (!belief) return "Press Enter to use that figure.";
    if (size === null || !(size || isChange))
      return "Choose a stake: the most that you would lose.";
    if (size && size > micro(me.available)) return tooPoor(unscaled(size, 6), me.available);
    return { belief, [isChange ? "cash" : "bankroll"]: unscaled(size, 6) };
  }

  /** @param {object} body @param {Deal} deal */
  function showQuote(body, deal) {
    const [which, cost] = [/** @type {"bet" | "rebalance"} */ (kind()), Number(deal.cost)];
    const held = which === "rebalance" ? desk.held : null;
    desk.prospect = {
      legs: [...deal.payoff.legs, ...(held?.legs ?? [])],
      cost: cost + (held?.cost ?? 0),
    };
    const steps = profits(question, desk.prospect);
    const amounts = steps.map((step) => step.profit);
    paint(summary, [deal, held], () => [
      facts([
        [cost < 0 ? "Brings now" : "Costs now", money(cost)],
        [held ? "Your best case here" : "Best case", profit(Math.max(...amounts))],
        [held ? "Your worst case here" : "Worst case", profit(Math.min(...amounts))],
        ["You expect to gain", signed(deal.expected ?? 0, "exceptZero")],
      ]),
      hint("It is sized afresh at the moment that you bet, and never costs more than the stake."),
    ]);
    const rows = steps.map((step) => ({
      cells: [question.saySpan(step.span), profit(step.profit)],
    }));
    paint(outcomes, [deal, held], () => [table(["If it is", "#Profit"], rows)]);
    const label = held ? "Change my bet" : `Bet ${money(cost)}`;
    button.offer(label, () => place({ kind: which, path: desk.path, body, about: desk.title }));
  }

  desk.onChange(() => {
    element.hidden = desk.mode !== "belief";
    if (element.hidden || !desk.mayTrade) return quoting.ask(null);
    shaper ??= startFromTheMarket();
    shaper.show();
    stakeLabel.textContent = kind() === "bet" ? "Stake" : "Add to your stake";
    stake.placeholder = kind() === "bet" ? "" : "nothing";
    desk.prospect = null;

    const body = bodyFor(shaper.belief());
    quoting.ask(typeof body === "string" ? null : body);
    const deal = quoting.quote;
    breakdown.hidden = !deal?.payoff.legs.length;
    if (deal && !breakdown.hidden && typeof body !== "string") return showQuote(body, deal);
    const why = deal
      ? "The market agrees with you, so there is nothing to trade."
      : typeof body === "string"
        ? body
        : quoting.trouble || "Working out your bet…";
    paint(summary, why, () => [hint(why)]);
    button.offer(kind() === "bet" ? "Bet" : "Change my bet");
  });

  // Until something is changed, a second click has nothing to bet.
  const clear = () => {
    [desk.isShaped, stake.value] = [false, ""];
    desk.changed();
  };
  addEventListener("filled", clear, { signal });

  const element = h(
    "div",
    { class: "stack" },
    shaping,
    field(stakeLabel, stake),
    summary,
    button.element,
    breakdown,
  );
  return element;
}
