// How the forecast moved, order by order.

import { h, hint } from "../dom.js";
import { moment, percent } from "../format.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { chartSvg, horizontalLine, legend, trace } from "./drawing.js";

const MOST_SERIES = 5;

/** Less the trades that were refunded. @param {Snapshot[]} history @param {Market} market */
function counted(history, { settlement, forecast }) {
  const { as_of: seq, cut_off: at } = settlement ?? {};
  if (seq == null || !at) return history;
  const before = history.filter((snapshot) => snapshot.seq <= seq);
  const prices = Object.fromEntries(forecast.bins.map((bin) => [bin.low, bin.price]));
  return before.at(-1)?.seq === seq
    ? before
    : [...before, { ...forecast, seq, at, price: 1, prices }];
}

/** @import { Child } from "../dom.js" */
/** Gives what goes behind the lines, and under them. @typedef {(drawn: Snapshot[]) => {shapes: Child[], controls: Child[]}} Marker */

/** @param {import("../questions/question.js").Question} question @param {Snapshot[]} all @param {Market} market @param {Marker} marker */
export function historyChart(question, all, market, marker) {
  const [history, outcome] = [counted(all, market), market.outcome];
  const [first, last] = [history[0], history.at(-1)];
  if (!first || !last || first === last)
    return [hint(market.trades ? "No trade counted." : "Nobody has traded yet.")];
  /** @param {(snapshot: Snapshot) => number} height */
  const path = (height) =>
    history.map((snapshot, at) => [at / (history.length - 1), height(snapshot)]);
  const { shapes, scale, key } =
    question instanceof OrderedGrid
      ? onGrid(question, history, outcome, path)
      : onChoices(last, path);
  const rules = [0, 0.5, 1].map((y) => horizontalLine("rule", y));
  const marks = marker(history);
  return [
    h(
      "div",
      { class: "graph" },
      h("div", { class: "scale" }, ...scale.map((label) => h("span", {}, label))),
      chartSvg(...rules, ...marks.shapes, ...shapes),
      ...marks.controls,
      h(
        "p",
        { class: "spread hint" },
        h("span", {}, moment(first.at)),
        h("span", {}, moment(last.at)),
      ),
    ),
    legend([...key, marks.controls.length > 0 && ["stem", "Pick a mark to see why"]]),
  ];
}

/** @typedef {(height: (snapshot: Snapshot) => number) => number[][]} Path */

/** @param {OrderedGrid} grid @param {Snapshot[]} history @param {string | null} outcome @param {Path} path */
function onGrid(grid, history, outcome, path) {
  const { read, mark } = grid.notation;
  const won = outcome === null ? null : grid.winner(outcome);
  const points = [
    ...history.flatMap(({ q10, q90 }) => [read(q10 ?? ""), read(q90 ?? "")]),
    ...(won === null ? [] : [won]),
  ];
  const low = points.reduce((a, b) => (a < b ? a : b));
  const high = points.reduce((a, b) => (a > b ? a : b), low + grid.step);
  const isLog = grid.spansPowers(low, high, 100n);
  /** @param {bigint} point */
  const distance = (point) => (isLog ? Math.log(Number(point) / Number(low)) : Number(point - low));
  /** @param {bigint} point */
  const height = (point) => distance(point) / distance(high);
  /** @param {"q10" | "median" | "q90"} which */
  const quantile = (which) => path((snapshot) => height(read(snapshot[which] ?? "")));
  const middle = isLog
    ? BigInt(Math.round(Math.sqrt(Number(low) * Number(high))))
    : (low + high) / 2n;
  return {
    shapes: [
      trace("polygon", "band", [...quantile("q10"), ...quantile("q90").reverse()]),
      trace("polyline", "series-0", quantile("median")),
      won !== null && horizontalLine("outcome", height(won)),
    ],
    scale: [high, middle, low].map((point) =>
      mark(grid.round(point, (isLog ? point : high - low) / 30n), high - low),
    ),
    key: [
      ["series-0", "Best guess"],
      ["band", "80% range"],
      ...(won === null ? [] : [["outcome", "Outcome"]]),
    ],
  };
}

/** @param {Snapshot} last @param {Path} path */
function onChoices(last, path) {
  const leaders = Object.entries(last.prices)
    .sort(([, a], [, b]) => b - a)
    .slice(0, MOST_SERIES);
  const names = Object.keys(last.prices).filter((name) =>
    leaders.some(([leader]) => leader === name),
  );
  const paths = names.map((name) => path((snapshot) => snapshot.prices[name] ?? 0));
  const top = Math.min(Math.ceil(5 * Math.max(...paths.flat().map(([, y = 0]) => y))) / 5, 1);
  return {
    shapes: paths.map((points, at) =>
      trace(
        "polyline",
        `series-${at}`,
        points.map(([x = 0, y = 0]) => [x, y / top]),
      ),
    ),
    scale: [top, top / 2, 0].map(percent),
    key: names.map((name, at) => [`series-${at}`, name]),
  };
}
