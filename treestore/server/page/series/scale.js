// The upright scale of a series' chart. Values are floats here, since they are only drawn.

import { calendar, DAY_MS, digits, wallClock } from "../format.js";
import { numbers } from "../questions/notations.js";

/** @import { Reading, Track } from "./tracks.js" */

/**
 * @typedef {object} Measure
 * @property {(text: string, reading: Reading) => number} value
 * @property {number[]} steps Round lengths, rising.
 * @property {(value: number, marks: number[]) => string} say
 * @property {string} note On how to read it.
 */

const MOST_STEPS = 6;
const MINUTES = [1, 5, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes / 1440);
const ROUND = Array.from({ length: 60 }, (_, power) => power - 30).flatMap((power) =>
  [1, 2, 5].map((first) => Number(`${first}e${power}`)),
);
const DAYS = [1, 2, 7, 14, 28, ...ROUND.filter((each) => each >= 50)];

/** @param {Outcomes} outcomes @returns {Measure} */
function amounts(outcomes) {
  const { mark, read } = numbers({ ...outcomes, tick: null });
  /** @param {number} value */
  const plain = (value) =>
    digits(value, { maximumSignificantDigits: 12, useGrouping: false }).replace("−", "-");
  return {
    value: Number,
    steps: ROUND.filter((step) => step >= Number(outcomes.tick)),
    say: (value) => mark(read(plain(value)), 0n),
    note: outcomes.unit.length > 1 && !/\p{Sc}$/u.test(outcomes.unit) ? `In ${outcomes.unit}` : "",
  };
}

/** In days. Ranges that move with their periods are counted from each one's start. @param {Track["readings"]} readings @returns {Measure} */
function days(readings) {
  const hasClock = readings[0].outcomes.kind === "times";
  const moves = readings.some(({ outcomes }) => outcomes.low !== readings[0].outcomes.low);
  return {
    value(text, { market }) {
      const at = hasClock ? wallClock(new Date(text)) : new Date(text);
      return (at.getTime() - (moves ? Date.parse(market.period ?? "") : 0)) / DAY_MS;
    },
    steps: hasClock ? [...MINUTES, ...DAYS] : DAYS,
    say(value, marks) {
      const at = new Date(Math.round(value * DAY_MS));
      const year = Math.max(...marks) - Math.min(...marks) > 300 ? "numeric" : undefined;
      const day = moves
        ? `Day ${digits(Math.floor(at.getTime() / DAY_MS) + 1)}`
        : calendar(at, { day: "numeric", month: "short", year, timeZone: "UTC" });
      const hour = calendar(at, { timeStyle: "short", timeZone: "UTC" });
      return marks.some((each) => each % 1) ? `${day}, ${hour}` : day;
    },
    note: moves ? "Day 1 is the first day of each period" : "",
  };
}

/** @param {Track["readings"]} readings */
export const measureOf = (readings) =>
  readings[0].outcomes.kind === "numbers" ? amounts(readings[0].outcomes) : days(readings);

/** Round marks that take in all the values, highest first. @param {Measure} measure @param {number[]} values */
export function scaleOf({ steps, say }, values) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const fits = (/** @type {number} */ step) =>
    step > Math.abs(most) / 1e11 && Math.ceil(most / step) - Math.floor(least / step) <= MOST_STEPS;
  const step = steps.find(fits) ?? (most - least || 1);
  const first = Math.floor(least / step);
  const length = Math.max(Math.ceil(most / step) - first, 1);
  const marks = Array.from({ length: length + 1 }, (_, at) => (first + length - at) * step + 0);
  return {
    labels: marks.map((mark) => say(mark, marks)),
    /** From 0 to 1. @param {number} value */
    height: (value) => (value / step - first) / length,
  };
}
