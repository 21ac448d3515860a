// From a rough guess to a range, a tick and opening prices. The guess is an 80% range.

import { least, most, ONE, roundDown, roundUp } from "../decimals.js";
import { DAY_MS, wallClock } from "../format.js";

/** @import { OrderedGrid } from "../questions/ordered_grid.js" */
/** @typedef {"numbers" | "dates" | "times"} Kind */
/** @typedef {{low: bigint, high: bigint, tick: bigint, openLow: boolean, openHigh: boolean}} Layout */

const SDS_IN_80 = 2.5631;
const MINUTE = 60n * ONE;
const TIME_TICKS = [1n, 5n, 15n, 30n, 60n].map((minutes) => minutes * MINUTE);
const NUMBER_TICKS = Array.from({ length: 30 }, (_, n) => 10n ** BigInt(n)).flatMap((n) => [
  n,
  5n * n,
]);
const TICKS = { numbers: NUMBER_TICKS, dates: [1n], times: TIME_TICKS };
const LEAST_TICKS = 100n;

/** The present, as a point of that kind. @param {Kind} kind */
function present(kind) {
  const now = new Date();
  if (kind === "times") return BigInt(now.getTime()) * 1000n;
  return BigInt(Math.floor(wallClock(now).getTime() / DAY_MS));
}

/** The next round tick, if there is one. @param {Kind} kind @param {bigint} tick */
export const coarser = (kind, tick) => TICKS[kind].find((each) => each > tick);

/**
 * It reaches about five standard deviations each way, but not below zero or into the past.
 * @param {Kind} kind @param {Span} guess @param {string} unit @param {bigint | null} ownTick
 * @returns {Layout}
 */
export function suggestLayout(kind, [low, high], unit, ownTick) {
  const reach = ((high - low) * 3n) / 2n;
  const edge = kind === "numbers" ? 0n : present(kind);
  const isAfterEdge = low >= edge;
  const start = isAfterEdge && (kind === "dates" || low - reach < edge) ? edge : low - reach;
  const isPercentage = kind === "numbers" && unit === "%" && isAfterEdge && high <= 100n * ONE;
  const end = isPercentage ? least([high + reach, 100n * ONE]) : high + reach + 1n;

  const steps = TICKS[kind];
  // Over several powers of ten, the low guess needs ticks of its own size.
  const nearStart = most([(low - start) * (LEAST_TICKS / 2n), (end - start) / 50n]);
  const width = low > start && kind === "numbers" ? least([end - start, nearStart]) : end - start;
  const finest = steps.findLast((step) => step * LEAST_TICKS <= width) ?? steps[0] ?? 1n;
  const isCount =
    kind === "numbers" && !(low % ONE) && !(high % ONE) && !/[\p{Sc}%°]|^[kMB]$/u.test(unit);
  const tick = ownTick ?? (isCount ? most([finest, ONE]) : finest);
  const coarse = { numbers: tick * 10n, dates: tick, times: 60n * MINUTE }[kind];
  const round = coarse <= high - low && !(coarse % tick) ? coarse : tick;
  const offset = kind === "times" ? BigInt(new Date().getTimezoneOffset()) * MINUTE : 0n;
  const [first, last] = [
    roundDown(start - offset, round) + offset,
    roundUp(end - offset, round) + offset,
  ];
  return {
    low: first,
    high: last,
    tick,
    openLow: !isAfterEdge || first > edge,
    openHigh: !(isPercentage && last >= 100n * ONE),
  };
}

/**
 * A bell curve, or where that would spill over the start, one that leans the other way.
 * @param {Kind} kind @param {OrderedGrid} notation Of the points. @param {Span} guess @param {Layout} layout
 */
export function suggestPrior(kind, { notation }, guess, layout) {
  const zero = kind === "numbers" ? 0n : layout.low;
  // Each guess stands for the middle of its tick.
  const [low = 0, high = 0] = guess.map((point) => Number(point - zero) + Number(layout.tick) / 2);
  /** @param {number} distance */
  const at = (distance) => notation.write(zero + BigInt(Math.round(distance)));
  if (low > 0 && high > 3 * low && guess[0] >= zero)
    return {
      kind: "lognormal",
      median: at(Math.sqrt(low * high)),
      sigma: (Math.log(high / low) / SDS_IN_80).toPrecision(4),
    };
  const sd = (high - low) / SDS_IN_80 / (kind === "dates" ? 1 : 1e6);
  return { kind: "normal", mean: at((low + high) / 2), sd: sd.toPrecision(5) };
}
