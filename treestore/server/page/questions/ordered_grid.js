// Outcomes that have an order. A point is a whole number, of a unit that each kind has.

import { clamp, nearest } from "../decimals.js";

/**
 * What each kind has of its own.
 * @typedef {object} Notation
 * @property {bigint} step
 * @property {(text: string) => bigint} read From the API.
 * @property {(point: bigint) => string} write For the API.
 * @property {(point: bigint) => string} say
 * @property {(text: string) => string} sayExactly An outcome, which may lie between ticks.
 * @property {(point: bigint, width: bigint) => string} mark On an axis of that width.
 * @property {(words: string) => string} suffix A unit or a year, which a pair says only once.
 * @property {bigint[]} roundSteps Round lengths, rising.
 * @property {{under: string, upward: string, downward: string}} words
 * @property {import("../dom.js").Props} input
 * @property {(typed: string) => bigint | null} fromInput
 * @property {(point: bigint) => string} toInput
 */

export class OrderedGrid {
  /** @param {Outcomes} outcomes @param {Notation} notation */
  constructor(outcomes, notation) {
    this.notation = notation;
    this.step = notation.step;
    this.low = notation.read(outcomes.low ?? "");
    this.high = notation.read(outcomes.high ?? "");
    // An open end is one more tick, outside the range.
    this.first = outcomes.open_low ? this.low - this.step : this.low;
    this.end = outcomes.open_high ? this.high + this.step : this.high;
  }

  /** @param {{low: string | null, high: string | null}} interval @returns {Span} */
  span({ low, high }) {
    const { read } = this.notation;
    return [low === null ? this.first : read(low), high === null ? this.end : read(high)];
  }

  /** @param {Span} span */
  interval([low, high]) {
    const { write } = this.notation;
    return { low: low < this.low ? null : write(low), high: high > this.high ? null : write(high) };
  }

  /** The nearest edge of a tick. @param {bigint} point */
  snap(point) {
    return clamp(this.low + nearest(point - this.low, this.step), this.low, this.high);
  }

  /** The same, with no digits that are finer than `length`. @param {bigint} point @param {bigint} length */
  round(point, length) {
    const roundStep = this.notation.roundSteps.findLast((each) => each <= length) ?? 1n;
    return this.snap(roundStep > this.step ? nearest(point, roundStep) : point);
  }

  /** Where an outcome counts. @param {string} outcome */
  winner(outcome) {
    const beyond = { above: this.end, below: this.first }[outcome];
    return clamp(beyond ?? this.notation.read(outcome), this.first, this.end - 1n);
  }

  /** An end tick also pays for whatever lies beyond it. @param {Span} span */
  saySpan([low, high]) {
    const { say, words } = this.notation;
    if (low <= this.first) return high >= this.end ? "any outcome" : `${words.under} ${say(high)}`;
    if (high >= this.end) return `${say(low)} ${words.upward}`;
    return high - low === this.step
      ? say(low)
      : this.sayPair(say(low), `to ${words.under}`, say(high));
  }

  /** @param {string} first @param {string} joiner @param {string} second */
  sayPair(first, joiner, second) {
    const suffix = this.notation.suffix(second);
    return `${suffix && first.endsWith(suffix) ? first.slice(0, -suffix.length) : first} ${joiner} ${second}`;
  }

  /** @param {string} outcome */
  sayOutcome(outcome) {
    if (outcome === "above") return this.saySpan([this.high, this.end]);
    if (outcome === "below") return `${this.notation.words.under} ${this.notation.say(this.low)}`;
    return this.notation.sayExactly(outcome);
  }

  /** The median and the 80% range, with no more digits than they deserve. @param {Market["forecast"]} forecast */
  quantiles(forecast) {
    /** @param {string | null} text */
    const read = (text) => this.notation.read(text ?? "");
    const length = (read(forecast.q90) - read(forecast.q10)) / 50n;
    /** @param {bigint} point */
    const rounded = (point) => (point < this.low ? point : this.round(point, length));
    const [q10, median, q90] = [read(forecast.q10), read(forecast.median), read(forecast.q90)];
    return { q10: rounded(q10), median: rounded(median), q90: rounded(q90) };
  }

  /** @param {bigint} point */
  sayQuantile(point) {
    if (point < this.low) return this.sayOutcome("below");
    return point >= this.high && this.end > this.high
      ? this.sayOutcome("above")
      : this.notation.say(point);
  }
}
