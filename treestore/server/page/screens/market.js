// One market: its forecast, the ways to trade it, and what has happened in it.

import { keepFresh } from "../api/freshness.js";
import { follow } from "../api/live.js";
import { get, getAll } from "../api/requests.js";
import { choicesChart } from "../charts/choices.js";
import { forecastChart } from "../charts/forecast.js";
import { historyChart } from "../charts/history.js";
import { card, h, hint, paint, setChildren, switcher } from "../dom.js";
import { marketLink } from "../format.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { beliefForm } from "../trading/belief_form.js";
import { holdings } from "../trading/holdings.js";
import { rangeForm } from "../trading/range_form.js";
import { restingOrders } from "../trading/resting.js";
import { TradePanel } from "../trading/trade_panel.js";
import { me, refreshWallet } from "../wallet.js";
import { activity, resultMessage, terms } from "./activity.js";
import { headline, stateLine } from "./headline.js";
import { ranking } from "./leaderboard.js";

const HOLDINGS_S = 10;
const MOST_STANDINGS = 10;

/** @type {Show} */
export function showMarket(root, { rest: name }, signal) {
  const [past, ranks] = [h("div", {}, hint("Loading…")), h("div", {}, hint("Loading…"))];
  /** @type {ReturnType<typeof layOut> | null} */
  let screen = null;
  /** @type {Snapshot[] | null} */
  let snapshots = null;

  let shown = new AbortController();

  function drop() {
    shown.abort();
    [screen, shown] = [null, new AbortController()];
  }

  function drawHistory() {
    if (!screen || !snapshots) return;
    const [{ question, market }, all] = [screen.panel, snapshots];
    paint(past, [all, market.outcome], () => historyChart(question, all, market.outcome));
  }

  setChildren(root, h("h1", {}, name), hint("Loading…"));
  follow(
    name,
    {
      market(market) {
        // Its name may have passed to another market.
        if (JSON.stringify(screen?.panel.market.outcomes) !== JSON.stringify(market.outcomes)) {
          drop();
          screen = layOut(
            root,
            new TradePanel(market, AbortSignal.any([signal, shown.signal])),
            past,
            ranks,
          );
        }
        screen?.take(market);
        drawHistory();
      },
      history({ items }) {
        snapshots = items;
        drawHistory();
      },
      standings: ({ items }) => paint(ranks, items, () => [ranking(items, MOST_STANDINGS)]),
      gone() {
        drop();
        setChildren(
          root,
          h("h1", {}, "No such market"),
          hint("It may have been renamed or deleted."),
          h("a", { href: "#/" }, "See all the markets"),
        );
      },
    },
    signal,
  );
}

/** @param {HTMLElement} root @param {TradePanel} panel @param {HTMLElement} past @param {HTMLElement} ranks */
function layOut(root, panel, past, ranks) {
  const { question, signal } = panel;
  const title = h("h1");
  const [state, result, forecast, about, latest] = [
    h("div"),
    h("div", { role: "status" }),
    h("div"),
    h("div"),
    h("div"),
  ];
  const isOrdered = question instanceof OrderedGrid;
  const modes = switcher(
    "How to trade",
    { range: isOrdered ? "Pick a range" : "Pick a choice", belief: "Shape a belief" },
    (mode) => {
      panel.mode = mode;
      panel.changed();
    },
  );
  const trade = card(
    "Trade",
    h("div", { class: "stack" }, modes.element, rangeForm(panel), beliefForm(panel)),
  );
  const held = holdings(panel, () =>
    /** @type {HTMLElement} */ (trade.querySelector("[placeholder=all]")).focus(),
  );
  // After the ways to trade, since it draws what they have worked out.
  const chart = isOrdered ? forecastChart(panel, question) : choicesChart(panel, question);

  panel.onChange(() => {
    const { market } = panel;
    trade.hidden = !panel.mayTrade;
    modes.show(panel.mode);
    document.title = title.textContent = panel.title;
    paint(state, [market.status, market.closes_at, market.traders], () => [stateLine(market)]);
    paint(
      result,
      [market.status, market.events, market.status === "open" || panel.holdings],
      () => [resultMessage(panel)],
    );
    setChildren(forecast, headline(market, question));
    paint(about, [market.details, market.tags], () => terms(market, question));
    paint(latest, [market.latest_deals, market.events], () => [activity(market, question)]);
  });
  addEventListener("wallet", panel.changed, { signal });

  const refreshHoldings = keepFresh(HOLDINGS_S, signal, async () => {
    const { events } = panel.market;
    const [found, open] = await Promise.all([
      get(`${panel.path}/holdings`),
      panel.market.netted ? getAll(`${panel.path}/orders`) : [],
    ]);
    if (events === panel.market.events) [panel.holdings, panel.orders] = [found, open];
    panel.changed();
  });

  const sections = [
    card("How it is judged", about),
    card("History", past),
    h("div", { class: "halves" }, card("Latest", latest), card("Standings", ranks)),
  ];
  setChildren(
    root,
    title,
    state,
    result,
    h(
      "div",
      { class: "market" },
      h("section", { class: "card forecast", "aria-label": "Forecast" }, forecast, chart),
      h("div", { class: "side" }, trade, restingOrders(panel), held),
      h("div", { class: "below" }, ...sections),
    ),
  );

  /** @param {MarketInFull} market */
  function take(market) {
    const before = panel.market;
    panel.market = market;
    if (market.name !== before.name) history.replaceState(null, "", marketLink(market.name));
    // A payout must never be told from figures that are older than its settlement.
    if (market.status !== "open" && market.events !== before.events) panel.holdings = null;
    const isMine = market.latest_deals.some(
      ({ seq, trader }) => seq > before.trades && trader === me.trader,
    );
    const mayBeMine =
      panel.orders.length && (market.latest_deals.at(-1)?.seq ?? 0) > before.trades + 1;
    if (isMine || mayBeMine || market.events !== before.events) {
      refreshHoldings();
      refreshWallet();
    }
    panel.changed();
  }
  return { panel, take };
}
