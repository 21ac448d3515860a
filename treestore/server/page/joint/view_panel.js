// One axis of a joint market, perhaps given a choice on the other, as a market of its own.

import { within } from "../questions/areas.js";
import { possibleSpans } from "../questions/payoffs.js";
import { TradePanel } from "../trading/trade_panel.js";

/** @import { NamedAxis } from "../questions/joint.js" */
/** @import { JointPanel } from "./joint_panel.js" */

/** Of a branch, or of the whole. Null if there is none. @param {Forecast} forecast @param {NamedAxis} axis @param {string} [given] */
export function forecastOf({ axes, branches }, axis, given) {
  if (given === undefined) return axes[axis.name] ?? null;
  return branches.find(({ choice }) => choice === given)?.forecast ?? null;
}

/** Whether it was resolved, and this branch happened, or may have. @param {JointPanel} whole @param {Area} area */
export function happened({ market, question }, area) {
  if (market.status !== "resolved" || !market.settlement) return false;
  return within([question.area(market.settlement.where)], area).length > 0;
}

/** Where a branch lies. @param {import("../questions/joint.js").Joint} joint @param {string} [choice] */
export function areaOf(joint, choice) {
  if (choice === undefined || !joint.decision) return joint.whole;
  return joint.area({ [joint.decision.name]: { low: choice, high: choice } });
}

/** @param {JointPanel} whole @param {NamedAxis} axis @param {string} [given] @returns {MarketInFull} */
function marketOf(whole, axis, given) {
  const { market, question: joint } = whole;
  const [{ name, question, at }, { settlement }] = [axis, market];
  const [forecast, area] = [
    /** @type {Forecast} */ (forecastOf(market.forecast, axis, given)),
    areaOf(joint, given),
  ];
  const isTested = happened(whole, area);
  const possible = within(whole.possible, area).map((each) => question.interval(each[at]));
  return {
    ...market,
    outcomes: axis.outcomes,
    forecast,
    whole_range: forecast.whole_range,
    // What is possible, taken from the whole, leaves what is not.
    ruled_out: possibleSpans(question, possible).map((span) => question.interval(span)),
    // A branch that did not happen has no outcome to show.
    status: market.status === "resolved" && !isTested ? "closed" : market.status,
    outcome: (isTested && market.outcome !== null && settlement?.values[name]) || null,
    settlement: settlement && {
      ...settlement,
      ...question.interval(joint.area(settlement.where)[at]),
      median: null,
      choices: {},
    },
  };
}

export class ViewPanel extends TradePanel {
  /** @param {JointPanel} whole @param {NamedAxis} axis @param {string} [given] */
  constructor(whole, axis, given) {
    super(marketOf(whole, axis, given), whole.signal);
    this.whole = whole;
    this.axis = axis;
    /** @type {TradePanel["view"]} */
    this.view = { on: axis.name, ...(given !== undefined && { given }) };
  }

  /** Take whatever the whole market has heard. */
  catchUp() {
    this.take(marketOf(this.whole, this.axis, this.view.given));
  }

  get condition() {
    const [joint, { given }] = [this.whole.question, this.view];
    return given === undefined ? "" : `, if ${joint.saySpan(areaOf(joint, given))}`;
  }

  /** @param {Span} span */
  say(span) {
    return this.whole.question.named(this.axis, super.say(span)) + this.condition;
  }

  get mayWait() {
    const isOneRun = this.whole.question.shortest.includes(this.axis);
    return super.mayWait && isOneRun && this.view.given === undefined;
  }
}
