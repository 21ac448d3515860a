// A track as shapes, with a column for each period: its ranges, or its choices' chances.

import { horizontalLine, rect, trace } from "../charts/drawing.js";
import { svg } from "../dom.js";
import { percent } from "../format.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { measureOf, scaleOf } from "./scale.js";

/** @import { Child } from "../dom.js" */
/** @import { Reading, Track } from "./tracks.js" */
/** @typedef {{shapes: Child[], labels: string[], key: (false | string[])[], note: string}} Drawing */

const WIDEST = 0.07; // of the chart, for half a column
const [COLOURS, GREY] = [[0, 1, 2, 3, 5, 6], 4];

/** Its left edge, its middle and its right edge. @param {number} at @param {number} periods @returns {[number, number, number]} */
function across(at, periods, part = 0.33) {
  const [middle, half] = [(at + 0.5) / periods, Math.min(1 / periods, 3 * WIDEST) * part];
  return [middle - half, middle, middle + half];
}

/** A dot, or a stroke if the outcome is rough. @param {number} x @param {number[]} heights */
function dot(x, [from = 0, to = from]) {
  const ends = [
    [x, from],
    [x, to + 1e-5],
  ];
  return [trace("polyline", "dot halo", ends), trace("polyline", "dot", ends)];
}

/** One that has not opened is pale, since nobody has bet on it. @param {Reading} reading @param {Child[]} shapes */
const column = ({ market }, ...shapes) =>
  svg("g", { class: market.status === "scheduled" && "unopened" }, ...shapes);

/** The ends of its outcome, in the API's words. @param {Reading} reading */
function resultOf({ question, result }) {
  if (result === null || !(question instanceof OrderedGrid)) return [];
  if (typeof result === "string" && result !== "above" && result !== "below") return [result];
  const points = typeof result === "string" ? [question.winner(result)] : question.span(result);
  return points.map(question.notation.write);
}

/** @param {Track} track @param {number} periods @returns {Drawing} */
function ranges({ readings }, periods) {
  const measure = measureOf(readings);
  const rows = readings.map((reading) => {
    const { q10, q25, median, q75, q90 } = reading.forecast;
    /** @param {(string | null)[]} texts */
    const values = (texts) => texts.flatMap((text) => (text ? measure.value(text, reading) : []));
    return {
      reading,
      quantiles: values([q10, q25, median, q75, q90]),
      plan: values([reading.market.plan]),
      result: values(resultOf(reading)),
    };
  });
  const { labels, height } = scaleOf(
    measure,
    rows.flatMap(({ quantiles, plan, result }) => [...quantiles, ...plan, ...result]),
  );
  const shapes = rows.flatMap(({ reading, quantiles, plan, result }) => {
    const [left, middle, right] = across(reading.at, periods);
    const [before, , after] = across(reading.at, periods, 0.47);
    const [q10 = 0, q25 = 0, median = 0, q75 = 0, q90 = 0] = quantiles.map(height);
    return [
      column(reading, rect("band", left, right, q10, q90), rect("bar", left, right, q25, q75)),
      ...plan.map((value) => horizontalLine("plan", height(value), before, after)),
      column(reading, horizontalLine("series-0", median, left, right)),
      ...(result.length ? dot(middle, result.map(height)) : []),
    ];
  });
  return {
    shapes,
    labels,
    note: measure.note,
    key: [
      ["series-0 line", "Best guess"],
      ["bar", "50% range"],
      ["band", "80% range"],
      rows.some(({ plan }) => plan.length) && ["plan line", "The plan"],
      rows.some(({ result }) => result.length) && ["dot", "The outcome"],
    ],
  };
}

/** The likeliest choices have a colour each, and the rest share one. @param {Track} track @param {number} periods @returns {Drawing} */
function chances({ readings }, periods) {
  /** @type {Map<string, number>} */
  const totals = new Map();
  for (const { low, price } of readings.flatMap(({ forecast }) => forecast.bins))
    totals.set(low ?? "", (totals.get(low ?? "") ?? 0) + price);
  const room = totals.size > COLOURS.length + 1 ? COLOURS.length : totals.size;
  const likeliest = [...totals].sort(([, a], [, b]) => b - a).slice(0, room);
  const named = [...totals.keys()].filter((name) => likeliest.some(([each]) => each === name));
  const rest = [...totals.keys()].filter((name) => !named.includes(name));
  const layers = [...named.map((name) => [name]), ...(rest.length ? [rest] : [])];
  /** @param {number} at */
  const colour = (at) => `part series-${(at && layers.length === 2 ? null : COLOURS[at]) ?? GREY}`;

  const shapes = readings.flatMap((reading) => {
    const [left, middle, right] = across(reading.at, periods, 0.4);
    let top = 0;
    const parts = layers.map((names, at) => {
      const bottom = top;
      for (const bin of reading.forecast.bins) if (names.includes(bin.low ?? "")) top += bin.price;
      return {
        bar: rect(colour(at), left, right, bottom, top),
        dots: names.some(reading.won) ? dot(middle, [(bottom + top) / 2]) : [],
      };
    });
    return [column(reading, ...parts.map(({ bar }) => bar)), ...parts.flatMap(({ dots }) => dots)];
  });
  return {
    shapes,
    labels: [1, 0.75, 0.5, 0.25, 0].map(percent),
    note: "Each choice's chance",
    key: [
      ...layers.map((_, at) => [colour(at), named[at] ?? "All the rest"]),
      readings.some(({ result }) => result) && ["dot", "What happened"],
    ],
  };
}

/** @param {Track} track @param {number} periods How many the series has. */
export const columns = (track, periods) =>
  (track.readings[0].question instanceof OrderedGrid ? ranges : chances)(track, periods);
