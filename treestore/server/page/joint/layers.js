// What is drawn on a map of two axes. The first runs rightward, and the second upward.

import { roughBell } from "../beliefs/curve.js";
import { rect, trace } from "../charts/drawing.js";
import { svg } from "../dom.js";
import { both } from "../questions/joint.js";
import { extremes } from "../questions/payoffs.js";

/** @import { Axis } from "../charts/axis.js" */
/** @typedef {[Axis, Axis]} Axes */

const SHADES = 10;
const LEAST_SIDE = 0.004; // so that a narrow rectangle still shows
const RINGS = [1.1774, 1.7941]; // the radii that hold 50% and 80% of a round bell
const RING_POINTS = 72;
const MOST_DOTS = 400;

/** Its left, right, bottom and top, from 0 to 1. @param {Axes} axes @param {Area} area */
function boxOf(axes, area) {
  const sides = axes.flatMap((axis, at) => {
    const [low = 0, high = 0] = area[at]?.map((point) => axis.position(point)) ?? [];
    return [low, Math.max(high, low + LEAST_SIDE)];
  });
  return /** @type {[number, number, number, number]} */ (sides);
}

/** @param {string} kind @param {Axes} axes @param {Area} area */
export const rectangle = (kind, axes, area) => rect(kind, ...boxOf(axes, area));

/** One path for each shade, since there may be thousands of boxes. @param {{kind: string, depth: number, box: number[]}[]} boxes `depth` is from 0 to 1. */
function shaded(boxes) {
  /** @type {Map<string, string>} */
  const paths = new Map();
  for (const { kind, depth, box } of boxes) {
    const [left, right, bottom = 0, top = 0] = box.map((part) => Number((100 * part).toFixed(3)));
    const key = `${kind} ${Math.min(Math.round(SHADES * depth), SHADES) / SHADES}`;
    paths.set(
      key,
      `${paths.get(key) ?? ""}M${left} ${100 - top}H${right}V${100 - bottom}H${left}Z`,
    );
  }
  return [...paths].map(([key, d]) => {
    const [kind, depth] = key.split(" ");
    return svg("path", { class: `shade ${kind}`, "--depth": depth, d });
  });
}

/** A tail may be off the scale, or it would wash out the rest. @param {Axes} axes @param {number[][]} prices */
export function heat([across, up], prices) {
  const cells = across.slots.flatMap((x, i) =>
    up.slots.map((y, j) => ({
      density: (prices[i]?.[j] ?? 0) / x.size / y.size,
      isApart: x.isApart || y.isApart,
      box: [x.left, x.right, y.left, y.right],
    })),
  );
  // A flat forecast should not look sure of everything.
  const flat = cells.reduce((sum, { density }) => sum + density, 0) / cells.length;
  const most = cells.reduce(
    (top, cell) => Math.max(top, cell.isApart ? 0 : cell.density),
    3 * flat,
  );
  // The line that sets a tail or an open end apart.
  const rules = [across, up].flatMap(({ slots }, at) =>
    slots.slice(1).flatMap(({ left, isApart }, before) => {
      const line = [0, 1].map((end) => (at ? [end, left] : [left, end]));
      return isApart || slots[before]?.isApart ? [trace("polyline", "rule", line)] : [];
    }),
  );
  const boxes = cells.map(({ density, box }) => ({
    kind: density ? "heat" : "none",
    depth: density / most,
    box,
  }));
  return [...shaded(boxes), ...rules];
}

/** @param {Axes} axes @param {Step<Area>[]} steps */
export function profitShades(axes, steps) {
  const [worst, best] = extremes(steps);
  // What wins is drawn last, since it may have been widened.
  const ordered = steps.toSorted((a, b) => Number(a.profit - b.profit));
  return shaded(
    ordered.map(({ span, profit }) => ({
      kind: profit > 0n ? "gain" : "loss",
      depth: Number(profit) / Number((profit > 0n ? best : worst) || 1n),
      box: boxOf(axes, span),
    })),
  );
}

/** Around the likeliest half of a belief, and the likeliest 80%. @param {Axes} axes @param {[number[], number[]]} chances For each slot. @param {number} correlation */
export function rings(axes, chances, correlation) {
  /** @param {0 | 1} at @param {number} z */
  function place(at, z) {
    let left = roughBell(z);
    for (const [number, slot] of axes[at].slots.entries()) {
      const chance = chances[at][number] ?? 0;
      if (left < chance) return slot.left + ((slot.right - slot.left) * left) / chance;
      left -= chance;
    }
    return 1;
  }
  return RINGS.map((radius) => {
    const points = Array.from({ length: RING_POINTS + 1 }, (_, step) => {
      const angle = (2 * Math.PI * step) / RING_POINTS;
      const leaning =
        correlation * Math.cos(angle) + Math.sqrt(1 - correlation ** 2) * Math.sin(angle);
      return [place(0, radius * Math.cos(angle)), place(1, radius * leaning)];
    });
    return [trace("polyline", "halo", points), trace("polyline", "belief", points)];
  }).flat();
}

/** @param {Axes} axes @param {string[]} values As the API has them. */
function spot(axes, values) {
  const [x, y] = both(axes, (axis, at) => {
    const { grid } = axis;
    const point = grid.winner(values[at] ?? "");
    return axis.centre(grid.notation.isWhole ? grid.floor(point) : point);
  });
  return `M${100 * x} ${100 - 100 * y}h0`;
}

/** @param {string} kind @param {Axes} axes @param {string[][]} pairs */
export function dots(kind, axes, pairs) {
  const stride = Math.ceil(pairs.length / MOST_DOTS);
  const d = pairs.flatMap((pair, at) => (at % stride ? [] : spot(axes, pair))).join("");
  return [
    svg("path", { class: `dots halo ${kind}`, d }),
    svg("path", { class: `dots ${kind}`, d }),
  ];
}
