// What legs pay, in millionths, at the outcomes that can still happen.

import { least, micro, most, rising } from "../decimals.js";

/** @import { Question } from "./question.js" */

/** The stretches that are not ruled out. @param {Question} question @param {MarketInFull["ruled_out"]} ruledOut */
export function possibleSpans(question, ruledOut) {
  const legs = ruledOut.map((each) => ({ ...each, shares: "1" }));
  const steps = profits(question, [[question.first, question.end]], { legs, cost: 0n });
  return steps.filter(({ profit }) => !profit).map(({ span }) => span);
}

/** The parts of these spans that are inside another. @param {Span[]} spans @param {Span} span @returns {Span[]} */
export function within(spans, [low, high]) {
  return spans
    .filter((each) => each[0] < high && each[1] > low)
    .map((each) => [most([each[0], low]), least([each[1], high])]);
}

/**
 * Every stretch of these spans that pays the same, in order, with the profit there.
 * @param {Question} question @param {Span[]} spans @param {Prospect} prospect Its legs may overlap.
 * @returns {Step[]}
 */
export function profits(question, spans, { legs, cost }) {
  const pieces = legs.map((leg) => ({ span: question.span(leg), shares: leg.shares }));
  return stepsOf(question, spans, pieces, cost);
}

/**
 * The same, of legs that have been read.
 * @param {Question} question @param {Span[]} spans
 * @param {{span: Span, shares: string}[]} pieces @param {bigint} cost @returns {Step[]}
 */
export function stepsOf(question, spans, pieces, cost) {
  const changes = new Map([[question.first, -cost]]);
  for (const { span, shares } of pieces) {
    const [low, high] = span;
    changes.set(low, (changes.get(low) ?? 0n) + micro(shares));
    changes.set(high, (changes.get(high) ?? 0n) - micro(shares));
  }
  const edges = [...changes.keys()].filter((at) => at === question.first || changes.get(at));
  let profit = 0n;
  return edges.sort(rising).flatMap((low, at) => {
    profit += changes.get(low) ?? 0n;
    return within(spans, [low, edges[at + 1] ?? question.end]).map((span) => ({ span, profit }));
  });
}

/** The worst profit and the best. @param {Step<unknown>[]} steps @returns {[bigint, bigint]} */
export function extremes(steps) {
  const amounts = steps.length ? steps.map((step) => step.profit) : [0n];
  return [least(amounts), most(amounts)];
}

/** @param {Prospect} one @param {Prospect | null} other @returns {Prospect} */
export function together(one, other) {
  return { legs: [...one.legs, ...(other?.legs ?? [])], cost: one.cost + (other?.cost ?? 0n) };
}
