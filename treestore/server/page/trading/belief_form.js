// Betting a whole belief, or changing a bet to a new one. The server works out the bet for a belief
// and a stake, and the order is for exactly the legs that were shown.

import {
  CENT,
  clamp,
  fromMicro,
  least,
  micro,
  most,
  ONE,
  roundDown,
  roundUp,
  size,
} from "../decimals.js";
import { facts, h, hint, paint, scroller, setChildren, table } from "../dom.js";
import { money, profit, signed } from "../format.js";
import { extremes, together } from "../questions/payoffs.js";
import { typedAmount } from "../questions/typed_numbers.js";
import { Choices } from "../questions/question.js";
import { me } from "../wallet.js";
import { amountBox, UNFINISHED } from "./boxes.js";
import { submit } from "./orders.js";
import { limitFor, OrderButton, Quoting } from "./quoting.js";
import { reasonBox } from "./reason.js";
import { REASONS } from "./refusals.js";

/** @import { BeliefInputs } from "../beliefs/inputs.js" */
/** @import { AnyPanel } from "./panel.js" */

/** Their last, or a tenth of their money, and never less than they have in. @param {AnyPanel} panel */
function usualStake({ lastBet, committed, market }) {
  const available = micro(me.available);
  const tenth = roundDown(available / 10n, ONE) || roundDown(available, CENT);
  const first = least([tenth, market.max_stake ? micro(market.max_stake) : tenth]);
  const kept = micro(lastBet?.stake ?? "0");
  const stake = kept > 0n ? kept : first;
  return stake >= committed ? most([stake, 0n]) : roundUp(committed, CENT);
}

/** @param {AnyPanel} panel @param {() => BeliefInputs} newInputs They start from the member's last belief, or the market's. */
export function beliefForm(panel, newInputs) {
  const { question, signal } = panel;
  const holder = h("div");
  const edited = () => ((panel.isEdited = true), panel.changed());
  const stake = amountBox(
    "Stake",
    { oninput: edited },
    `the most that you can lose ${panel.view.given ? "on this option" : "here"}, in all`,
  );
  const summary = h("div", { class: "summary tall" });
  const outcomes = scroller("Profit at each outcome");
  const breakdown = h("details", {}, h("summary", {}, "Profit at each outcome"), outcomes);
  const button = new OrderButton(signal);
  /** @type {Quoting<Deal>} */
  const quoting = new Quoting(panel, "quote-stake");
  /** @type {BeliefInputs | null} */
  let inputs = null;
  /** @type {string | undefined} */
  let startedFrom;
  /** @type {LastBet | null} */
  let sent = null;

  /** The controls follow what the server has kept, until they are touched. */
  function currentInputs() {
    const kept = JSON.stringify(panel.lastBet?.belief);
    if (!inputs || (kept !== startedFrom && !panel.isEdited)) {
      [inputs, startedFrom] = [newInputs(), kept];
      setChildren(holder, inputs.element);
    }
    const usual = usualStake(panel);
    if (!panel.isEdited) stake.input.value = usual ? fromMicro(usual) : "";
    return inputs;
  }

  /** Null if its box says why there is none. */
  function readStake() {
    const { committed, market } = panel;
    const amount = typedAmount(stake.text, micro(me.available) + committed);
    const limit = market.max_stake && most([micro(market.max_stake), committed + CENT - 1n]);
    let fault = amount || (!stake.text && !panel.isEdited) ? "" : "Give an amount above zero.";
    if (amount && limit && amount > limit)
      fault = `This market lets each trader risk at most ${money(market.max_stake ?? 0)}.`;
    else if (amount && !market.netted && amount <= committed && panel.isEdited)
      fault = `You have put in ${money(fromMicro(committed))}. Give more to bet again, or cash out first.`;
    stake.complain(fault);
    return fault ? null : amount;
  }

  /** @param {Belief} belief @param {bigint} whole The stake. @param {Deal} deal @param {BeliefInputs} controls */
  function showQuote(belief, whole, deal, controls) {
    const [legs, cost, said] = [panel.legsOf(deal), micro(deal.cost), controls.words()];
    const isChange = panel.betIsChange;
    const prospect = (panel.prospect = together({ legs, cost }, panel.held));
    const steps = panel.profits(prospect);
    const [worst, best] = extremes(steps);
    const limit = clamp(whole - panel.committed, cost, limitFor(deal.cost));
    const sellsOffered = legs.some(
      (leg) =>
        micro(leg.shares) < 0n &&
        panel.orders.length > 0 &&
        panel.sellable(question.span(leg)) < -micro(leg.shares),
    );
    const objection = sellsOffered ? REASONS.on_offer : panel.objection({ legs, cost });
    const ifMoved = limit < 0n ? "you get at least" : "you pay at most";
    paint(summary, [deal, prospect, objection, said, panel.possible, limit], () => [
      said && hint(said),
      controls.sayWins(steps),
      facts([
        [cost < 0n ? "Brings now" : "Costs now", money(deal.cost)],
        ["Best case", profit(fromMicro(best))],
        ["Worst case", profit(fromMicro(worst))],
        [
          panel.held ? "This adds, on average" : "On average, as you see it",
          signed(deal.expected ?? 0, "exceptZero"),
        ],
      ]),
      objection
        ? h("p", { class: "loss" }, objection)
        : hint(
            `If prices move first, ${ifMoved} ${money(fromMicro(limit))} for this same bet, or nothing is traded.`,
          ),
    ]);
    const rows = steps.map((step) => ({
      cells: [question.saySpan(step.span), profit(fromMicro(step.profit))],
    }));
    paint(outcomes, steps, () => [table(["If it is", "#Profit"], rows)]);

    const body = {
      ...panel.view,
      legs: (deal.along ?? deal.payoff).legs,
      max_cost: fromMicro(limit),
      belief,
      stake: fromMicro(whole),
    };
    const send = () => {
      sent = body;
      submit({ kind: "payoff", path: panel.path, body, about: panel.title, isChange });
    };
    const [only] = legs.length === 1 && question instanceof Choices ? legs : [];
    const label = isChange
      ? `Change my bet, and ${cost < 0n ? "get" : "pay"} ${money(deal.cost)}`
      : `Bet ${money(deal.cost)}${only ? ` on ${question.saySpan(question.span(only))}` : ""}`;
    button.offer(label, objection ? null : send, quoting);
  }

  /** @param {string} why @param {string} label @param {(() => void) | null} action */
  function showNoQuote(why, label = panel.betIsChange ? "Change my bet" : "Bet", action = null) {
    paint(summary, why, () => [hint(why)]);
    button.offer(label, action);
  }

  panel.onChange(() => {
    element.hidden = panel.mode !== "belief";
    if (element.hidden || !panel.mayTrade) return quoting.ask(null);
    [panel.prospect, breakdown.hidden] = [null, true];
    stake.element.hidden = !inputs && (!panel.holdings || panel.lastBet === undefined);
    if (stake.element.hidden) return showNoQuote("Loading…");

    const controls = currentInputs();
    const [belief, whole] = [controls.show(), readStake()];
    const isAsked = panel.hasBelief && panel.isEdited && belief && whole;
    quoting.ask(isAsked ? { belief, stake: fromMicro(whole) } : null);
    const deal = quoting.quote;
    if (isAsked && deal && panel.legsOf(deal).some((leg) => size(micro(leg.shares)) >= CENT)) {
      breakdown.hidden = false;
      return showQuote(belief, whole, deal, controls);
    }
    if (!belief || (!whole && panel.isEdited)) return showNoQuote(UNFINISHED);
    if (!panel.hasBelief) {
      const replaces = panel.betIsChange ? " Your bet will replace what you hold here." : "";
      return showNoQuote(
        `These start at the market's view. ${controls.advice} You win where you are more right than it is.${replaces}`,
      );
    }
    if (!panel.isEdited)
      return showNoQuote(
        "This is the belief and the stake that you last bet. Change either, and your bet follows.",
        "Check it at today's prices",
        edited,
      );
    const agrees = panel.positions.length
      ? "What you hold suits this belief already, so there is nothing to trade."
      : "The market agrees with you, so there is nothing to gain.";
    showNoQuote(deal ? agrees : quoting.trouble || "Working out your bet…");
  });

  // Until something is changed, a second click has nothing to bet.
  const clear = () => {
    if (!panel.isShown && !sent) return;
    if (sent && panel.mode === "belief")
      [panel.lastBet, startedFrom] = [sent, JSON.stringify(sent.belief)];
    [panel.isEdited, sent] = [false, null];
    panel.changed();
  };
  addEventListener("filled", clear, { signal });

  const element = h(
    "div",
    { class: "stack" },
    holder,
    stake.element,
    summary,
    reasonBox(panel),
    button.element,
    breakdown,
  );
  stake.element.classList.add("beside");
  return element;
}
