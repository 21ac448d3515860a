// A market in words: its terms, what has lately happened in it, and how it ended.

import { h, hint, person } from "../dom.js";
import { digits, moment, money, shares } from "../format.js";
import { OrderedGrid } from "../questions/ordered_grid.js";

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
    const { say } = question.notation;
    rules.push(
      `The range runs from ${question.sayPair(say(question.low), "to", say(question.high))}.`,
    );
  }
  if (outcomes.kind === "times")
    rules.push(`Times are in your own zone, ${Intl.DateTimeFormat().resolvedOptions().timeZone}.`);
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
    h("p", { class: "chips tags" }, ...links),
  ];
}

/** @param {Question} question @param {MarketEvent} event */
function spanIn(question, { details }) {
  return question.saySpan(question.span(/** @type {Leg} */ (details)));
}

/** @param {Question} question @param {MarketEvent} resolve */
function outcomeIn(question, resolve) {
  const { outcome } = resolve.details;
  return typeof outcome === "string"
    ? question.sayOutcome(outcome)
    : `roughly, within ${spanIn(question, resolve)}`;
}

/** @param {Question} question @param {MarketEvent} event */
function sayEvent(question, event) {
  const changed = Object.entries(EDITS).filter(([name]) => name in event.details);
  return {
    close: () => "Trading was closed.",
    reopen: () => "Trading was opened again.",
    edit: () =>
      `The ${new Intl.ListFormat("en-GB").format(changed.map(([, words]) => words))} changed.`,
    deepen: () => `The market was made ${event.details.factor} times as deep, so prices move less.`,
    rule_out: () => `Ruled out: ${spanIn(question, event)}.`,
    resolve: () => `Resolved: ${outcomeIn(question, event)}.`,
    void: () => "The market was cancelled, and every order refunded.",
    unresolve: () => "The settlement was undone, and its payouts taken back.",
  }[event.kind]();
}

/** @param {Question} question @param {DealInBrief} deal */
function sayDeal(question, { leg, cost }) {
  if (!leg)
    return Number(cost) < 0
      ? ` took out ${money(cost)}`
      : Number(cost) < 0.01
        ? " changed their bet"
        : ` bet ${money(cost)}`;
  const verb = Number(leg.shares) < 0 ? "sold" : "bought";
  return ` ${verb} ${shares(leg.shares)} of ${question.saySpan(question.span(leg))}, for ${money(cost)}`;
}

/** @param {MarketInFull} market @param {Question} question */
export function activity({ latest_deals, latest_events }, question) {
  const lines = [
    ...latest_events.map((event) => ({
      seq: event.trades + 0.5,
      at: event.at,
      words: [h("b", {}, sayEvent(question, event))],
    })),
    ...latest_deals.map((deal) => ({
      seq: deal.seq,
      at: deal.at,
      words: [person(deal.name), sayDeal(question, deal)],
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
export function resultMessage({ market, question, holdings }) {
  const last = market.latest_events.find(({ kind }) =>
    ["resolve", "void", "unresolve"].includes(kind),
  );
  const [paid, profit] = [Number(holdings?.value), Number(holdings?.profit)];
  const tookPart = holdings && (holdings.items.length > 0 || Number(holdings.paid) !== 0);
  const words = [];
  if (market.status === "open") {
    if (market.funded) return null;
    words.push("This market is traded elsewhere. You can follow it here.");
  } else if (market.status === "closed") {
    words.push(
      "Trading has closed.",
      last ? sayEvent(question, last) : "The outcome is not yet in.",
    );
  } else if (market.status === "void") {
    words.push("This market was cancelled.");
    if (tookPart)
      words.push(paid < 0 ? `You gave back ${money(paid)}.` : `You were refunded ${money(paid)}.`);
  } else {
    const isCorrected = market.latest_events.some(({ kind }) => kind === "unresolve");
    words.push(
      last
        ? `${isCorrected ? "Corrected" : "Resolved"}: ${outcomeIn(question, last)}.`
        : "Resolved.",
    );
    if (typeof last?.details.as_of === "number" && last.details.as_of < market.trades)
      words.push("The latest orders did not count, and were refunded.");
    const got = paid
      ? `You were ${paid < 0 ? "charged" : "paid"} ${money(paid)}`
      : "You were paid nothing";
    if (tookPart)
      words.push(
        profit
          ? `${got}, for a ${profit < 0 ? "loss" : "profit"} of ${money(profit)}.`
          : `${got}, and broke even.`,
      );
  }
  return h(
    "p",
    { class: `message ${market.status === "resolved" && profit > 0 ? "good" : ""}` },
    words.join(" "),
  );
}
