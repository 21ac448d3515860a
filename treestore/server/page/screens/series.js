// One series: its chart, and below it one period at a time, to trade or to run.

import { keepFresh } from "../api/freshness.js";
import { get, problemIn } from "../api/requests.js";
import { h, hint, paint, scroller, setChildren } from "../dom.js";
import { STATUSES } from "../format.js";
import { dropDown } from "../forms/controls.js";
import { remember } from "../place.js";
import { seriesChart } from "../series/chart.js";
import {
  currentPeriod,
  sayPeriod,
  seriesAddress,
  seriesPath,
  seriesState,
  seriesTitle,
} from "../series/periods.js";
import { seriesRunCard } from "../series/run_card.js";
import { seriesTable } from "../series/table.js";
import { followMarket } from "./market.js";
import { forecastsLink } from "./markets.js";

/** @type {Show} */
export function showSeries(root, { rest: name, query }, signal) {
  const [title, state, list] = [h("h1", { dir: "auto" }), h("div"), scroller("Every period")];
  const [period, onward] = [h("div", { class: "one-period" }), h("div", { class: "stack" })];
  const chart = seriesChart(pick);
  const run = seriesRunCard(query.get("run"), (form) => note("run", form), signal);
  const steps = stepper(pick);
  const body = h(
    "div",
    { class: "stack form" },
    h(
      "section",
      { class: "card stack", "aria-label": "The forecasts" },
      chart.element,
      h("details", { class: "periods" }, h("summary", {}, "As a table"), list),
    ),
    run.element,
    h("section", { class: "stack", "aria-label": "One period" }, steps.element, period),
  );
  const top = h("div", { class: "spread wraps" }, state, forecastsLink({ series: name }));
  /** @type {Series | null} */
  let series = null;
  /** The period that is followed. Its `market` is never older than the series' own. @type {{name: string, market?: Market, ended: AbortController} | null} */
  let followed = null;

  /** @param {string} key @param {string | null} value */
  function note(key, value) {
    value ? query.set(key, value) : query.delete(key);
    remember({}, seriesAddress(name, Object.fromEntries(query)));
  }

  /** @param {Market} market */
  function pick(market) {
    note("period", market.period);
    draw();
  }

  /** @param {Market} market */
  function goTo(market) {
    pick(market);
    steps.focus();
  }

  /** The last period stays in view until the next has come, but cannot be used. @param {string} market */
  function follow(market) {
    followed?.ended.abort();
    /** @type {NonNullable<typeof followed>} */
    const next = (followed = { name: market, ended: new AbortController() });
    period.inert = true;
    followMarket(period, market, AbortSignal.any([signal, next.ended.signal]), {
      onward,
      onNews(now) {
        const before = series?.periods.find((each) => each.name === market);
        [period.inert, next.market] = [false, now ?? undefined];
        if (now?.status !== before?.status) refresh();
        draw();
      },
    });
  }

  function draw() {
    if (!series) return;
    const live = followed?.market;
    const periods = series.periods.map((each) => (each.name === live?.name ? live : each));
    const shown = { ...series, periods };
    const picked =
      periods.find((each) => each.period === query.get("period")) ??
      periods.find((each) => each.name === followed?.name) ??
      currentPeriod(shown);
    if (picked.name !== followed?.name) follow(picked.name);
    document.title = title.textContent = seriesTitle(series);
    paint(state, series, () => [seriesState(shown)]);
    chart.show(shown, picked);
    paint(list, [shown, picked.name], () => [seriesTable(shown, picked, goTo)]);
    steps.show(shown, picked);
    run.show(shown);

    const later = periods.slice(periods.indexOf(picked) + 1);
    const next = later.find(({ status }) => status === "open");
    onward.hidden = !next;
    paint(onward, next?.name, () => [
      next &&
        h(
          "button",
          { onclick: () => goTo(next) },
          `Next open period: ${sayPeriod(next.period, shown.every)}`,
        ),
    ]);
  }

  setChildren(root, h("h1", {}, "Loading…"));
  const refresh = keepFresh(10, signal, async () => {
    series = await get(seriesPath(name)).catch((error) => {
      if (![404, 422].includes(problemIn(error)?.status ?? 0)) throw error;
      return null;
    });
    if (signal.aborted) return;
    if (!series) {
      followed?.ended.abort();
      followed = null;
      return setChildren(
        root,
        h("h1", {}, "No such series"),
        hint("Its periods may have been deleted, or be only for a group that you are not in."),
        h("a", { href: "#/" }, "See all the markets"),
      );
    }
    if (!body.isConnected) setChildren(root, title, top, body);
    draw();
  });
}

/** From one period to the next, or to any. @param {(market: Market) => void} onPick */
function stepper(onPick) {
  let [periods, offered] = [/** @type {Market[]} */ ([]), ""];
  /** @param {number} by */
  function step(by) {
    const market = periods[list.input.selectedIndex + by];
    if (market) onPick(market);
  }
  const list = dropDown("Period", [], { oninput: () => step(0) });
  const [earlier, later] = [
    h("button", { "aria-label": "Earlier period", onclick: () => step(-1) }, "←"),
    h("button", { "aria-label": "Later period", onclick: () => step(1) }, "→"),
  ];
  const element = h("div", { class: "stepper" }, earlier, list.element, later);

  /** @param {Series} series @param {Market} picked */
  function show({ periods: all, every, held }, picked) {
    /** @type {[string, string][]} */
    const options = all.map(({ name, period, status }) => [
      name,
      `${sayPeriod(period, every)} · ${STATUSES[status]}${held.includes(name) ? " · Held" : ""}`,
    ]);
    periods = all;
    if (offered !== (offered = JSON.stringify([options, picked.name])))
      list.offer(options, picked.name);
    earlier.ariaDisabled = String(picked === all[0]);
    later.ariaDisabled = String(picked === all.at(-1));
  }

  function focus() {
    list.input.focus({ preventScroll: true });
    element.scrollIntoView();
  }
  return { element, show, focus };
}
