// Shapes that stretch with their box. Labels are HTML beside them, so that text keeps its size.

import { svg } from "../dom.js";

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

/** An upright line at the outcome, once there is one. @param {import("./axis.js").Axis} axis @param {string | null} outcome */
export function outcomeMark(axis, outcome) {
  if (outcome === null) return null;
  const x = axis.position(axis.grid.winner(outcome));
  return trace("polyline", "outcome", [
    [x, 0],
    [x, 1],
  ]);
}

/**
 * A forecast's bars, which reach the top at the chance `most`.
 * @param {import("./axis.js").Axis} axis @param {number} most @param {Span | null} picked
 */
export function bars(axis, most, picked = null) {
  return axis.slots.map(({ span, left, right, price, isApart }) => {
    const gap = (right - left) * (isApart ? 0.15 : 0.07);
    if (!price) return rect("ruled-out", left, right, 0, 1);
    const isPicked = picked && span[0] < picked[1] && span[1] > picked[0];
    const kind = `bar ${isApart ? "apart" : ""} ${isPicked ? "picked" : ""}`;
    return rect(kind, left + gap, right - gap, 0, Math.min(Math.max(price / most, 0.008), 1));
  });
}

/** The chance that fills a chart. A tail may be cut off, or it would flatten the rest. @param {import("./axis.js").Axis} axis @param {number[]} chances One for each slot. */
export function tallest(axis, chances) {
  const usual = Math.max(...chances.filter((_, at) => !axis.slots[at]?.isApart), 1e-9);
  return Math.min(Math.max(...chances, usual), 1.6 * usual);
}
