// Shapes that stretch with their box. Labels are HTML beside them, so that text keeps its size.

import { h, svg } from "../dom.js";

/** Its coordinates run from 0 to 100 each way. @param {import("../dom.js").Child[]} shapes */
export function chartSvg(...shapes) {
  return svg(
    "svg",
    { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" },
    ...shapes,
  );
}

/** From 0 to 1, rightward and upward. @param {string} kind @param {number} left @param {number} right @param {number} bottom @param {number} top */
export function rect(kind, left, right, bottom, top) {
  const [y, height] = [100 - 100 * Math.max(top, bottom), 100 * Math.abs(top - bottom)];
  return svg("rect", {
    class: kind,
    x: 100 * left,
    width: 100 * Math.max(right - left, 0),
    y,
    height,
  });
}

/** @param {"polyline" | "polygon"} tag @param {string} kind @param {number[][]} points As for `rect`. */
export function trace(tag, kind, points) {
  return svg(tag, {
    class: kind,
    points: points.map(([x = 0, y = 0]) => `${100 * x},${100 - 100 * y}`).join(" "),
  });
}

/** @param {string} kind @param {number} y */
export function horizontalLine(kind, y, left = 0, right = 1) {
  return trace("polyline", kind, [
    [left, y],
    [right, y],
  ]);
}

/** An upright line at the outcome, or a band over a rough one. @param {import("./axis.js").Axis} axis @param {Market} market */
export function outcomeMark(axis, { status, outcome, settlement }) {
  if (status !== "resolved" || !settlement) return null;
  const [{ grid }, point] = [axis, outcome ?? settlement.median];
  if (point === null) {
    const [low, high] = grid.span(settlement);
    return rect("outcome", axis.position(low), axis.position(high), 0, 1);
  }
  return uprightLine("outcome", axis, point);
}

/** @param {import("./axis.js").Axis} axis @param {Market} market */
export const planMark = (axis, { plan }) => plan !== null && uprightLine("plan", axis, plan);

/** @param {string} kind @param {import("./axis.js").Axis} axis @param {string} value */
function uprightLine(kind, axis, value) {
  const [{ grid }, point] = [axis, axis.grid.winner(value)];
  const x = axis.centre(grid.notation.isWhole ? grid.floor(point) : point);
  return trace("polyline", kind, [
    [x, 0],
    [x, 1],
  ]);
}

/** @param {(false | null | undefined | string[])[]} entries Each a shape's class, and what it stands for. */
export function legend(entries) {
  const items = entries.map((each) => each && h("li", { class: each[0] }, h("bdi", {}, each[1])));
  return h("ul", { class: "legend", "aria-label": "Key" }, ...items);
}

/**
 * A forecast's bars. One of the usual size reaches the top at the chance `most`.
 * @param {import("./axis.js").Axis} axis @param {number} most @param {Span | null} picked
 */
export function bars(axis, most, picked = null) {
  return axis.slots.map(({ span, left, right, price, isApart, size }) => {
    const gap = (right - left) * (isApart ? 0.15 : 0.07);
    if (!price) return rect("ruled-out", left, right, 0, 1);
    const isPicked = picked && span[0] < picked[1] && span[1] > picked[0];
    const kind = `bar ${isApart ? "apart" : ""} ${isPicked ? "picked" : ""}`;
    return rect(
      kind,
      left + gap,
      right - gap,
      0,
      Math.min(Math.max(price / size / most, 0.008), 1),
    );
  });
}

/** A belief over the bars. @param {import("./axis.js").Axis} axis @param {number[]} chances One for each slot. @param {number} most As for `bars`. */
export function beliefLine({ slots }, chances, most) {
  const outline = slots.flatMap(({ left, right, isApart, size }, at) =>
    isApart ? [] : [[(left + right) / 2, (chances[at] ?? 0) / size / most]],
  );
  const tails = slots.flatMap(({ left, right, isApart }, at) =>
    isApart ? [horizontalLine("belief", Math.min((chances[at] ?? 0) / most, 1), left, right)] : [],
  );
  const area = [[outline[0]?.[0] ?? 0, 0], ...outline, [outline.at(-1)?.[0] ?? 1, 0]];
  return [trace("polygon", "belief-area", area), trace("polyline", "belief", outline), ...tails];
}

/** The chance that fills a chart. A tail may be cut off, or it would flatten the rest. @param {import("./axis.js").Axis} axis @param {number[]} others One for each slot. */
export function tallest({ slots }, others = []) {
  const heights = slots.map(({ price, size }, at) => Math.max(price, others[at] ?? 0) / size);
  const usual = Math.max(...heights.filter((_, at) => !slots[at]?.isApart), 1e-9);
  return Math.min(Math.max(...heights, usual), 1.6 * usual);
}
