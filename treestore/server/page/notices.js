// Word of what has happened to the member, in one line until they open it. This browser remembers
// what it has told them.

import { keepFresh } from "./api/freshness.js";
import { get } from "./api/requests.js";
import { find, h, paint } from "./dom.js";
import { count, marketLink, money, sayProfit, tone } from "./format.js";
import { StoredValue } from "./local_storage.js";
import { subjectOf } from "./questions/joint.js";
import { sayLimitOrder, traded } from "./questions/words.js";

/** @type {StoredValue<string[]>} */
let seen;

/** It changes when more fills, or the order ends. @param {LimitOrder} order */
const orderKey = ({ at, id, status, filled }) => `${at} ${id} ${status} ${filled}`;

/** @param {Notice} notice */
const keyOf = ({ kind, at, order }) => (order ? orderKey(order) : `${kind} ${at}`);

/** For what the member has just done themselves. @param {LimitOrder} order */
export function markSeen(order) {
  const keys = seen.read();
  if (keys) seen.write([...keys, orderKey(order)]);
}

/** @param {string} trader @param {AbortSignal} signal */
export function showNotices(trader, signal) {
  seen = new StoredValue(trader, "seen");
  /** @type {{items: Notice[], markets: Questions}} */
  let latest = { items: [], markets: {} };

  function dismiss() {
    seen.write(latest.items.map(keyOf));
    show();
  }

  function show() {
    const told = new Set(seen.read());
    const news = signal.aborted ? [] : latest.items.filter((each) => !told.has(keyOf(each)));
    paint(find("#notices"), news, () => [news.length > 0 && banner(news, latest.markets, dismiss)]);
  }

  keepFresh(20, signal, async () => {
    latest = await get("me/notices");
    if (!signal.aborted) seen.read() ? show() : dismiss();
  });
  addEventListener("storage", show, { signal });
  signal.addEventListener("abort", show);
}

/** @param {Notice[]} news @param {Questions} markets @param {() => void} dismiss */
function banner(news, markets, dismiss) {
  const button = h("button", { class: "quiet", onclick: dismiss }, "Dismiss");
  const [first] = news;
  if (first && news.length === 1) {
    return h(
      "div",
      { class: `message ${tone(first.profit)}` },
      h("span", {}, ...say(first, markets)),
      button,
    );
  }
  const results = news.filter(({ kind }) => kind === "resolve");
  const sum = results.reduce((total, each) => total + Number(each.profit), 0);
  const inAll = results.length
    ? ` ${count(results.length, "result")}: ${sayProfit(sum)} in all.`
    : "";
  const lines = news.map((each) => h("li", {}, ...say(each, markets)));
  return h(
    "div",
    { class: "message" },
    h(
      "details",
      {},
      h("summary", {}, `${count(news.length, "update")}.${inAll}`),
      h("ul", { class: "activity" }, ...lines),
    ),
    button,
  );
}

/** @param {Notice} notice @param {Questions} markets */
function say({ kind, market, amount, profit, order }, markets) {
  const [sum, asked] = [money(amount ?? 0), markets[market ?? ""]];
  if (!market || !asked)
    return [`${sum} was ${kind === "deposit" ? "added to" : "taken out of"} your account.`];
  const moved = Number(amount) ? ` ${sum} was ${Number(amount) > 0 ? "given" : "taken"} back.` : "";
  const words = order
    ? sayOrder(order, asked.outcomes)
    : kind === "resolve"
      ? `Resolved, and ${sayProfit(profit)}.`
      : `${kind === "void" ? "Cancelled" : "No longer settled"}.${moved}`;
  return [marketLink(market, asked.title), " – ", words];
}

/** @param {LimitOrder} order @param {Outcomes} outcomes */
function sayOrder(order, outcomes) {
  const { about } = traded(subjectOf(outcomes), { leg: order, claim: order.claim });
  return sayLimitOrder(about, order);
}
