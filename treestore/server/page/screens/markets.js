// The list of markets, each with its forecast at a glance.

import { keepFresh } from "../api/freshness.js";
import { getAll } from "../api/requests.js";
import { Axis } from "../charts/axis.js";
import { bars, chartSvg, outcomeMark, tallest } from "../charts/drawing.js";
import { h, hint, paint, setChildren } from "../dom.js";
import { marketLink, percent, STATUSES } from "../format.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { questionOf } from "../questions/question.js";
import { filter, tagFilter } from "./filters.js";
import { headline, stateLine } from "./headline.js";

const MOST_CHOICES = 3;

/** @type {Show} */
export function showMarkets(root, { query }, signal) {
  const status = query.get("status") ?? "open";
  const list = h("div", { class: "tiles" }, hint("Loading…"));
  const filters = h(
    "div",
    { class: "filters" },
    filter("Status", "status", { ...STATUSES, all: "All" }, query),
    tagFilter(query, signal),
  );
  setChildren(root, h("h1", {}, "Markets"), filters, list);
  keepFresh(10, signal, async () => {
    /** @type {Market[]} */
    const markets = await getAll("markets", {
      status: Object.hasOwn(STATUSES, status) ? status : null,
      tag: query.get("tag") || null,
    });
    paint(list, markets, () =>
      markets.length ? markets.map(tile) : [hint("There are no such markets just now.")],
    );
  });
}

/** @param {Market} market */
function tile(market) {
  const question = questionOf(market.outcomes);
  return h(
    "a",
    { class: "card tile", href: marketLink(market.name) },
    h("h2", {}, market.title || market.name),
    headline(market, question),
    question instanceof OrderedGrid ? histogram(market, question) : leaders(market),
    stateLine(market),
  );
}

/** @param {Market} market @param {OrderedGrid} grid */
function histogram({ forecast, outcome }, grid) {
  const axis = new Axis(grid, forecast.bins);
  const most = tallest(
    axis,
    forecast.bins.map((bin) => bin.price),
  );
  return chartSvg(...bars(axis, most), outcomeMark(axis, outcome));
}

/** @param {Market} market */
function leaders({ forecast, outcome }) {
  const rows = forecast.bins
    .toSorted((a, b) => b.price - a.price)
    .slice(0, MOST_CHOICES)
    .map(({ low, price }) =>
      h(
        "div",
        { class: `choice ${low === outcome ? "won" : ""}`, "--chance": price },
        h("bdi", {}, low),
        h("b", {}, percent(price)),
      ),
    );
  return h("div", { class: "choices" }, ...rows);
}
