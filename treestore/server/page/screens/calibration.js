// How good the resolved markets' forecasts were.

import { keepFresh } from "../api/freshness.js";
import { get } from "../api/requests.js";
import { chartSvg, legend, trace } from "../charts/drawing.js";
import { card, h, hint, paint, setChildren, table } from "../dom.js";
import { count, digits, marketLink, percent } from "../format.js";
import { seriesTitles } from "../series/periods.js";
import { Filters } from "./filters.js";
import { plansCard } from "./plans.js";

const WHEN = {
  last: "At the end",
  half: "Halfway",
  hour: "An hour before the close",
  day: "A day before the close",
  week: "A week before the close",
  fortnight: "2 weeks before the close",
  month: "4 weeks before the close",
  quarter: "13 weeks before the close",
};
/** @type {Record<string, number>} */
const HOURS_BEFORE = { hour: 1, day: 24, week: 168, fortnight: 336, month: 672, quarter: 2184 };

/** @type {Show} */
export function showCalibration(root, { query }, signal) {
  const body = h("div", { class: "stack" }, hint("Loading…"));
  const filters = new Filters(query, signal);
  const [when, tag] = [filters.select("Forecasts", "when", WHEN), filters.tags()];
  const series = filters.series();
  setChildren(root, h("h1", {}, "Calibration"), filters.element, body);
  root.classList.add("narrow");
  filters.onChange = keepFresh(60, signal, async () => {
    const hours = HOURS_BEFORE[when() ?? ""];
    /** @type {Record<string, number>} */
    const time = hours ? { before: 3600 * hours } : { when: when() === "half" ? 0.5 : 1 };
    /** @type {[ScoreReport, Map<string, string>]} */
    const [report, titles] = await Promise.all([
      get("report", { tag: tag(), series: series(), ...time }),
      seriesTitles(),
    ]);
    const { markets, left_out } = report;
    paint(body, [report, ...titles], () => [
      left_out > 0 &&
        hint(`That leaves out ${count(left_out, "market")} that had not opened by then.`),
      !markets && !left_out && hint("No market is resolved yet, so there is nothing to judge."),
      plansCard(report, (name) => titles.get(name) ?? name),
      markets > 0 && report.ranges.length > 0 && ranges(report.ranges),
      report.choices && choices(report.choices),
      markets > 0 && scores(report),
    ]);
  });
}

/** @param {number} factor */
const multiple = (factor) => digits(factor, { maximumSignificantDigits: 2 });

/** @param {number} number */
const tenths = (number) => digits(number, { maximumFractionDigits: 1 });

/** @param {Coverage[]} found */
function ranges(found) {
  /** @param {"inside" | "least" | "most"} which */
  const path = (which) => [
    [0, 0],
    ...found.map((each) => [each.chance, each[which] / each.markets]),
    [1, 1],
  ];
  const labels = ["100%", "50%", "0%"];
  return card(
    "Did the ranges hold?",
    ...found.filter(({ chance }) => chance === 0.5 || chance === 0.8).map(verdict),
    found.some(({ inside }) => inside % 1) &&
      hint("An outcome on the edge of a range counts in part."),
    h(
      "div",
      { class: "graph tall" },
      h("div", { class: "scale" }, ...labels.map((label) => h("span", {}, label))),
      chartSvg(
        trace("polygon", "band", [...path("least"), ...path("most").reverse()]),
        trace("polyline", "rule", [
          [0, 0],
          [1, 1],
        ]),
        trace("polyline", "series-0", path("inside")),
      ),
      h(
        "p",
        { class: "spread hint" },
        h("span", {}, "0%"),
        "The chance that a range claimed",
        h("span", {}, "100%"),
      ),
    ),
    legend([
      ["series-0", "How often it held the outcome"],
      ["band", "What perfect forecasts usually give"],
    ]),
  );
}

/** @param {Coverage} coverage */
function verdict({ chance, markets, inside, least, most }) {
  const judged =
    inside < least
      ? "these were too narrow, or in the wrong place"
      : inside > most
        ? "these were wider than they needed to be"
        : "this shows no fault";
  const held = h(
    "b",
    {},
    `The ${percent(chance)} range held the outcome in ${tenths(inside)} of ${count(markets, "market")}.`,
  );
  return h(
    "p",
    {},
    held,
    ` Perfect forecasts would usually give ${tenths(least)} to ${tenths(most)}, so ${judged}.`,
  );
}

const VERDICTS = {
  overconfident: "were overconfident: what they thought unlikely happened too often",
  underconfident: "were underconfident: their favourites won more often than they said",
};

/** @param {Confidence} confidence */
function choices({ markets, pools, verdict }) {
  const rows = pools.map(({ low, high, choices, expected, happened }) => ({
    cells: [
      `${Math.round(low * 100)} to ${Math.round(high * 100)}%`,
      ...[choices, expected, happened].map(tenths),
    ],
  }));
  const judged = verdict ? VERDICTS[verdict] : "show no fault";
  return card(
    "Did choices happen as often as their chances said?",
    h("p", {}, `Taken together, the chances in ${count(markets, "market")} on choices ${judged}.`),
    table(["Chance", "#Choices", "#Expected", "#Happened"], rows),
  );
}

/** @param {ScoreReport} report */
function scores({ improvement, scores }) {
  const { factor, better = 0, worse = 0, beyond_luck } = improvement ?? {};
  const luck = beyond_luck
    ? `${(factor ?? 0) > 1 ? "better" : "worse"}, by more than luck would explain`
    : "no better or worse than luck alone could explain";
  const words =
    better + worse
      ? `The markets typically gave the outcome ${multiple(factor ?? 0)} times the chance that they opened with. It rose in ${better} and fell in ${worse}. In all, they did ${luck}.`
      : "No market had moved from its opening prices.";
  const rows = scores.map(({ market, title, probability, gain }) => ({
    cells: [
      marketLink(market, title),
      percent(probability),
      `${multiple(Math.exp(gain ?? -Infinity))}×`,
    ],
  }));
  return card(
    "Did trading help?",
    h("p", {}, words),
    table(["Market", "#Outcome's chance", "#Against its opening"], rows),
  );
}
