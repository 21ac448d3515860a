// A market in words: what has lately happened in it, and how it ended.

import { getAll, problemIn } from "../api/requests.js";
import { fromMicro, micro } from "../decimals.js";
import { h, hint, paint, person, scroller } from "../dom.js";
import { listed, moment, money, sayProfit, tone } from "../format.js";
import { Joint } from "../questions/joint.js";
import { sayDeal, sayResult } from "../questions/words.js";
import { me } from "../wallet.js";

/** @import { Subject } from "../questions/joint.js" */
/** @import { MarketPanel } from "../trading/panel.js" */

const MOST_LINES = 10;
const EDITS = {
  name: "name",
  title: "title",
  details: "details",
  tags: "tags",
  closes_at: "closing time",
  opens_at: "opening time",
  plan: "plan",
  series: "series",
  period: "period",
  terms: "answers or terms",
  choice: "name of a choice",
  group: "audience",
  judge: "judge",
  judge_trades: "rule on the judge's trading",
  anonymous: "rule on anonymity",
  rule_out_past: "rule on passing days",
  zone: "time zone",
  funded: "way that it is paid for",
  netted: "way that shares add up",
};

/** @param {Subject} question @param {MarketEvent} event */
function spanIn(question, { details }) {
  return question instanceof Joint
    ? question.saySpan(question.area(/** @type {Where} */ (details.where)))
    : question.saySpan(question.span(/** @type {Leg} */ (details)));
}

/** @param {Subject} question @param {MarketEvent} event */
function sayEvent(question, event) {
  const outcome = /** @type {any} */ (event.details.outcome); // on two axes, one for each
  const changed = Object.entries(EDITS).filter(([name]) => name in event.details);
  return {
    close: () => "Trading was closed.",
    reopen: () => "Trading was opened again.",
    edit: () => `The ${listed(changed.map(([, words]) => words))} changed.${sayReworded(event)}`,
    deepen: () => `The market was made ${event.details.factor} times as deep, so prices move less.`,
    rule_out: () =>
      `${event.details.passed ? "Passed, and so ruled" : "Ruled"} out: ${spanIn(question, event)}.`,
    resolve: () => (outcome ? `Resolved: ${question.sayOutcome(outcome)}.` : "Resolved."),
    void: () => "The market was cancelled, and every order refunded.",
    unresolve: () => "The settlement was undone, and its payouts taken back.",
  }[event.kind]();
}

/** The words that traders bet on before. @param {MarketEvent} event */
function sayReworded({ details }) {
  const before = /** @type {Record<string, string>} */ (details.before);
  const choice = "choice" in details ? ` “${before.choice}” is now “${details.choice}”.` : "";
  return (before.title ? ` It was “${before.title}”.` : "") + choice;
}

/** With who did it. @param {Subject} question @param {MarketEvent} event */
function eventWords(question, event) {
  const { by, name, held, details } = event;
  const stake = held === null ? "" : `, who held ${held ? "" : "no "}shares`;
  const who = by
    ? [" By ", person(name), `${stake}.`]
    : details.passed
      ? []
      : [" By the operator."];
  return [h("b", {}, sayEvent(question, event)), h("span", { class: held ? "held" : "" }, ...who)];
}

/** @param {{at: string, words: import("../dom.js").Child[]}[]} lines */
export function timeline(lines) {
  const items = lines.map(({ at, words }) =>
    h("li", {}, h("span", {}, ...words), h("time", { datetime: at }, moment(at))),
  );
  return h("ul", { class: "activity" }, ...items);
}

/** All that has been done to a market, however many trades have come since. @param {MarketPanel} panel */
export function everyChange(panel) {
  const list = scroller("Every change");
  const element = h("details", { ontoggle: load }, h("summary", {}, "Who did what"), list);
  let loaded = 0;
  async function load() {
    element.hidden = !panel.market.events;
    if (!element.open || loaded === (loaded = panel.market.events)) return;
    /** @type {MarketEvent[]} */
    const events = await getAll(`${panel.path}/events`).catch(
      (error) => (problemIn(error), (loaded = 0), []),
    );
    const lines = events.filter((each) => !each.details.passed).reverse();
    paint(list, lines, () => [
      lines.length
        ? timeline(lines.map((each) => ({ at: each.at, words: eventWords(panel.question, each) })))
        : hint(loaded ? "Nobody has changed it." : "That could not be loaded."),
    ]);
  }
  panel.onChange(load);
  return element;
}

/** @param {MarketInFull} market @param {Subject} question */
export function activity({ latest_deals, latest_events, status, settlement }, question) {
  const lastCounted = status === "void" ? 0 : (settlement?.as_of ?? Infinity);
  const lines = [
    ...latest_events.map((event) => ({
      seq: event.trades + 0.5,
      at: event.at,
      words: eventWords(question, event),
    })),
    ...latest_deals.map((deal) => ({
      seq: deal.seq,
      at: deal.at,
      words: [
        deal.trader ? person(deal.name) : "Someone",
        sayDeal(question, deal),
        " ",
        deal.seq > lastCounted && h("span", { class: "badge" }, "Refunded"),
      ],
    })),
  ];
  const latest = lines.sort((a, b) => b.seq - a.seq).slice(0, MOST_LINES);
  return latest.length ? timeline(latest) : hint("Nothing has happened yet.");
}

/** Why there is no trading, and what the member got. @param {MarketPanel} panel */
export function resultMessage({ market, question, holdings, tookPart }) {
  const { status, funded, settlement, latest_events: events } = market;
  const isUndone = events.some(({ kind }) => kind === "unresolve");
  if (status === "open" && funded && me.may.includes("trade")) return null;
  const cutOff =
    settlement?.cut_off &&
    `Orders from ${moment(settlement.cut_off, true)} on did not count, and were refunded.`;
  const words = {
    open: () => [
      funded
        ? "You can follow this market. To trade, ask an admin."
        : "This market is traded elsewhere. You can follow it here.",
    ],
    scheduled: () => [
      `Trading opens ${moment(market.opens_at ?? "", true)}.`,
      "Until then, the question may still change.",
    ],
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
  if (own && status === "resolved" && question instanceof Joint && question.decision)
    words.push("Any bets on an option that was not taken are refunded in those winnings.");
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
