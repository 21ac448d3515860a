// A series' figures in words: a table of them all, and a line for one period.

import { h, table } from "../dom.js";
import { badge, percent, STATUSES } from "../format.js";
import { Joint, subjectOf } from "../questions/joint.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { sayPlan, sayResult } from "../questions/words.js";
import { sayPeriod } from "./periods.js";

const MOST_CHOICES = 3;

/** @param {import("../questions/joint.js").Subject} question @param {Forecast} forecast @returns {{guess: string, half?: string, most?: string}} */
function sayForecast(question, forecast) {
  if (question instanceof Joint) {
    const each = question.axes.map(({ name, question }) => {
      const { guess, most } = sayForecast(question, /** @type {Forecast} */ (forecast.axes[name]));
      return `${name}: ${guess}${most ? ` (80% from ${most})` : ""}`;
    });
    return { guess: each.join("; ") };
  }
  if (!(question instanceof OrderedGrid)) {
    const likeliest = forecast.bins.toSorted((a, b) => b.price - a.price).slice(0, MOST_CHOICES);
    return { guess: likeliest.map(({ low, price }) => `${low}\u00a0${percent(price)}`).join(", ") };
  }
  /** @param {{q10: bigint, q90: bigint}} ends */
  const range = ({ q10, q90 }) =>
    question.sayPair(question.sayQuantile(q10), "to", question.sayQuantile(q90));
  const wide = question.quantiles(forecast);
  return {
    guess: question.sayQuantile(wide.median),
    half: range(question.quantiles({ ...forecast, q10: forecast.q25, q90: forecast.q75 })),
    most: range(wide),
  };
}

/** @param {Market} market */
function figures(market) {
  const question = subjectOf(market.outcomes);
  return {
    ...(market.status === "void" ? { guess: "" } : sayForecast(question, market.forecast)),
    plan: sayPlan(question, market),
    outcome: market.status === "resolved" ? sayResult(question, market) : "",
  };
}

/** @param {Market} market @param {Series["every"]} every */
export function sayInBrief(market, every) {
  const { guess, most, plan, outcome } = figures(market);
  const parts = [
    most ? `best guess ${guess}` : guess,
    most && `80% from ${most}`,
    plan && `plan ${plan}`,
    outcome ? `outcome ${outcome}` : STATUSES[market.status].toLowerCase(),
  ];
  return `${sayPeriod(market.period, every)}: ${parts.filter(Boolean).join(" · ")}`;
}

/** @param {Series} series @param {Market} picked @param {(market: Market) => void} onPick */
export function seriesTable({ periods, every, held }, picked, onPick) {
  const rows = periods.map((market) => ({ market, ...figures(market) }));
  const [hasRanges, hasPlans] = [rows.some(({ most }) => most), rows.some(({ plan }) => plan)];
  const headings = [
    "Period",
    ...(hasRanges ? ["#Best guess", "#~50% range", "#80% range"] : ["Forecast"]),
    ...(hasPlans ? ["#Plan"] : []),
    "#Outcome",
  ];
  // A unit that is a word, and that all have, is said once.
  const { unit } = picked.outcomes;
  const isShared = hasRanges && periods.every(({ outcomes }) => outcomes.unit === unit);
  const suffix = isShared && rows.some(({ guess }) => guess.endsWith(` ${unit}`)) && ` ${unit}`;
  const brief = (words = "") => (suffix ? words.replaceAll(suffix, "") : words);
  const element = table(
    headings,
    rows.map(({ market, guess, half, most, plan, outcome }) => ({
      mine: market === picked,
      cells: [
        h(
          "span",
          {},
          h(
            "button",
            { class: "quiet", onclick: () => onPick(market) },
            sayPeriod(market.period, every),
          ),
          " ",
          held.includes(market.name) && h("span", { class: "badge held" }, "Held"),
        ),
        h("bdi", {}, brief(guess)),
        ...(hasRanges ? [brief(half), brief(most)] : []),
        ...(hasPlans ? [brief(plan)] : []),
        outcome ? h("bdi", {}, brief(outcome)) : badge(market.status),
      ],
    })),
  );
  if (suffix) element.prepend(h("caption", { class: "hint" }, `In ${unit}`));
  return element;
}
