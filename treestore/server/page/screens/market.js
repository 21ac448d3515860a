// One market: its forecast, the ways to trade it, and what has happened in it.

import { keepFresh, sparingly } from "../api/freshness.js";
import { follow } from "../api/live.js";
import { get, getAll, problemIn } from "../api/requests.js";
import { choicesChart } from "../charts/choices.js";
import { forecastChart } from "../charts/forecast.js";
import { historyChart } from "../charts/history.js";
import { card, h, hint, paint, setChildren, switcher } from "../dom.js";
import { marketAddress } from "../format.js";
import { StoredValue } from "../local_storage.js";
import { remember } from "../place.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { runCard } from "../running/run_card.js";
import { beliefForm } from "../trading/belief_form.js";
import { holdings } from "../trading/holdings.js";
import { rangeForm } from "../trading/range_form.js";
import { restingOrders } from "../trading/resting.js";
import { TradePanel } from "../trading/trade_panel.js";
import { me } from "../wallet.js";
import { activity, everyChange, resultMessage } from "./activity.js";
import { closingSoon, headline, stateLine } from "./headline.js";
import { ranking } from "./leaderboard.js";
import { terms } from "./terms.js";

const HOLDINGS_S = 10;
const LEAST_GAP_S = 1; // between two looks at the holdings, as others trade
const MOST_STANDINGS = 10;

/** @type {Show} */
export function showMarket(root, { rest: name }, signal) {
  const [past, ranks] = [h("div", {}, hint("Loading…")), h("div", {}, hint("Loading…"))];
  /** @type {ReturnType<typeof layOut> | null} */
  let screen = null;
  /** @type {Snapshot[] | null} */
  let snapshots = null;
  /** @type {Standing[] | null} */
  let standings = null;
  let shown = new AbortController();

  function drop() {
    shown.abort();
    [screen, shown] = [null, new AbortController()];
  }

  function drawHistory() {
    if (!screen || !snapshots) return;
    const [{ question, market }, all] = [screen.panel, snapshots];
    paint(past, [all, market.events], () => historyChart(question, all, market));
  }

  /** The member's own line has the figures of their holdings, which are never older. */
  function drawStandings() {
    const own = screen?.panel.holdings;
    const rows = standings
      ?.map((row) => (own && row.trader === me.trader ? { ...row, profit: own.profit } : row))
      .sort((a, b) => Number(b.profit) - Number(a.profit));
    if (screen?.panel.market.anonymous)
      paint(ranks, null, () => [hint("This market is anonymous, so it has no standings.")]);
    else if (rows) paint(ranks, rows, () => [ranking(rows, MOST_STANDINGS)]);
  }

  setChildren(root, h("h1", {}, "Loading…"));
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
          screen.panel.onChange(drawStandings);
        }
        screen?.take(market);
        drawHistory();
      },
      history({ items }) {
        snapshots = items;
        drawHistory();
      },
      standings({ items }) {
        standings = items;
        drawStandings();
      },
      gone() {
        drop();
        setChildren(
          root,
          h("h1", {}, "No such market"),
          hint("It may have been renamed or deleted, or be only for a group that you are not in."),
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
  const title = h("h1", { dir: "auto" });
  const [state, result, forecast, about, latest] = [
    h("div"),
    h("div", { role: "status" }),
    h("div"),
    h("div"),
    h("div"),
  ];
  const isOrdered = question instanceof OrderedGrid;
  /** @type {StoredValue<TradePanel["mode"]>} */
  const usualMode = new StoredValue(me.trader, "mode");
  panel.mode = usualMode.read() ?? panel.mode;
  const modes = switcher(
    "How to trade",
    { belief: "Say what you think", range: isOrdered ? "Buy a range" : "Buy a choice" },
    (mode) => {
      usualMode.write((panel.mode = mode));
      panel.changed();
    },
  );
  const trade = card(
    "Trade",
    h("div", { class: "stack" }, modes.element, rangeForm(panel), beliefForm(panel)),
  );
  const guide = introduction();
  const held = holdings(panel, () =>
    /** @type {HTMLElement} */ (trade.querySelector("[placeholder=all]")).focus(),
  );
  // After the ways to trade, since it draws what they have worked out.
  const chart = isOrdered ? forecastChart(panel, question) : choicesChart(panel, question);

  panel.onChange(() => {
    const { market } = panel;
    trade.hidden = guide.hidden = !panel.mayTrade;
    modes.show(panel.mode);
    document.title = title.textContent = panel.title;
    paint(state, [market.status, market.events, market.traders, closingSoon(market)], () => [
      stateLine(market),
    ]);
    paint(
      result,
      [market.status, market.events, me.may, market.status === "open" || panel.holdings],
      () => [resultMessage(panel)],
    );
    paint(forecast, [market.forecast, market.events], () => [headline(market, question)]);
    paint(about, [market.events, market.judge_name], () => terms(market, question));
    paint(latest, [market.latest_deals, market.latest_events], () => [activity(market, question)]);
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
  keepFresh(60, signal, async () => {
    const before = panel.lastBet;
    const found = await get(`${panel.path}/belief`).catch((error) => {
      if (problemIn(error)?.status !== 404 && panel.lastBet !== undefined) throw error;
      return null;
    });
    if (panel.lastBet === before) panel.lastBet = found; // unless a bet has overtaken it
    panel.changed();
  });
  const revalue = sparingly(LEAST_GAP_S, refreshHoldings);
  const tellOfMine = sparingly(LEAST_GAP_S, () => dispatchEvent(new Event("mine")));

  const sections = [
    card("How it is judged", about),
    card("History", past),
    h(
      "div",
      { class: "halves" },
      card("Latest", latest, everyChange(panel)),
      card("Standings", ranks),
    ),
  ];
  setChildren(
    root,
    title,
    state,
    result,
    guide,
    h(
      "div",
      { class: "market" },
      h("section", { class: "card forecast", "aria-label": "Forecast" }, forecast, chart),
      h("div", { class: "side" }, trade, restingOrders(panel), held, runCard(panel, takeIfNewer)),
      h("div", { class: "below" }, ...sections),
    ),
  );

  /** @param {MarketInFull} market */
  function take(market) {
    const before = panel.market;
    panel.take(market);
    if (market.name !== before.name) remember({}, marketAddress(market.name));
    // A payout must never be told from figures that are older than its settlement.
    if (market.status !== "open" && market.events !== before.events) panel.holdings = null;
    const isMine = market.latest_deals.some(
      ({ seq, trader }) => seq > before.trades && trader === me.trader,
    );
    const mayBeMine =
      panel.orders.length &&
      (market.anonymous ? market.trades : (market.latest_deals.at(-1)?.seq ?? 0) - 1) >
        before.trades;
    if (isMine || mayBeMine || market.events !== before.events) tellOfMine();
    else if (market.trades !== before.trades && panel.held) revalue();
    panel.changed();
  }

  /** The stream may have brought more meanwhile, and will bring new choices. @param {MarketInFull} market */
  function takeIfNewer(market) {
    const isNewer = market.events > panel.market.events && market.trades >= panel.market.trades;
    if (isNewer && String(market.outcomes.names) === String(panel.market.outcomes.names))
      take(market);
  }
  return { panel, take };
}

/** It is open for someone who has not traded yet. */
function introduction() {
  const words = [
    "The forecast comes from everyone's bets. If you think it is wrong, bet, and it moves your way.",
    "Say what you think. You see what the best bet for your view wins and loses, before you make it.",
    "You never lose more than your stake. Until trading closes, you can change your bet or cash out.",
  ];
  return h(
    "details",
    { class: "guide", open: me.entries <= 1 },
    h("summary", {}, "How this works"),
    h("ol", {}, ...words.map((each) => h("li", {}, each))),
  );
}
