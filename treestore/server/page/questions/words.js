// Orders and outcomes, in a question's own words.

import { exactPercent, listed, money, shares } from "../format.js";
import { Joint } from "./joint.js";
import { OrderedGrid } from "./ordered_grid.js";

/** @import { Subject } from "./joint.js" */

const MOST_NAMED = 3;

/**
 * What an order was on. It has no shares if they differ from one outcome to the next.
 * @param {Subject} question @param {{leg: Leg | null, claim: Claim | null}} order
 */
export function traded(question, { leg, claim }) {
  if (question instanceof Joint)
    return { shares: claim?.shares, about: claim ? question.sayClaim(claim) : "" };
  return { shares: leg?.shares, about: leg ? question.saySpan(question.span(leg)) : "" };
}

/** What follows a name. @param {Subject} question @param {Pick<DealInBrief, "cost" | "leg" | "claim">} deal */
export function sayDeal(question, deal, whose = "their") {
  const [{ shares: size, about }, { cost }] = [traded(question, deal), deal];
  if (size)
    return ` ${Number(size) < 0 ? "sold" : "bought"} ${shares(size)} of ${about}, for ${money(cost)}`;
  const on = about && ` on ${about}`;
  if (Math.abs(Number(cost)) < 0.01) return ` changed ${whose} bet${on}`;
  if (Number(cost) > 0) return ` bet ${money(cost)}${on}`;
  return ` took out ${money(cost)}${on && ` from ${whose} bet${on}`}`;
}

/** @param {string} about @param {LimitOrder} order */
export function sayLimitOrder(about, { shares: size, filled, limit, status }) {
  const [verb, done] = Number(size) > 0 ? ["buy", "bought"] : ["sell", "sold"];
  const fate = {
    open: "is open",
    filled: "has filled",
    cancelled: "was cancelled",
    expired: "has expired",
  };
  const part = Number(filled) && status !== "filled" ? ` You have ${done} ${shares(filled)}.` : "";
  return `Your order to ${verb} ${shares(size)} of ${about} at ${exactPercent(limit)} ${fate[status]}.${part}`;
}

/** Empty if it has none. @param {Subject} question @param {Market} market */
export const sayPlan = (question, { plan }) =>
  plan !== null && question instanceof OrderedGrid ? question.notation.sayExactly(plan) : "";

/** What a resolved market came to, which may be a tie, or known only roughly. @param {Subject} question @param {Market} market */
export function sayResult(question, { outcome, settlement }) {
  if (question instanceof Joint) {
    const { values = {}, where = {} } = settlement ?? {};
    return outcome === null ? question.saySpan(question.area(where)) : question.sayOutcome(values);
  }
  if (outcome !== null || !settlement) return question.sayOutcome(outcome ?? "");
  if (question instanceof OrderedGrid) {
    if (settlement.median === null) return question.saySpan(question.span(settlement));
    const [{ read }, [low, high]] = [question.notation, question.span(settlement)];
    return `about ${question.sayQuantile(question.round(read(settlement.median), (high - low) / 1000n))}`;
  }
  const names = question.names.filter((name) => Object.hasOwn(settlement.choices, name));
  return names.length > MOST_NAMED ? `${names.length} choices` : listed(names);
}
