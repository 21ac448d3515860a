// The list of markets, each with its forecast at a glance.

import { keepFresh } from "../api/freshness.js";
import { get, getFirst, problemIn, withQuery } from "../api/requests.js";
import { Axis } from "../charts/axis.js";
import { bars, chartSvg, outcomeMark, planMark, tallest } from "../charts/drawing.js";
import { h, paint, setChildren } from "../dom.js";
import { count, marketAddress, STATUSES } from "../format.js";
import { glance } from "../joint/glance.js";
import { remember } from "../place.js";
import { Joint, subjectOf } from "../questions/joint.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { seriesGlance } from "../series/chart.js";
import {
  currentPeriod,
  sayPeriod,
  seriesAddress,
  seriesState,
  seriesTitle,
} from "../series/periods.js";
import { Filters } from "./filters.js";
import { me } from "../wallet.js";
import { closingSoon, headline, leaders, stateLine } from "./headline.js";

const AT_ONCE = 60;
const NEW_MS = 3 * 86_400_000;
const SORTS = { closing: "Closing soon", new: "Newest", active: "Lately traded" };
const MINE = { "": "All markets", held: "Those I hold", untraded: "Not yet traded" };

/** @type {Show} */
export function showMarkets(root, { query }, signal) {
  const filters = new Filters(query, signal);
  const [q, status, mine, tag, sort] = [
    filters.search(),
    filters.select("Status", "status", { ...STATUSES, all: "Any" }),
    filters.select("Mine", "mine", MINE),
    filters.tags(),
    filters.select("Order", "sort", SORTS),
  ];
  const [list, found] = [
    h("div", { class: "tiles" }),
    h("p", { class: "hint", role: "status" }, "Loading…"),
  ];
  const more = h("button", { hidden: true, onclick: () => want(wanted + AT_ONCE) }, "Show more");
  const download = h("div");
  let wanted = history.state?.wanted ?? AT_ONCE;
  setChildren(
    root,
    h("div", { class: "spread" }, h("h1", {}, "Markets"), askLinks()),
    filters.element,
    h("div", { class: "stack" }, h("div", { class: "spread wraps" }, found, download), list, more),
  );

  /** @param {number} markets */
  function want(markets) {
    remember({ wanted: (wanted = markets) });
    refresh();
  }

  const refresh = keepFresh(10, signal, async () => {
    const asked = {
      q: q(),
      status: status() === "all" ? null : status(),
      mine: mine(),
      tag: tag(),
      sort: sort(),
      fold: "true",
    };
    /** @type {Page<Market> & {held: string[], series: Record<string, Series>}} */
    const { items, next, held, series } = await getFirst(wanted, "markets", asked).catch(
      (error) => {
        if (problemIn(error)?.status !== 422) throw error;
        return { items: [], next: null, held: [], series: {} }; // no market could have that tag
      },
    );
    const whole = new Map(Object.entries(series));
    paint(list, [items, held, series, items.map(closingSoon)], () =>
      items.map((market) => {
        const its = whole.get(market.series ?? "");
        return its ? seriesTile(its, asked.status) : tile(market, held.includes(market.name));
      }),
    );
    const only = { status: asked.status, tag: asked.tag };
    const isWider = Boolean(asked.q || asked.mine);
    paint(download, [only, isWider, !items.length], () => [
      items.length > 0 &&
        forecastsLink(only, isWider ? "Download all of this status and tag (CSV)" : undefined),
    ]);
    const kinds = [
      items.length > whole.size && count(items.length - whole.size, "market"),
      whole.size && `${whole.size} series`,
    ];
    const elsewhere = status() === "all" ? "" : " There may be some with another status.";
    const words = items.length
      ? `${next ? "The first " : ""}${kinds.filter(Boolean).join(" and ")}`
      : query.size
        ? `No markets match.${elsewhere}`
        : await sayNoneOpen();
    paint(found, words, () => [words]);
    more.hidden = next === null;
  });
  filters.onChange = () => want(AT_ONCE);
}

async function sayNoneOpen() {
  const { items } = await get("markets", { status: "scheduled", limit: 1 });
  if (items.length)
    return "No market is open yet. To see what is coming, choose Scheduled as the status.";
  const start = " To start, invite your colleagues under People, and then ask a question.";
  return `No market is open.${me.may.includes("manage") ? start : ""}`;
}

/** @param {Record<string, string | null>} only By tag, series or status. */
export function forecastsLink(only, words = "Download the forecasts (CSV)") {
  const href = withQuery("api/forecasts.csv", only);
  return h("a", { class: "aside", href, download: "" }, words);
}

export function askLinks() {
  const words = `${me.may.includes("ask") ? "Ask" : "Propose"} a question`;
  return h(
    "div",
    { class: "buttons asking" },
    me.may.includes("ask") && h("a", { class: "aside", href: "#/upload" }, "Upload a sheet"),
    me.may.includes("propose") && h("a", { class: "button", href: "#/ask" }, words),
  );
}

/** Its headline is of a period that has the status, if one was asked for. @param {Series} series @param {string | null} status */
function seriesTile(series, status) {
  const those = series.periods.filter((each) => each.status === status);
  const market = (status === "resolved" ? those.at(-1) : those[0]) ?? currentPeriod(series);
  const query = market === currentPeriod(series) ? undefined : { period: market.period ?? "" };
  const isHeld = series.periods.some(
    ({ name, settlement }) => !settlement && series.held.includes(name),
  );
  return h(
    "a",
    { class: "card tile", href: seriesAddress(series.name, query) },
    h("h2", { dir: "auto" }, seriesTitle(series)),
    h("div", { class: "hint" }, sayPeriod(market.period, series.every)),
    headline(market, subjectOf(market.outcomes)),
    seriesGlance(series),
    seriesState(series, isHeld && h("span", { class: "badge held" }, "You hold shares")),
  );
}

/** @param {Market} market @param {boolean} isHeld */
function tile(market, isHeld) {
  const question = subjectOf(market.outcomes);
  const isNew = market.status === "open" && Date.now() - Date.parse(market.opened_at) < NEW_MS;
  return h(
    "a",
    { class: "card tile", href: marketAddress(market.name) },
    h("h2", { dir: "auto" }, market.title || market.name),
    headline(market, question),
    market.status !== "void" && picture(market, question),
    stateLine(
      market,
      isHeld &&
        h(
          "span",
          { class: "badge held" },
          market.settlement ? "You held shares" : "You hold shares",
        ),
      isNew && h("span", { class: "badge new" }, "New"),
    ),
  );
}

/** @param {Market} market @param {import("../questions/joint.js").Subject} question */
function picture(market, question) {
  if (question instanceof Joint) return glance(market, question);
  if (!(question instanceof OrderedGrid)) return leaders(market);
  const axis = new Axis(question, market.forecast.bins);
  return chartSvg(...bars(axis, tallest(axis)), planMark(axis, market), outcomeMark(axis, market));
}
