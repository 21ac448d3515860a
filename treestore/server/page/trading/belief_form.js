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
import { OrderedGrid } from "../questions/ordered_grid.js";
import { extremes, together } from "../questions/payoffs.js";
import { typedAmount } from "../questions/typed_numbers.js";
import { me } from "../wallet.js";
import { amountBox, UNFINISHED } from "./boxes.js";
import { choiceInputs } from "./choice_inputs.js";
import { Curve } from "./curve.js";
import { curveInputs } from "./curve_inputs.js";
import { submit } from "./orders.js";
import { limitFor, OrderButton, Quoting } from "./quoting.js";
import { REASONS } from "./refusals.js";

/** @import { TradePanel } from "./trade_panel.js" */

const MOST_RANGES_SAID = 3;
const REMOTE = 0.2; // of the likeliest range's chance

/** Controls that start from the member's last belief if they can show it, and else from the market's. @param {TradePanel} panel */
function inputsFor(panel) {
  const [{ question, market }, kept] = [panel, panel.lastBet?.belief];
  if (question instanceof OrderedGrid) {
    const own = kept?.kind === "bins" ? drawnFrom(question, kept) : null;
    const { bins } = market.forecast;
    const isInside = bins.every(
      (bin) => bin.price < 0.005 || (bin.low !== null && bin.high !== null),
    );
    const usual = isInside ? Object.values(question.quantiles(market.forecast)) : undefined;
    const curve = new Curve(
      question,
      () => panel.possible,
      own?.bins ?? bins,
      own?.points ?? usual,
    );
    if (!own) curve.points = curve.points.map((point) => curve.inside(point));
    panel.curve = curve;
    panel.hasBelief = own !== null;
    return curveInputs(panel, panel.curve);
  }
  const own = kept?.kind === "choices" ? new Map(Object.entries(kept.weights)) : null;
  const weights = own && question.names.map((name) => Number(own.get(name) ?? 0));
  const isShown =
    weights?.every((each) => each >= 0) &&
    [...(own?.keys() ?? [])].every((name) => question.names.includes(name));
  panel.hasBelief = Boolean(isShown);
  const start = isShown && weights ? weights : market.forecast.bins.map((bin) => bin.price);
  return choiceInputs(panel, question.names, start);
}

/** Null for bins that a program sent. @param {OrderedGrid} grid @param {Extract<Belief, {kind: "bins"}>} belief */
function drawnFrom(grid, { bins, points = [] }) {
  try {
    const chances = /** @type {Bin[]} */ (
      bins.map((bin) => ({ ...bin, price: Number(bin.weight) }))
    );
    return points.length === 3 ? { bins: chances, points: points.map(grid.notation.read) } : null;
  } catch {
    return null;
  }
}

/** Their last, or a tenth of their money, and never less than they have in. @param {TradePanel} panel */
function usualStake({ lastBet, committed, market }) {
  const available = micro(me.available);
  const tenth = roundDown(available / 10n, ONE) || roundDown(available, CENT);
  const first = least([tenth, market.max_stake ? micro(market.max_stake) : tenth]);
  const kept = micro(lastBet?.stake ?? "0");
  const stake = kept > 0n ? kept : first;
  return stake >= committed ? most([stake, 0n]) : roundUp(committed, CENT);
}

/** @param {TradePanel} panel */
export function beliefForm(panel) {
  const { question, signal } = panel;
  const holder = h("div");
  const edited = () => ((panel.isEdited = true), panel.changed());
  const stake = amountBox("Stake", { oninput: edited }, "the most that you can lose here, in all");
  const summary = h("div", { class: "summary tall" });
  const outcomes = scroller("Profit at each outcome");
  const breakdown = h("details", {}, h("summary", {}, "Profit at each outcome"), outcomes);
  const button = new OrderButton(signal);
  /** @type {Quoting<Deal>} */
  const quoting = new Quoting(panel, "quote-stake");
  /** @type {import("./chance_input.js").BeliefInputs | null} */
  let inputs = null;
  /** @type {string | undefined} */
  let startedFrom;
  /** @type {LastBet | null} */
  let sent = null;

  /** The controls follow what the server has kept, until they are touched. */
  function currentInputs() {
    const kept = JSON.stringify(panel.lastBet?.belief);
    if (!inputs || (kept !== startedFrom && !panel.isEdited)) {
      [inputs, startedFrom] = [inputsFor(panel), kept];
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

  /** @param {Belief} belief @param {bigint} whole The stake. @param {Deal} deal @param {string} said */
  function showQuote(belief, whole, deal, said) {
    const [{ legs }, cost] = [deal.payoff, micro(deal.cost)];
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
      sayWhereItWins(panel, steps),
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

    const body = { legs, max_cost: fromMicro(limit), belief, stake: fromMicro(whole) };
    const send = () => {
      sent = body;
      submit({ kind: "payoff", path: panel.path, body, about: panel.title, isChange });
    };
    const [only] = legs.length === 1 && !(question instanceof OrderedGrid) ? legs : [];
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
    if (isAsked && deal?.payoff.legs.some((leg) => size(micro(leg.shares)) >= CENT)) {
      breakdown.hidden = false;
      return showQuote(belief, whole, deal, controls.words());
    }
    if (!belief || (!whole && panel.isEdited)) return showNoQuote(UNFINISHED);
    if (!panel.hasBelief) return showNoQuote(sayHowToStart(panel));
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
    button.element,
    breakdown,
  );
  stake.element.classList.add("beside");
  return element;
}

/** @param {TradePanel} panel */
function sayHowToStart({ question, betIsChange }) {
  const how =
    question instanceof OrderedGrid
      ? "Type your own, or drag them on the chart."
      : "Change them to your own.";
  const replaces = betIsChange ? " Your bet will replace what you hold here." : "";
  return `These start at the market's view. ${how} You win where you are more right than it is.${replaces}`;
}

/** On an ordered grid, it leaves out what the member finds remote. @param {TradePanel} panel @param {import("../questions/payoffs.js").Step[]} steps */
function sayWhereItWins({ question, curve }, steps) {
  /** @type {Span[]} */
  const spans = [];
  for (const { span } of steps.filter((step) => step.profit > 0n)) {
    const last = spans.at(-1);
    if (curve && last && last[1] === span[0]) last[1] = span[1];
    else spans.push([...span]);
  }
  const chances = curve?.chances(spans) ?? spans.map(() => 1);
  const likely = spans.filter((_, at) => (chances[at] ?? 0) >= REMOTE * Math.max(...chances));
  if (!likely.length || likely.length > MOST_RANGES_SAID) return null;
  const where = likely.map((span) => question.saySpan(span)).join(", or ");
  const mainly = likely.length < spans.length ? " mainly" : "";
  return h("p", { class: "about" }, `You profit${mainly} if it is `, h("b", {}, where));
}
