// One market: its forecast, the ways to trade it, and what has happened in it.

import { choicesChart } from "../charts/choices.js";
import { forecastChart } from "../charts/forecast.js";
import { historyChart } from "../charts/history.js";
import { card, fill, h, hint, paint, switcher } from "../dom.js";
import { get, getAll } from "../link/api.js";
import { keepFresh } from "../link/freshness.js";
import { follow } from "../link/live.js";
import { Line } from "../questions/line.js";
import { Desk } from "../trading/desk.js";
import { holdings } from "../trading/holdings.js";
import { restingOrders } from "../trading/resting.js";
import { ticket } from "../trading/ticket.js";
import { wager } from "../trading/wager.js";
import { me, refreshWallet } from "../wallet.js";
import { marketLink } from "../words.js";
import { headline, stateLine } from "./headline.js";
import { ranking } from "./leaderboard.js";
import { activity, ending, terms } from "./story.js";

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
    const [{ question, market }, all] = [screen.desk, snapshots];
    paint(past, [all, market.outcome], () => historyChart(question, all, market.outcome));
  }

  fill(root, h("h1", {}, name), hint("Loading…"));
  follow(
    name,
    {
      market(market) {
        // Its name may have passed to another market.
        if (JSON.stringify(screen?.desk.market.outcomes) !== JSON.stringify(market.outcomes)) {
          drop();
          screen = layOut(
            root,
            new Desk(market, AbortSignal.any([signal, shown.signal])),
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
        fill(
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

/** @param {HTMLElement} root @param {Desk} desk @param {HTMLElement} past @param {HTMLElement} ranks */
function layOut(root, desk, past, ranks) {
  const { question, signal } = desk;
  const title = h("h1");
  const [state, result, forecast, about, latest] = [
    h("div"),
    h("div", { role: "status" }),
    h("div"),
    h("div"),
    h("div"),
  ];
  const isLine = question instanceof Line;
  const modes = switcher(
    "How to trade",
    { range: isLine ? "Pick a range" : "Pick a choice", belief: "Shape a belief" },
    (mode) => {
      desk.mode = mode;
      desk.changed();
    },
  );
  const trade = card(
    "Trade",
    h("div", { class: "stack" }, modes.element, ticket(desk), wager(desk)),
  );
  const held = holdings(desk, () =>
    /** @type {HTMLElement} */ (trade.querySelector("[placeholder=all]")).focus(),
  );
  // After the ways to trade, since it draws what they have worked out.
  const chart = isLine ? forecastChart(desk, question) : choicesChart(desk, question);

  desk.onChange(() => {
    const { market } = desk;
    trade.hidden = !desk.mayTrade;
    modes.show(desk.mode);
    document.title = title.textContent = desk.title;
    paint(state, [market.status, market.closes_at, market.traders], () => [stateLine(market)]);
    paint(result, [market.status, market.events, market.status === "open" || desk.holdings], () => [
      ending(desk),
    ]);
    fill(forecast, headline(market, question));
    paint(about, [market.details, market.tags], () => terms(market, question));
    paint(latest, [market.latest_deals, market.events], () => [activity(market, question)]);
  });
  addEventListener("wallet", desk.changed, { signal });

  const refreshHoldings = keepFresh(HOLDINGS_S, signal, async () => {
    const { events } = desk.market;
    const [found, open] = await Promise.all([
      get(`${desk.path}/holdings`),
      desk.market.netted ? getAll(`${desk.path}/orders`) : [],
    ]);
    if (events === desk.market.events) [desk.holdings, desk.orders] = [found, open];
    desk.changed();
  });

  const sections = [
    card("How it is judged", about),
    card("History", past),
    h("div", { class: "halves" }, card("Latest", latest), card("Standings", ranks)),
  ];
  fill(
    root,
    title,
    state,
    result,
    h(
      "div",
      { class: "market" },
      h("section", { class: "card forecast", "aria-label": "Forecast" }, forecast, chart),
      h("div", { class: "side" }, trade, restingOrders(desk), held),
      h("div", { class: "below" }, ...sections),
    ),
  );

  /** @param {MarketInFull} market */
  function take(market) {
    const before = desk.market;
    desk.market = market;
    if (market.name !== before.name) history.replaceState(null, "", marketLink(market.name));
    // A payout must never be told from figures that are older than its settlement.
    if (market.status !== "open" && market.events !== before.events) desk.holdings = null;
    const isMine = market.latest_deals.some(
      ({ seq, trader }) => seq > before.trades && trader === me.trader,
    );
    const mayBeMine =
      desk.orders.length && (market.latest_deals.at(-1)?.seq ?? 0) > before.trades + 1;
    if (isMine || mayBeMine || market.events !== before.events) {
      refreshHoldings();
      refreshWallet();
    }
    desk.changed();
  }
  return { desk, take };
}
