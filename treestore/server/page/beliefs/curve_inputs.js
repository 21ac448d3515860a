// A belief on an ordered grid: three guesses, and a chance for each open end.

import { h, hint } from "../dom.js";
import { percent } from "../format.js";
import { PointBox } from "../trading/boxes.js";
import { chanceInput } from "./chance_input.js";

/** @import { OrderedGrid } from "../questions/ordered_grid.js" */

const ENDS = /** @type {const} */ (["low", "high"]);

/** Each guess's name, and what it means. @param {OrderedGrid} grid @returns {[string, string][]} */
export function guesses(grid) {
  const [low, high, lower, higher] = grid.isNumeric
    ? ["Low", "High", "lower", "higher"]
    : ["Early", "Late", "earlier", "later"];
  return [
    [`${low} guess`, `1 chance in 10 that it is ${lower}`],
    ["Best guess", `as likely ${lower} as ${higher}`],
    [`${high} guess`, `1 chance in 10 that it is ${higher}`],
  ];
}

/**
 * @param {import("../trading/trade_panel.js").TradePanel} panel @param {import("./curve.js").Curve} curve
 */
export function curveInputs(panel, curve) {
  const { grid, beyond } = curve;
  const { input, note, say } = grid.notation;
  const named = guesses(grid);
  const boxes = named.map(([name, meaning]) => new PointBox(grid, name, panel.shaped, {}, meaning));
  const outcomes = { low: grid.sayOutcome("below"), high: grid.sayOutcome("above") };
  const ends = ENDS.map((end, at) => {
    const other = ENDS[1 - at] ?? end;
    const chance = chanceInput(`Chance of ${outcomes[end]}`, (set) => {
      beyond[end] = set;
      if (set + beyond[other] > 1) beyond[other] = 1 - set;
      panel.shaped();
    });
    return { end, ...chance };
  });
  const aside = hint("The guesses are for if that does not happen.");
  const trio = h(
    "div",
    { class: `stack guesses ${input.type ?? ""}` },
    ...boxes.map((box) => box.element),
  );
  /** The points that the boxes were last in step with. @type {bigint[] | null} */
  let shown = null;

  /** @param {bigint} point */
  function outside(point) {
    const end = point < grid.low ? "low" : "high";
    const isBeyond =
      point < grid.low || point > grid.high || (point === grid.high && grid.end > grid.high);
    if (isBeyond && curve.isOpen(end))
      return `This market counts all of ${outcomes[end]} as one outcome. Give its chance below, and keep these guesses from ${grid.sayRange()}.`;
    if (isBeyond) return `This market runs from ${grid.sayRange()}.`;
    const at = point === grid.high ? point - 1n : point;
    return panel.isRuledOut([at, at + 1n]) ? "That has been ruled out." : "";
  }

  /** Whether they make a curve. */
  function read() {
    /** @type {bigint[]} */
    const points = [];
    let [last, lastName] = [grid.first, ""];
    boxes.forEach((box, at) => {
      const point = box.read(
        (each) =>
          outside(each) ||
          (each < last ? `That is ${grid.notation.words.under} your ${lastName}.` : ""),
      );
      if (point === null) return;
      points.push(point);
      [last, lastName] = [point, named[at]?.[0].toLowerCase() ?? ""];
    });
    if (points.length === boxes.length) shown = curve.points = points;
    return points.length === boxes.length;
  }

  return {
    element: h(
      "div",
      { class: "stack" },
      trio,
      note && hint(note),
      ...ends.map((each) => each.element),
      aside,
    ),
    show() {
      const { points, spans } = curve;
      const length = (points[2] ?? 0n) - (points[0] ?? 0n) || grid.high - grid.low;
      if (shown !== points) boxes.forEach((box, at) => box.write(points[at] ?? null, length));
      shown = points;
      for (const { end, element, show } of ends) {
        element.hidden = !curve.isOpen(end);
        show(element.hidden ? 0 : beyond[end]);
      }
      trio.hidden = !spans.length;
      aside.hidden = trio.hidden || !ENDS.some((end) => curve.isOpen(end));
      const areChances = ENDS.every((end) => !Number.isNaN(curve.chanceBeyond(end)));
      return (trio.hidden || read()) && areChances ? curve.belief() : null;
    },
    words() {
      const [low = "", middle, high = ""] = curve.points.map((point) =>
        say(grid.brief(point, grid.high - grid.low)),
      );
      const outer = ENDS.filter((end) => curve.chanceBeyond(end) >= 0.005).map(
        (end) => `${percent(curve.chanceBeyond(end))} for ${outcomes[end]}, `,
      );
      const rest = `about ${middle}, and 80% from ${grid.sayPair(low, "to", high)}`;
      return trio.hidden
        ? ""
        : `You say ${outer.join("")}${outer.length ? "or else " : ""}${rest}.`;
    },
  };
}
