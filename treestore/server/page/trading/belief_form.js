// Betting a whole belief, or changing a bet to a new one.

import { micro, typedAmount, unscaled } from "../decimals.js";
import { field, h, hint, paint, setChildren, table } from "../dom.js";
import { money, profit, signed } from "../format.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { profits } from "../questions/question.js";
import { me } from "../wallet.js";
import { choiceInputs, curveInputs } from "./belief_inputs.js";
import { Curve } from "./curve.js";
import { amountBox, facts } from "./fields.js";
import { submit } from "./orders.js";
import { OrderButton, Quoting } from "./quoting.js";
import { tooPoor } from "./refusals.js";

/** @import { TradePanel } from "./trade_panel.js" */

/** @param {TradePanel} panel */
export function beliefForm(panel) {
  const { question, signal } = panel;
  const inputsHolder = h("div");
  const stake = amountBox({ oninput: () => panel.shaped() });
  const stakeLabel = h("span");
  const summary = h("div", { class: "summary" });
  const outcomes = h("div", { class: "scrolls", tabindex: 0 });
  const breakdown = h("details", {}, h("summary", {}, "Profit at each outcome"), outcomes);
  const button = new OrderButton(signal);
  /** @type {Quoting<Deal>} */
  const quoting = new Quoting(panel, () => `quote-${kind()}`);
  /** @type {import("./belief_inputs.js").BeliefInputs | null} */
  let inputs = null;

  const kind = () => (panel.market.netted && panel.held ? "rebalance" : "bet");

  function startFromTheMarket() {
    const { forecast } = panel.market;
    panel.curve = question instanceof OrderedGrid ? new Curve(question, forecast.bins) : null;
    const made = panel.curve
      ? curveInputs(panel.curve, panel.shaped)
      : choiceInputs(forecast.bins, panel.shaped);
    setChildren(inputsHolder, made.element);
    return made;
  }

  /** The order's body, or else why there is none. @param {Belief | null} belief */
  function bodyFor(belief) {
    const isChange = kind() === "rebalance";
    const size = isChange && !stake.value.trim() ? 0n : typedAmount(stake.value);
    if (!panel.isShaped)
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
    const held = which === "rebalance" ? panel.held : null;
    panel.prospect = {
      legs: [...deal.payoff.legs, ...(held?.legs ?? [])],
      cost: cost + (held?.cost ?? 0),
    };
    const steps = profits(question, panel.prospect);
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
    button.offer(label, () => submit({ kind: which, path: panel.path, body, about: panel.title }));
  }

  panel.onChange(() => {
    element.hidden = panel.mode !== "belief";
    if (element.hidden || !panel.mayTrade) return quoting.ask(null);
    inputs ??= startFromTheMarket();
    inputs.show();
    stakeLabel.textContent = kind() === "bet" ? "Stake" : "Add to your stake";
    stake.placeholder = kind() === "bet" ? "" : "nothing";
    panel.prospect = null;

    const body = bodyFor(inputs.belief());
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
    [panel.isShaped, stake.value] = [false, ""];
    panel.changed();
  };
  addEventListener("filled", clear, { signal });

  const element = h(
    "div",
    { class: "stack" },
    inputsHolder,
    field(stakeLabel, stake),
    summary,
    button.element,
    breakdown,
  );
  return element;
}
