// Outcomes that have an order. A point is a whole number, of a unit that each kind has.

import { clamp, least, nearest, roundDown, size } from "../decimals.js";

/**
 * What each kind has of its own.
 * @typedef {object} Notation
 * @property {bigint} step
 * @property {(text: string) => bigint} read From the API.
 * @property {(point: bigint) => string} write For the API.
 * @property {(point: bigint) => string} say
 * @property {(text: string) => string} sayExactly An outcome, which may lie between ticks.
 * @property {(length: bigint) => string} sayGap How far apart two points are.
 * @property {(point: bigint, width: bigint) => string} mark On an axis of that width.
 * @property {(words: string) => string} suffix A unit or a year, which a pair says only once.
 * @property {bigint[]} roundSteps Round lengths, rising.
 * @property {{under: string, upward: string, lower: string, higher: string}} words
 * @property {boolean} isWhole Whether a tick is one value, as a day or a count is.
 * @property {string} example What a box takes.
 * @property {string} note On how its values are to be read.
 * @property {import("../dom.js").Props} input
 * @property {(typed: string) => import("./typed_numbers.js").Reading[]} fromInput All that it could mean.
 * @property {(point: bigint) => string} toInput
 */

const MOST_SPARE_DIGITS = 6;

export class OrderedGrid {
  /** @param {Outcomes} outcomes @param {Notation} notation */
  constructor(outcomes, notation) {
    this.notation = notation;
    this.isNumeric = outcomes.kind === "numbers";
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

  /** The start of the tick that a point is in. @param {bigint} point */
  floor(point) {
    return this.low + roundDown(point - this.low, this.step);
  }

  /** The nearest edge, with no digits that are finer than `length`. @param {bigint} point @param {bigint} length */
  round(point, length) {
    const roundStep = this.notation.roundSteps.findLast((each) => each <= length) ?? 1n;
    return this.snap(roundStep > this.step ? nearest(point, roundStep) : point);
  }

  /** An end of a range of this length, without its last digits if it has very many. @param {bigint} point @param {bigint} length */
  brief(point, length) {
    const [{ write }, near] = [this.notation, this.round(point, length / 100n)];
    return write(point).length - write(near).length > MOST_SPARE_DIGITS ? near : point;
  }

  /** Whether a log scale suits these amounts. @param {bigint} low @param {bigint} high */
  spansPowers(low, high, ratio = 10n) {
    return this.isNumeric && low > 0n && high >= ratio * low;
  }

  /** Where an outcome counts. @param {string} outcome */
  winner(outcome) {
    const beyond = { above: this.end, below: this.first }[outcome];
    return clamp(beyond ?? this.notation.read(outcome), this.first, this.end - 1n);
  }

  /** An end tick also pays for whatever lies beyond it. @param {Span} span */
  saySpan([low, high]) {
    const { words, isWhole } = this.notation;
    /** @param {bigint} end */
    const say = (end) => {
      const near = this.brief(end, least([high - low, end - this.first, this.end - end]));
      return (near === end ? "" : "≈") + this.notation.say(near);
    };
    const isOneValue = isWhole && high - low === this.step;
    if (low <= this.first && high >= this.end) return "any outcome";
    if (low <= this.first && !(isOneValue && low === 0n && low === this.low))
      return `${words.under} ${say(high)}`;
    if (high >= this.end) return `${say(low)} ${words.upward}`;
    return isOneValue ? say(low) : this.sayPair(say(low), `to ${words.under}`, say(high));
  }

  /** From end to end. */
  sayRange() {
    return this.sayPair(this.notation.say(this.low), "to", this.notation.say(this.high));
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
    const [q10, median, q90] = [read(forecast.q10), read(forecast.median), read(forecast.q90)];
    const isAmount = this.isNumeric && this.low >= 0n;
    /** Over many powers of ten, each has a scale of its own. @param {bigint} point @param {bigint} gap */
    const rounded = (point, gap) =>
      point < this.low
        ? point
        : this.round(point, least([gap / 25n, isAmount ? size(point) / 30n : gap]));
    return {
      q10: rounded(q10, median - q10),
      median: rounded(median, least([median - q10, q90 - median])),
      q90: rounded(q90, q90 - median),
    };
  }

  /** @param {Forecast} forecast */
  sayForecast(forecast) {
    const { q10, median, q90 } = this.quantiles(forecast);
    const range = this.sayPair(this.sayQuantile(q10), "to", this.sayQuantile(q90));
    return { median: this.sayQuantile(median), range: `80% from ${range}` };
  }

  /** @param {bigint} point */
  sayQuantile(point) {
    if (point < this.low) return this.sayOutcome("below");
    return point >= this.high && this.end > this.high
      ? this.sayOutcome("above")
      : this.notation.say(point);
  }
}
