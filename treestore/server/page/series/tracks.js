// What of a series can share a chart. Periods in another unit cannot, and nor can two axes.

import { paidFor } from "../charts/choices.js";
import { Joint, subjectOf } from "../questions/joint.js";

/**
 * One axis of one period. An ordered `result` has two ends, which are the same if it is exact.
 * @typedef {object} Reading
 * @property {number} at Its period's place in the series.
 * @property {Market} market
 * @property {Outcomes} outcomes
 * @property {import("../questions/question.js").Question} question
 * @property {Forecast} forecast
 * @property {Ends | string | null} result
 * @property {(choice: string) => boolean} won
 */
/** @typedef {{label: string, readings: [Reading, ...Reading[]]}} Track */

const KINDS = /** @type {Record<string, string>} */ ({
  numbers: "With no unit",
  dates: "Dates",
  times: "Times",
  choices: "Choices",
});

/** By the names of its axes. One alone has none. @param {Market} market @param {number} at @returns {[string, Reading][]} */
function readingsOf(market, at) {
  const { outcomes, forecast, outcome } = market;
  const [question, ended] = [
    subjectOf(outcomes),
    market.status === "resolved" && market.settlement,
  ];
  if (!(question instanceof Joint)) {
    const result = ended ? (outcome ?? ended.median ?? ended) : null;
    /** @param {string} choice */
    const won = (choice) => paidFor(market, choice) > 0;
    return [["", { at, market, outcomes, question, forecast, result, won }]];
  }
  return question.axes.map(({ name, outcomes, question }) => {
    const result = ended ? (ended.values[name] ?? ended.where[name] ?? null) : null;
    const margin = /** @type {Forecast} */ (forecast.axes[name]);
    /** @param {string} choice */
    const won = (choice) => choice === result;
    return [name, { at, market, outcomes, question, forecast: margin, result, won }];
  });
}

/** A label is empty if there is nothing to tell apart. @param {Market[]} periods @returns {Track[]} */
export function tracksOf(periods) {
  /** @type {Map<string, Track>} */
  const tracks = new Map();
  for (const [axis, reading] of periods.flatMap(readingsOf)) {
    const { kind, unit } = reading.outcomes;
    const key = JSON.stringify([axis, kind, unit]);
    const label = axis ? `${axis}${unit && `, in ${unit}`}` : unit ? `In ${unit}` : KINDS[kind];
    if (reading.market.status === "void") continue;
    if (!tracks.get(key)?.readings.push(reading))
      tracks.set(key, { label: label ?? "", readings: [reading] });
  }
  const all = [...tracks.values()];
  return all.length > 1 ? all : all.map((only) => ({ ...only, label: "" }));
}
