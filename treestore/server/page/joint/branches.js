// What each branch of a decision is forecast to bring, and how it differs from the first.

import { size } from "../decimals.js";
import { count, percent } from "../format.js";
import { OrderedGrid } from "../questions/ordered_grid.js";

/** @import { Joint, NamedAxis } from "../questions/joint.js" */

/**
 * A branch in words. `amount` is what is compared: a median, or a chance in whole points.
 * @typedef {{amount: bigint, figure: string, note: string, isRough: boolean}} Figure
 */

/** On choices, the one whose chances are compared: "yes", or the likeliest. @param {Forecast} forecast */
function focusOf({ bins }) {
  const yes = bins.find((bin) => bin.low?.toLowerCase() === "yes");
  return (yes ?? bins.reduce((a, b) => (b.price > a.price + 1e-9 ? b : a))).low ?? "";
}

/** @param {OrderedGrid} grid @param {Forecast} forecast @returns {Figure} */
function median(grid, forecast) {
  const [{ median: amount }, said] = [grid.quantiles(forecast), grid.sayForecast(forecast)];
  const isRough = amount < grid.low || amount >= grid.high;
  return { amount, figure: said.median, note: said.range, isRough };
}

/** @param {string} choice @param {Forecast} forecast @returns {Figure} */
function chance(choice, { bins }) {
  const price = bins.find((bin) => bin.low === choice)?.price ?? 0;
  const amount = BigInt(Math.round(100 * price));
  return { amount, figure: percent(price), note: `chance of ${choice}`, isRough: false };
}

/** @param {Joint} joint @param {NamedAxis} decision @param {Forecast} whole */
export function compareBranches(joint, decision, whole) {
  const { name, question } = joint.other(decision);
  const grid = question instanceof OrderedGrid ? question : null;
  const focus = grid ? "" : focusOf(/** @type {Forecast} */ (whole.axes[name]));
  const rows = whole.branches.map((branch) => ({
    ...branch,
    condition: `if ${joint.named(decision, branch.choice)}`,
    said:
      branch.forecast && (grid ? median(grid, branch.forecast) : chance(focus, branch.forecast)),
  }));
  const first = rows.find(({ said }) => said);
  return {
    /** What the figures are of. */
    subject: grid ? name : `chance of “${joint.named(joint.other(decision), focus)}”`,
    against: first,
    rows: rows.map((row) => {
      const gap = row.said && first?.said ? row.said.amount - first.said.amount : 0n;
      const { lower, higher } = grid?.notation.words ?? { lower: "lower", higher: "higher" };
      // Beyond an open end, nobody knows by how much.
      const isRough = row.said?.isRough || first?.said?.isRough;
      const by = grid ? grid.notation.sayGap(size(gap)) : count(Number(size(gap)), "point");
      const difference = gap ? `${isRough ? "" : `${by} `}${gap < 0n ? lower : higher}` : "";
      return { ...row, gap, difference, isFirst: row === first };
    }),
  };
}

/** The widest difference, as a headline's two parts. @param {Joint} joint @param {NamedAxis} decision @param {Forecast} whole @returns {[string, string]} */
export function sayDifference(joint, decision, whole) {
  const { subject, against, rows } = compareBranches(joint, decision, whole);
  const live = rows.filter(({ said }) => said);
  const widest = rows.reduce((a, b) => (size(b.gap) > size(a.gap) ? b : a));
  const figure = against?.said?.figure ?? "";
  if (live.length === 1) return [figure, `${subject}, ${against?.condition}`];
  if (!widest.gap) return ["No difference", `${subject} is put at ${figure} for every option`];
  return [
    widest.difference.charAt(0).toUpperCase() + widest.difference.slice(1),
    `${subject} ${widest.condition} than ${against?.condition}`,
  ];
}
