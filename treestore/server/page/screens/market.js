// One market: its forecast, the ways to trade it, and what has happened in it.

import { keepFresh, sparingly } from "../api/freshness.js";
import { follow } from "../api/live.js";
import { fromMicro, micro } from "../decimals.js";
import { Comments } from "../discussion/comments.js";
import { discussion } from "../discussion/discussion.js";
import { markedHistory } from "../discussion/marks.js";
import { card, h, hint, paint, setChildren } from "../dom.js";
import { askAddress, marketAddress } from "../format.js";
import { decisionParts } from "../joint/decision.js";
import { JointPanel } from "../joint/joint_panel.js";
import { pairParts } from "../joint/pair.js";
import { remember } from "../place.js";
import { runCard } from "../running/run_card.js";
import { neighbours } from "../series/neighbours.js";
import { holdings } from "../trading/holdings.js";
import { restingOrders } from "../trading/resting.js";
import { TradePanel } from "../trading/trade_panel.js";
import { partsFor } from "../trading/ways.js";
import { me } from "../wallet.js";
import { activity, everyChange, resultMessage } from "./activity.js";
import { closingSoon, headline, stateLine } from "./headline.js";
import { ranking } from "./leaderboard.js";
import { terms } from "./terms.js";

/** @import { MarketPanel } from "../trading/panel.js" */

/**
 * What differs between one outcome, a decision, and two ordered outcomes.
 * @typedef {object} Parts
 * @property {HTMLElement} chart
 * @property {HTMLElement} ways To trade.
 * @property {HTMLElement} positions
 * @property {HTMLElement} [comparison] It goes above all the rest, with the headline.
 * @property {HTMLElement} history
 * @property {(snapshots: Snapshot[], market: MarketInFull) => void} [showHistory] If the stream's will do.
 */

const HOLDINGS_S = 10;
const LEAST_GAP_S = 1; // between two looks at the holdings, as others trade
const MOST_STANDINGS = 10;

/**
 * The screen of a series, if a market is shown inside one. It then has only what trading takes.
 * @typedef {object} Host
 * @property {HTMLElement} onward It goes after the ways to trade.
 * @property {(market: MarketInFull | null) => void} onNews Null once it has gone.
 */

/** @type {Show} */
export function showMarket(root, { rest: name, query }, signal) {
  const isForDiscussion = query.get("to") === "discussion" && !history.state?.top;
  setChildren(root, h("h1", {}, "Loading…"));
  followMarket(root, name, signal, null, isForDiscussion);
}

/** @param {HTMLElement} root @param {string} name @param {AbortSignal} signal @param {Host | null} host */
export function followMarket(root, name, signal, host, isForDiscussion = false) {
  const ranks = h("div", {}, hint("Loading…"));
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
    if (snapshots) screen?.showHistory?.(snapshots, screen.panel.market);
  }

  /** The member's own line has the figures of their holdings, which are never older. */
  function drawStandings() {
    const own = screen?.panel.holdings;
    const rows = standings
      ?.map((row) => {
        if (!own || row.trader !== me.trader) return row;
        const at_risk = fromMicro(micro(own.profit) - micro(row.banked));
        return { ...row, profit: own.profit, at_risk };
      })
      .sort((a, b) => Number(b.profit) - Number(a.profit));
    if (screen?.panel.market.anonymous)
      paint(ranks, null, () => [hint("This market is anonymous, so it has no standings.")]);
    else if (rows) paint(ranks, rows, () => [ranking(rows, MOST_STANDINGS)]);
  }

  follow(
    name,
    {
      market(market) {
        // Its name may have passed to another market.
        if (JSON.stringify(screen?.panel.market.outcomes) !== JSON.stringify(market.outcomes)) {
          drop();
          const Kind = market.outcomes.kind === "joint" ? JointPanel : TradePanel;
          screen = layOut(
            root,
            new Kind(market, AbortSignal.any([signal, shown.signal])),
            ranks,
            host,
            isForDiscussion,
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
      comments: () => screen?.comments.refresh(),
      gone() {
        if (signal.aborted) return;
        drop();
        if (host) return (setChildren(root), host.onNews(null));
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

/** @param {MarketPanel} panel @param {Comments} comments @returns {Parts} */
function partsOf(panel, comments) {
  if (panel instanceof JointPanel) {
    const { decision } = panel.question;
    return decision ? decisionParts(panel, decision, comments) : pairParts(panel, comments);
  }
  keepFresh(60, panel.signal, () => panel.loadLastBet());
  const past = markedHistory(panel, comments);
  return { ...partsFor(panel), history: past.element, showHistory: past.show };
}

/** @param {HTMLElement} root @param {MarketPanel} panel @param {HTMLElement} ranks @param {Host | null} host @param {boolean} isForDiscussion */
function layOut(root, panel, ranks, host, isForDiscussion) {
  const { question, signal } = panel;
  const title = h(host ? "h2" : "h1", { dir: "auto" });
  const [state, result, forecast, about, latest] = [
    h("div", { class: "spread wraps" }),
    h("div", { role: "status" }),
    h("div"),
    h("div"),
    h("div"),
  ];
  const comments = new Comments(panel);
  const { chart, ways, positions, comparison, history, showHistory } = partsOf(panel, comments);
  const [trade, held, guide] = [card("Trade", ways), holdings(panel, positions), introduction()];

  panel.onChange(() => {
    const { market } = panel;
    trade.hidden = guide.hidden = !panel.mayTrade;
    title.textContent = panel.title;
    if (!host) document.title = panel.title;
    paint(state, [market.status, market.events, market.traders, closingSoon(market)], () => [
      stateLine(market),
      host
        ? h("a", { class: "aside", href: marketAddress(market.name) }, "Its history and discussion")
        : me.may.includes("propose") &&
          h("a", { class: "aside", href: askAddress("like", market.name) }, "Ask again"),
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

  const refreshHoldings = keepFresh(HOLDINGS_S, signal, () => panel.loadHoldings());
  const revalue = sparingly(LEAST_GAP_S, refreshHoldings);
  const tellOfMine = sparingly(LEAST_GAP_S, () => dispatchEvent(new Event("mine")));

  const record = () => [
    card("History", history),
    discussion(panel, comments, isForDiscussion),
    h(
      "div",
      { class: "halves" },
      card("Latest", latest, everyChange(panel)),
      card("Standings", ranks),
    ),
  ];
  setChildren(
    root,
    !host && neighbours(panel),
    title,
    state,
    result,
    guide,
    comparison &&
      h("section", { class: "card compared", "aria-label": "Comparison" }, forecast, comparison),
    h(
      "div",
      { class: "market" },
      h(
        "section",
        { class: "card forecast", "aria-label": "Forecast" },
        !comparison && forecast,
        chart,
      ),
      h(
        "div",
        { class: "side" },
        trade,
        restingOrders(panel),
        held,
        host?.onward,
        runCard(panel, takeIfNewer),
      ),
      h("div", { class: "below" }, card("How it is judged", about), ...(host ? [] : record())),
    ),
  );

  /** @param {MarketInFull} market */
  function take(market) {
    const before = panel.market;
    panel.take(market);
    if (!host && market.name !== before.name) remember({}, marketAddress(market.name));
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
    host?.onNews(market);
  }

  /** The stream may have brought more meanwhile, and will bring new choices. @param {MarketInFull} market */
  function takeIfNewer(market) {
    const isNewer = market.events > panel.market.events && market.trades >= panel.market.trades;
    if (isNewer && JSON.stringify(market.outcomes) === JSON.stringify(panel.market.outcomes))
      take(market);
  }
  return { panel, comments, take, showHistory };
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
