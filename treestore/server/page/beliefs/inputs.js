// The controls for a belief on one outcome, and where its bet wins.

import { h } from "../dom.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { choiceInputs } from "./choice_inputs.js";
import { Curve } from "./curve.js";
import { curveInputs } from "./curve_inputs.js";

/** @import { TradePanel } from "../trading/trade_panel.js" */

/**
 * @typedef {object} BeliefInputs
 * @property {HTMLElement} element
 * @property {() => Belief | null} show It gives null while one of the controls says why.
 * @property {() => string} words
 * @property {string} advice On how to use them.
 * @property {(steps: Step<any>[]) => import("../dom.js").Child} sayWins
 */

const MOST_RANGES_SAID = 3;
const REMOTE = 0.2; // of the likeliest range's chance

/** Controls that start from the member's last belief if they can show it, and else from the market's. @param {TradePanel} panel @returns {BeliefInputs} */
export function inputsFor(panel) {
  const [{ question, market }, kept] = [panel, panel.lastBet?.belief];
  /** @param {Step[]} steps */
  const sayWins = (steps) => sayWhereItWins(panel, steps);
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
    const advice = "Type your own, or drag them on the chart.";
    return { ...curveInputs(panel, curve), advice, sayWins };
  }
  const own = kept?.kind === "choices" ? new Map(Object.entries(kept.weights)) : null;
  const weights = own && question.names.map((name) => Number(own.get(name) ?? 0));
  const isShown =
    weights?.every((each) => each >= 0) &&
    [...(own?.keys() ?? [])].every((name) => question.names.includes(name));
  panel.hasBelief = Boolean(isShown);
  const start = isShown && weights ? weights : market.forecast.bins.map((bin) => bin.price);
  const advice = "Change them to your own.";
  return { ...choiceInputs(panel, question.names, start), advice, sayWins };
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

/** On an ordered grid, it leaves out what the member finds remote. @param {TradePanel} panel @param {Step[]} steps */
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
