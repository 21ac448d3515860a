// Where outcomes lie across a chart, from 0 to 1, on an even scale or a log one. A long tail or an
// open end is one bin, and is set apart.

import { h } from "../dom.js";

/** @import { OrderedGrid } from "../questions/ordered_grid.js" */

const MOST_MARKS = 8;
const MOST_VALUES = 12; // of which each has a mark

export class Axis {
  /** @param {OrderedGrid} grid @param {Bin[]} bins */
  constructor(grid, bins) {
    const spans = bins.map((bin) => grid.span(bin));
    const widths = spans.map(([low, high]) => Number(high - low));
    const isApart = spans.map(([low, high], at) => {
      const inner =
        low === grid.low ? widths[at + 1] : high === grid.high ? widths[at - 1] : undefined;
      const isTail = spans.length > 5 && (widths[at] ?? 0) > 2.5 * (inner ?? Infinity);
      return low < grid.low || high > grid.high || isTail;
    });
    const usual = spans.filter((_, at) => !isApart[at]);
    /** @param {Span | undefined} span */
    const width = ([low, high] = [0n, 0n]) => Number(high - low);
    const isLog = grid.isNumeric && width(usual.at(-2)) > 8 * width(usual[1]);
    /** @param {Span} span */
    const length = (span) =>
      isLog ? Math.log1p(width(span) / Math.abs(Number(span[0]))) : width(span);
    const typical = usual.map(length).sort((a, b) => a - b)[usual.length >> 1] ?? 1;
    const sizes = spans.map((span, at) =>
      isApart[at]
        ? Math.max(bins.length / 20, 1)
        : Math.min(Math.max(length(span) / typical || 1, 0.25), 3),
    );
    const total = sizes.reduce((sum, size) => sum + size);
    let right = 0;
    this.grid = grid;
    this.slots = spans.map((span, at) => {
      const left = right;
      right += (sizes[at] ?? 1) / total;
      return {
        span,
        left,
        right,
        price: bins[at]?.price ?? 0,
        isApart: isApart[at] ?? false,
        size: isApart[at] ? 1 : (sizes[at] ?? 1),
      };
    });
  }

  /** @param {number} x */
  slotAt(x) {
    return /** @type {Axis["slots"][0]} */ (
      this.slots.find((slot) => x < slot.right) ?? this.slots.at(-1)
    );
  }

  /** @param {bigint} point */
  position(point) {
    const slot = this.slots.find(({ span }) => point < span[1]);
    if (!slot) return 1;
    const [low, high] = slot.span;
    return slot.left + ((slot.right - slot.left) * Number(point - low)) / Number(high - low);
  }

  /** Of a value, which on whole ticks is in the middle of its own. @param {bigint} point */
  centre(point) {
    const end = this.grid.notation.isWhole ? point + this.grid.step : point;
    return (this.position(point) + this.position(end)) / 2;
  }

  /** A round point that is about there. @param {number} x */
  pointAt(x) {
    const { span, left, right } = this.slotAt(x);
    const part = Math.min(Math.max((x - left) / (right - left), 0), 1);
    const width = span[1] - span[0];
    const offset = Number(width) * part - (this.grid.notation.isWhole ? 0.5 : 0);
    return this.grid.round(span[0] + BigInt(Math.round(offset)), width / 4n);
  }

  /** The edge of a bin that is next after a point, or before it. @param {bigint} point @param {number} direction */
  nextEdge(point, direction) {
    const edges = [...this.slots.map(({ span }) => span[0]), this.grid.end];
    return (
      (direction > 0
        ? edges.find((edge) => edge > point)
        : edges.findLast((edge) => edge < point)) ?? point
    );
  }

  /** Evenly spaced labels, on the roundest edges. A narrow screen hides every other one. */
  marks() {
    const { mark, roundSteps } = this.grid.notation;
    const usual = this.slots.filter((slot) => !slot.isApart);
    // A bar that is one value has its label under it, and not at its edge.
    const { step } = this.grid;
    const areValues =
      this.grid.notation.isWhole && usual.every(({ span }) => span[1] - span[0] === step);
    const edges = [
      ...usual.map(({ span }) => span[0]),
      ...(areValues ? [] : usual.slice(-1).map(({ span }) => span[1])),
    ];
    const width = (edges.at(-1) ?? 0n) - (edges[0] ?? 0n);
    /** @param {bigint} edge */
    const roundness = (edge) =>
      edge && edge !== this.grid.low
        ? roundSteps.filter((roundStep) => edge % roundStep === 0n).length
        : NaN;
    let [best, bestScore] = [edges, -1];
    const hasRoom = areValues && edges.length <= MOST_VALUES && this.grid.isNumeric;
    const least = Math.ceil(edges.length / MOST_MARKS);
    for (let stride = least; !hasRoom && stride <= Math.max(least, edges.length / 3); stride++) {
      for (let offset = 0; offset < stride; offset++) {
        const chosen = edges.filter((_, at) => at % stride === offset);
        const scores = chosen.map(roundness).filter((score) => score >= 0);
        const score =
          Math.min(...scores) + scores.reduce((sum, each) => sum + each, 0) / scores.length / 100;
        if (score > bestScore) [best, bestScore] = [chosen, score];
      }
    }
    return best.map((edge) =>
      h("span", { "--x": areValues ? this.centre(edge) : this.position(edge) }, mark(edge, width)),
    );
  }
}
