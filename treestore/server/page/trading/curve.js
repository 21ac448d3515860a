// A belief on an ordered grid, from three points: 10% below the first, half below the second, and
// 90% below the third. Between them it is a bell, skewed as a lognormal is so that it meets all
// three. Beyond them it falls away exponentially, within the range. Each open end has a chance of
// its own.

import { clamp } from "../decimals.js";

/** @import { OrderedGrid } from "../questions/ordered_grid.js" */

const Z90 = 1.2815515655446004;
const TAIL_LENGTH = 0.5698; // in standard deviations: 10% over the bell's height at Z90
const INNER_EDGES = 24;
const TAIL_EDGES = [0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 11]; // in tail lengths

/** The normal CDF, to within 0.0002, as a logistic of a cubic. @param {number} z */
const bell = (z) => 1 / (1 + Math.exp(-1.5957691 * z * (1 + 0.044715 * z * z)));

export class Curve {
  /** It starts as near to the market's forecast as it can. @param {OrderedGrid} grid @param {Bin[]} bins */
  constructor(grid, bins) {
    this.grid = grid;
    /** The curve shares out the rest. */
    this.beyond = {
      low: bins.find((bin) => bin.low === null)?.price ?? 0,
      high: bins.find((bin) => bin.high === null)?.price ?? 0,
    };
    const inside = bins.filter((bin) => bin.low !== null && bin.high !== null);
    this.points = [0.1, 0.5, 0.9].map((level) => this.#inside(quantile(grid, inside, level)));
  }

  /** A point pushes the others ahead of it. @param {number} which @param {bigint} point */
  move(which, point) {
    const to = this.#inside(point);
    this.points = this.points.map((each, at) =>
      at === which || (at < which ? each > to : each < to) ? to : each,
    );
  }

  /** Carry the outer points along with the middle one. @param {bigint} point */
  shift(point) {
    const by = this.#inside(point) - (this.points[1] ?? 0n);
    this.points = this.points.map((each) => this.#inside(each + by));
  }

  /** @param {Span} span */
  chance([low, high]) {
    return Math.max(this.#below(high) - this.#below(low), 0);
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
    const snapped = [...inner, ...outer].map((offset) =>
      grid.snap(middle + BigInt(Math.round(offset + Number(grid.step) / 2))),
    );
    const edges = [...new Set([grid.first, grid.low, grid.high, grid.end, ...snapped])].sort(
      (a, b) => (a < b ? -1 : 1),
    );
    const spans = edges.slice(1).map((high, at) => /** @type {Span} */ ([edges[at], high]));
    return {
      kind: "bins",
      bins: spans.map((span) => ({ ...grid.interval(span), weight: this.chance(span).toFixed(9) })),
    };
  }

  /** @param {bigint} point */
  #inside(point) {
    return clamp(this.grid.snap(point), this.grid.low, this.grid.high - this.grid.step);
  }

  /** Its offsets are from the centre of the middle point's tick. */
  #shape() {
    const [q10 = 0n, middle = 0n, q90 = 0n] = this.points;
    const gaps = [Number(middle - q10), Number(q90 - middle)];
    const least = Math.max(0.45 * Number(this.grid.step), Math.max(...gaps) / 1e4);
    const [down = 1, up = 1] = gaps.map((gap) => Math.max(gap, least));
    const skew = Math.log(up / down) / Z90 || 1e-9;
    const scale = (up * skew) / Math.expm1(skew * Z90);
    const tails = [-1, 1].map((side) => ({
      start: side < 0 ? -down : up,
      length: side * TAIL_LENGTH * scale * Math.exp(side * skew * Z90),
    }));
    return { middle, skew, scale, tails };
  }

  /** @param {bigint} point */
  #below(point) {
    const { grid, beyond } = this;
    if (point <= grid.first || point >= grid.end) return point <= grid.first ? 0 : 1;
    if (point <= grid.low || point >= grid.high)
      return point <= grid.low ? beyond.low : 1 - beyond.high;
    const { middle, scale, skew, tails } = this.#shape();
    /** @param {bigint} edge */
    const offset = (edge) => Number(edge - middle) - Number(grid.step) / 2;
    const x = offset(point);
    const tail = tails.find(({ start, length }) => (x - start) / length > 0);
    let level = bell(Math.log1p((skew * x) / scale) / skew);
    if (tail) {
      const end = offset(x < 0 ? grid.low : grid.high);
      const passed =
        Math.expm1((tail.start - x) / tail.length) / Math.expm1((tail.start - end) / tail.length);
      level = x < 0 ? 0.1 * (1 - passed) : 0.9 + 0.1 * passed;
    }
    return beyond.low + (1 - beyond.low - beyond.high) * level;
  }
}

/** Of a histogram, as a round point. @param {OrderedGrid} grid @param {Bin[]} bins @param {number} level */
function quantile(grid, bins, level) {
  let left = level * bins.reduce((sum, bin) => sum + bin.price, 0);
  for (const bin of bins) {
    const [low, high] = grid.span(bin);
    if (left < bin.price) {
      const offset = (Number(high - low) * left) / bin.price - Number(grid.step) / 2;
      return grid.round(low + BigInt(Math.round(offset)), (high - low) / 4n);
    }
    left -= bin.price;
  }
  return grid.low;
}
