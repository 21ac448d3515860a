// Round edges for bins that the page chooses itself.

import { most, roundDown, roundUp } from "../decimals.js";

/** @import { OrderedGrid } from "../questions/ordered_grid.js" */

const BINS = 36n;
const TENTHS = [10n, 12n, 15n, 20n, 25n, 30n, 40n, 50n, 60n, 80n];

/** Round edges from about one amount to about another, by powers of ten. @param {bigint} low @param {bigint} high */
export function logEdges(low, high) {
  const [first, last] = [String(low).length - 1, String(high).length];
  const leads = last - first > 12 ? [10n] : last - first > 5 ? [10n, 20n, 50n] : TENTHS;
  const powers = Array.from({ length: last - first }, (_, at) => 10n ** BigInt(first + at));
  const all = powers.flatMap((power) => leads.map((lead) => (lead * power) / 10n));
  return all.filter((edge) => edge >= low && edge <= high);
}

/** @param {OrderedGrid} grid @param {bigint} low @param {bigint} high */
export function evenEdges(grid, low, high) {
  const wanted = most([(high - low) / BINS, grid.step]);
  const unit = most([grid.notation.roundSteps.findLast((each) => each <= wanted) ?? 1n, grid.step]);
  const width = roundUp(wanted, unit);
  const start = roundDown(low, width);
  return Array.from(
    { length: Number((high - start) / width) + 2 },
    (_, at) => start + BigInt(at) * width,
  );
}
