// A belief on an ordered grid, from three points: 10% below the first, half below the second, and
// 90% below the third. Between them it is a bell, skewed as a lognormal is so that it meets all
// three. Beyond them it falls away exponentially, within what can still happen. Each open end has a
// chance of its own.

import { clamp, rising } from "../decimals.js";
import { within } from "../questions/payoffs.js";

/** @import { OrderedGrid } from "../questions/ordered_grid.js" */

const Z90 = 1.2815515655446004;
const TAIL_LENGTH = 0.5698; // in standard deviations: 10% over the bell's height at Z90
const INNER_EDGES = 24;
const TAIL_EDGES = [0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 11]; // in tail lengths

/** The normal CDF, to within 0.0002, as a logistic of a cubic. @param {number} z */
export const roughBell = (z) => 1 / (1 + Math.exp(-1.5957691 * z * (1 + 0.044715 * z * z)));

/** Stretched to meet the tails, or the step between them would be a lump. @param {number} z */
const bell = (z) => 0.5 + (0.4 * (roughBell(z) - 0.5)) / (roughBell(Z90) - 0.5);

export class Curve {
  /**
   * It starts as near to a histogram as it can, or at the `points` that the histogram was drawn from.
   * @param {OrderedGrid} grid @param {() => Span[]} possible @param {Bin[]} bins @param {bigint[]} [points]
   */
  constructor(grid, possible, bins, points) {
    this.grid = grid;
    this.possible = possible;
    /** The curve shares out the rest. */
    this.beyond = {
      low: bins.find((bin) => bin.low === null)?.price ?? 0,
      high: bins.find((bin) => bin.high === null)?.price ?? 0,
    };
    const inside = bins.filter((bin) => bin.low !== null && bin.high !== null);
    this.points = points ?? [0.1, 0.5, 0.9].map((level) => quantile(grid, inside, level));
  }

  /** What can still happen, but for the open ends. */
  get spans() {
    return within(this.possible(), [this.grid.low, this.grid.high]);
  }

  /** The nearest point that can still happen, or else the next. @param {bigint} point */
  inside(point) {
    const { grid, spans } = this;
    const [low, high] = spans.find((span) => point < span[1]) ??
      spans.at(-1) ?? [grid.low, grid.high];
    return clamp(point, low, point < high ? high : high - grid.step);
  }

  /** Whether an outcome beyond this end can happen, and is told apart. @param {"low" | "high"} end */
  isOpen(end) {
    const { low, high } = this.grid;
    return this.possible().some((span) => (end === "low" ? span[0] < low : span[1] > high));
  }

  /** The chance of an open end. With nothing left between the two, they share it all. @param {"low" | "high"} end */
  chanceBeyond(end) {
    const { beyond } = this;
    const low = this.isOpen("low") ? beyond.low : 0;
    const high = this.isOpen("high") ? beyond.high : 0;
    return { low, high }[end] / (this.spans.length ? 1 : low + high || 1);
  }

  /** A point pushes the others ahead of it. @param {number} which @param {bigint} point */
  move(which, point) {
    const to = this.inside(point);
    this.points = this.points.map((each, at) =>
      at === which || (at < which ? each > to : each < to) ? to : each,
    );
  }

  /** Carry the outer points along with the middle one, in step or in proportion. @param {bigint} point */
  shift(point) {
    const [to, [low = 0n, middle = 0n, high = 0n]] = [this.inside(point), this.points];
    const byRatio = this.grid.spansPowers(low, high) && to > 0n;
    this.points = this.points.map((each, at) => {
      const moved = byRatio ? (each * to) / middle : each + to - middle;
      return at === 1 ? to : this.inside(byRatio ? this.grid.round(moved, moved / 30n) : moved);
    });
  }

  /** @param {Span[]} wanted */
  chances(wanted) {
    const [{ grid, spans }, below] = [this, this.#below()];
    /** @param {Span[]} parts */
    const mass = (parts) =>
      parts.reduce((sum, [low, high]) => sum + Math.max(below(high) - below(low), 0), 0);
    const [low, high] = [this.chanceBeyond("low"), this.chanceBeyond("high")];
    const scale = Math.max(1 - low - high, 0) / (mass(spans) || 1);
    return wanted.map(
      (span) =>
        scale * mass(within(spans, span)) +
        (span[0] < grid.low ? low : 0) +
        (span[1] > grid.high ? high : 0),
    );
  }

  /** As the API takes it. @returns {Belief} */
  belief() {
    const { grid } = this;
    const { middle, scale, skew, tails } = this.#shape();
    const inner = Array.from(
      { length: INNER_EDGES + 1 },
      (_, at) => (scale * Math.expm1(skew * Z90 * ((2 * at) / INNER_EDGES - 1))) / skew,
    );
    const outer = tails.flatMap(({ start, length }) => TAIL_EDGES.map((n) => start + n * length));
    const offsets = [...inner, ...outer].sort((a, b) => a - b);
    const near = offsets.flatMap((offset, at) => {
      const gap = Math.min(
        offset - (offsets[at - 1] ?? -Infinity),
        (offsets[at + 1] ?? Infinity) - offset,
      );
      const point = middle + BigInt(Math.round(offset));
      // Where ticks are coarser than these, each has a bin.
      if (gap < grid.step)
        return [grid.snap(grid.floor(point)), grid.snap(grid.floor(point) + grid.step)];
      return [grid.round(point, BigInt(Math.round(gap / 3)))];
    });
    const ends = [grid.first, grid.low, grid.high, grid.end, ...this.spans.flat()];
    const edges = [...new Set([...ends, ...near])].sort(rising);
    const spans = edges.slice(1).map((high, at) => /** @type {Span} */ ([edges[at], high]));
    const chances = this.chances(spans);
    return {
      kind: "bins",
      bins: spans.map((span, at) => ({
        ...grid.interval(span),
        weight: (chances[at] ?? 0).toFixed(9),
      })),
      points: this.points.map(grid.notation.write),
    };
  }

  /** A point stands for the middle of its last place, and these offsets are from the middle point's. */
  #shape() {
    const [q10 = 0n, middle = 0n, q90 = 0n] = this.points;
    const gaps = [Number(middle - q10), Number(q90 - middle)];
    const least = Math.max(0.45, Math.max(...gaps) / 1e6);
    const [down = 1, up = 1] = gaps.map((gap) => Math.max(gap, least));
    const skew = Math.log(up / down) / Z90 || 1e-9;
    const scale = (up * skew) / Math.expm1(skew * Z90);
    const tails = [-1, 1].map((side) => ({
      start: side < 0 ? -down : up,
      length: side * TAIL_LENGTH * scale * Math.exp(side * skew * Z90),
    }));
    return { middle, skew, scale, tails };
  }

  /** Gives the function for the part of the curve that is below a point. */
  #below() {
    const { middle, scale, skew, tails } = this.#shape();
    const [first = 0n, end = 0n] = [this.spans[0]?.[0], this.spans.at(-1)?.[1]];
    /** @param {bigint} edge */
    const offset = (edge) => Number(edge - middle) - 0.5;
    return (/** @type {bigint} */ point) => {
      if (point <= first || point >= end) return point <= first ? 0 : 1;
      const x = offset(point);
      const tail = tails.find(({ start, length }) => (x - start) / length > 0);
      if (!tail) return bell(Math.log1p((skew * x) / scale) / skew);
      const last = offset(x < 0 ? first : end);
      const passed =
        Math.expm1((tail.start - x) / tail.length) / Math.expm1((tail.start - last) / tail.length);
      return x < 0 ? 0.1 * (1 - passed) : 0.9 + 0.1 * passed;
    };
  }
}

/** Of a histogram, as a round point. @param {OrderedGrid} grid @param {Bin[]} bins @param {number} level */
function quantile(grid, bins, level) {
  let left = level * bins.reduce((sum, bin) => sum + bin.price, 0);
  for (const bin of bins) {
    const [low, high] = grid.span(bin);
    if (left < bin.price) {
      const offset = (Number(high - low) * left) / bin.price - 0.5;
      return grid.round(low + BigInt(Math.round(offset)), (high - low) / 4n);
    }
    left -= bin.price;
  }
  return grid.low;
}
