// A market's forecast or its end in a line, and its state in another.

import { paidFor } from "../charts/choices.js";
import { h } from "../dom.js";
import { badge, count, moment, percent } from "../format.js";
import { sayDifference } from "../joint/branches.js";
import { Joint } from "../questions/joint.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { sayResult } from "../questions/words.js";

const HOUR_MS = 3_600_000;
const SOON_HOURS = 48;

/** @param {Market} market @param {import("../questions/joint.js").Subject} question @returns {HTMLElement} */
export function headline(market, question) {
  /** @param {string} big @param {string} small */
  const line = (big, small) =>
    h("p", { class: "headline" }, h("b", { dir: "auto" }, big), " ", h("span", {}, small));
  if (market.status === "void") return line("Cancelled", "and every order refunded");
  if (market.status === "resolved") {
    const parts = Object.values(market.settlement?.choices ?? {});
    const shared = new Set(parts).size > 1 ? "shared the payout" : "tied";
    return line(sayResult(question, market), parts.length > 1 ? shared : "was the outcome");
  }
  if (question instanceof OrderedGrid) {
    const { median, range } = question.sayForecast(market.forecast);
    return line(median, `best guess · ${range}`);
  }
  if (question instanceof Joint) {
    if (question.decision)
      return line(...sayDifference(question, question.decision, market.forecast));
    const lines = question.axes.map(({ name, question: grid }) => {
      const forecast = /** @type {Forecast} */ (market.forecast.axes[name]);
      const { median, range } = /** @type {OrderedGrid} */ (grid).sayForecast(forecast);
      return line(median, `${name} · ${range}`);
    });
    return h("div", { class: "headlines" }, ...lines);
  }
  const { bins } = market.forecast;
  const yes = bins.length === 2 && bins.find((bin) => bin.low?.toLowerCase() === "yes");
  if (yes) return line(percent(yes.price), "chance of yes");
  const best = bins.reduce((a, b) => (b.price > a.price ? b : a));
  const isLevel = bins.filter((bin) => best.price - bin.price < 1e-9).length > 1;
  return isLevel
    ? line("No favourite", "")
    : line(best.low ?? "", `leads, at ${percent(best.price)}`);
}

/** Null unless it is open, and closes soon. @param {Market} market */
export function closingSoon({ status, closes_at }) {
  const hours = (Date.parse(closes_at ?? "") - Date.now()) / HOUR_MS;
  if (status !== "open" || !(hours < SOON_HOURS)) return null;
  return hours < 1 ? "Closes within the hour" : `Closes in ${count(Math.floor(hours), "hour")}`;
}

/** @param {Market} market @param {import("../dom.js").Child[]} badges */
export function stateLine(market, ...badges) {
  const { status, opens_at, closes_at, traders, funded, group, anonymous } = market;
  const [soon, closing] = [
    closingSoon(market),
    ["open", "scheduled"].includes(status) && closes_at && `Closes ${moment(closes_at, true)}`,
  ];
  const start =
    status === "scheduled" && opens_at
      ? `Opens ${moment(opens_at, true)}`
      : count(traders, "trader");
  const notes = [start, closing, !funded && "View only"].filter(Boolean);
  return h(
    "p",
    { class: "state" },
    soon ? h("span", { class: "badge soon" }, soon) : badge(status),
    group && h("span", { class: "badge private" }, "Only ", h("bdi", {}, group)),
    anonymous && h("span", { class: "badge" }, "Anonymous"),
    ...badges,
    ...notes.map((note) => h("span", {}, note)),
  );
}

/** The likeliest choices. @param {Market} market */
export function leaders(market, most = 3) {
  /** @param {Bin} bin */
  const paid = (bin) => paidFor(market, bin.low ?? "");
  const rows = market.forecast.bins
    .toSorted((a, b) => paid(b) - paid(a) || b.price - a.price)
    .slice(0, most)
    .map((bin) =>
      h(
        "div",
        { class: `choice ${paid(bin) ? "won" : ""}`, "--chance": bin.price },
        h("bdi", {}, bin.low),
        h("b", {}, percent(bin.price)),
      ),
    );
  return h("div", { class: "choices" }, ...rows);
}
