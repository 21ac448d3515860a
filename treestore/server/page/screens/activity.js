// A market in words: its terms, what has lately happened in it, and how it ended.

import { fromMicro, micro } from "../decimals.js";
import { h, hint, person } from "../dom.js";
import { digits, listed, moment, money, sayProfit, tone } from "../format.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { sayDeal, sayResult } from "../questions/words.js";

/** @import { Question } from "../questions/question.js" */

const MOST_LINES = 10;
const EDITS = {
  name: "name",
  title: "title",
  details: "details",
  tags: "tags",
  closes_at: "closing time",
};

/** @param {MarketInFull} market @param {Question} question */
export function terms({ details, fee, max_stake, tags, outcomes }, question) {
  const rules = ["Each share pays 1 if its outcome happens."];
  if (question instanceof OrderedGrid) {
    const { notation, first, low, high, end } = question;
    rules.push(`The range runs from ${question.sayRange()}.`, notation.note);
    const beyond = end > high ? notation.words.under : first < low ? "past" : "beyond";
    if (first === low || end === high)
      rules.push(`An outcome ${beyond} it counts as its nearest end.`);
    if (notation.isWhole && outcomes.kind === "numbers")
      rules.push("A fraction counts as the whole number below it.");
  }
  if (Number(fee))
    rules.push(
      `Each trade has a fee of ${digits(fee, { style: "percent", maximumFractionDigits: 4 })}.`,
    );
  if (max_stake) rules.push(`One trader may risk at most ${money(max_stake)}.`);
  const links = tags.map((tag) =>
    h("a", { href: `#/?status=all&tag=${encodeURIComponent(tag)}` }, tag),
  );
  return [
    details && h("p", { class: "details", dir: "auto" }, details),
    hint(rules.join(" ")),
    h("p", { class: "chips" }, ...links),
  ];
}

/** @param {Question} question @param {MarketEvent} event */
function spanIn(question, { details }) {
  return question.saySpan(question.span(/** @type {Leg} */ (details)));
}

/** @param {Question} question @param {MarketEvent} event */
function sayEvent(question, event) {
  const { outcome } = event.details;
  const changed = Object.entries(EDITS).filter(([name]) => name in event.details);
  return {
    close: () => "Trading was closed.",
    reopen: () => "Trading was opened again.",
    edit: () => `The ${listed(changed.map(([, words]) => words))} changed.`,
    deepen: () => `The market was made ${event.details.factor} times as deep, so prices move less.`,
    rule_out: () => `Ruled out: ${spanIn(question, event)}.`,
    resolve: () =>
      typeof outcome === "string" ? `Resolved: ${question.sayOutcome(outcome)}.` : "Resolved.",
    void: () => "The market was cancelled, and every order refunded.",
    unresolve: () => "The settlement was undone, and its payouts taken back.",
  }[event.kind]();
}

/** @param {MarketInFull} market @param {Question} question */
export function activity({ latest_deals, latest_events, status, settlement }, question) {
  const lastCounted = status === "void" ? 0 : (settlement?.as_of ?? Infinity);
  const lines = [
    ...latest_events.map((event) => ({
      seq: event.trades + 0.5,
      at: event.at,
      words: [h("b", {}, sayEvent(question, event))],
    })),
    ...latest_deals.map((deal) => ({
      seq: deal.seq,
      at: deal.at,
      words: [
        person(deal.name),
        sayDeal(question, deal),
        " ",
        deal.seq > lastCounted && h("span", { class: "badge" }, "Refunded"),
      ],
    })),
  ];
  const items = lines
    .sort((a, b) => b.seq - a.seq)
    .slice(0, MOST_LINES)
    .map(({ at, words }) =>
      h("li", {}, h("span", {}, ...words), h("time", { datetime: at }, moment(at))),
    );
  return items.length
    ? h("ul", { class: "activity" }, ...items)
    : hint("Nothing has happened yet.");
}

/** Why there is no trading, and what the member got. @param {import("../trading/trade_panel.js").TradePanel} panel */
export function resultMessage({ market, question, holdings, tookPart }) {
  const { status, funded, settlement, latest_events: events } = market;
  const isUndone = events.some(({ kind }) => kind === "unresolve");
  if (status === "open" && funded) return null;
  const cutOff =
    settlement?.cut_off &&
    `Orders from ${moment(settlement.cut_off, true)} on did not count, and were refunded.`;
  const words = {
    open: () => ["This market is traded elsewhere. You can follow it here."],
    closed: () => [
      "Trading has closed.",
      isUndone
        ? "The settlement was undone, and its payouts taken back."
        : "The outcome is not yet in.",
    ],
    void: () => ["This market was cancelled."],
    resolved: () => [
      `${isUndone ? "Corrected" : "Resolved"}: ${sayResult(question, market)}.`,
      cutOff,
    ],
  }[status]();
  const own = settlement && tookPart ? holdings : null;
  if (own) words.push(...sayOwnResult(own, market));
  return h("p", { class: `message ${tone(own && own.profit)}` }, words.filter(Boolean).join(" "));
}

/** @param {Holdings} holdings @param {Market} market */
function sayOwnResult({ value, refund, profit, counted }, { status, funded }) {
  const won = fromMicro(micro(value) - micro(refund));
  const inAll = `In all, ${sayProfit(profit)}.`;
  if (!funded) return [inAll, "That is settled elsewhere, and not in your account here."];
  const back = Number(refund)
    ? `You ${Number(refund) < 0 ? "gave back" : "were refunded"} ${money(refund)}.`
    : "";
  if (status === "void") return [back];
  const winnings =
    Number(won) < 0
      ? `You paid ${money(won)} for a short sale.`
      : `Your shares won ${Number(won) ? money(won) : "nothing"}.`;
  return [counted.length ? winnings : "", back, inAll];
}
