// Orders and outcomes, in a question's own words.

import { exactPercent, listed, money, shares } from "../format.js";
import { OrderedGrid } from "./ordered_grid.js";

/** @import { Question } from "./question.js" */

const MOST_NAMED = 3;

/** @param {Question} question @param {Leg} leg */
export function sayLeg(question, leg) {
  return `${shares(leg.shares)} of ${question.saySpan(question.span(leg))}`;
}

/** What follows a name. @param {Question} question @param {DealInBrief} deal */
export function sayDeal(question, { leg, cost }, whose = "their") {
  if (leg)
    return ` ${Number(leg.shares) < 0 ? "sold" : "bought"} ${sayLeg(question, leg)}, for ${money(cost)}`;
  if (Math.abs(Number(cost)) < 0.01) return ` changed ${whose} bet`;
  return ` ${Number(cost) < 0 ? "took out" : "bet"} ${money(cost)}`;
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

/** What a resolved market came to, which may be a tie, or known only roughly. @param {Question} question @param {Market} market */
export function sayResult(question, { outcome, settlement }) {
  if (outcome !== null || !settlement) return question.sayOutcome(outcome ?? "");
  if (question instanceof OrderedGrid) {
    if (settlement.median === null) return question.saySpan(question.span(settlement));
    const [{ read }, [low, high]] = [question.notation, question.span(settlement)];
    return `about ${question.sayQuantile(question.round(read(settlement.median), (high - low) / 1000n))}`;
  }
  const names = question.names.filter((name) => Object.hasOwn(settlement.choices, name));
  return names.length > MOST_NAMED ? `${names.length} choices` : listed(names);
}
