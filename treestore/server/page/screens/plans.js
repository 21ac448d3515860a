// Whether the markets came nearer to the outcomes than the official plans did.

import { card, h, hint, scroller, table } from "../dom.js";
import { count, digits, marketLink } from "../format.js";
import { numbers, times } from "../questions/notations.js";
import { seriesAddress } from "../series/periods.js";

/** @typedef {{median_error: string | number | null, plan_error: string | number | null, unit: string}} Errors */

/** @param {string | number | null} error @param {string} unit */
function sayError(error, unit) {
  const size = digits(error ?? 0, { maximumSignificantDigits: 3, useGrouping: false });
  const outcomes = /** @type {Outcomes} */ ({ low: size, high: size, tick: null, unit });
  if (unit === "days") return count(Number(size), "day");
  if (unit === "seconds") return times(outcomes).sayGap(BigInt(Math.round(1e6 * Number(size))));
  const { read, sayGap } = numbers(outcomes);
  return sayGap(read(size));
}

/** Both errors, and whose was less. @param {Errors} errors */
function compared({ median_error, plan_error, unit }) {
  const gap = Number(median_error) - Number(plan_error);
  const nearer = gap
    ? h("span", { class: gap < 0 ? "gain" : "loss" }, gap < 0 ? "Market" : "Plan")
    : "Neither";
  return [sayError(median_error, unit), sayError(plan_error, unit), nearer];
}

/** @param {ScoreReport} report @param {(series: string) => string} titleOf */
export function plansCard({ plans, scores }, titleOf) {
  if (!plans) return null;
  const { markets, better, worse, beyond_luck, series } = plans;
  const luck = beyond_luck
    ? `The ${better > worse ? "market" : "plan"} did better, by more than luck would explain.`
    : "Luck alone could explain that.";
  const errors = ["#Market's error", "#Plan's error", "#~Nearer"];
  const bySeries = series.map((each) => ({
    cells: [
      h("a", { href: seriesAddress(each.series), dir: "auto" }, titleOf(each.series)),
      digits(each.markets),
      ...compared(each),
    ],
  }));
  const byMarket = scores
    .filter(({ plan_error }) => plan_error !== null)
    .map((each) => ({ cells: [marketLink(each.market, each.title), ...compared(each)] }));
  const list = scroller("Each market against its plan");
  list.append(table(["Market", ...errors], byMarket));
  return card(
    "Did the market beat the plan?",
    h(
      "p",
      {},
      h(
        "b",
        {},
        `Its best guess was nearer than the plan in ${digits(better)} of ${count(markets, "market")}, and further in ${digits(worse)}.`,
      ),
      ` ${luck}`,
    ),
    series.length > 0 && hint("A series' error is how far it was from the outcome, on average."),
    series.length > 0 &&
      h("div", { class: "periods" }, table(["Series", "#~Periods", ...errors], bySeries)),
    h("details", { class: "periods", open: !series.length }, h("summary", {}, "Each market"), list),
  );
}
