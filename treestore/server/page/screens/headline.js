// A market's forecast or its outcome in a line, and its state in another.

import { h } from "../dom.js";
import { badge, count, moment, percent } from "../format.js";
import { OrderedGrid } from "../questions/ordered_grid.js";

/** @param {Market} market @param {import("../questions/question.js").Question} question */
export function headline(market, question) {
  /** @param {string} big @param {string} small */
  const line = (big, small) =>
    h("p", { class: "headline" }, h("b", {}, big), " ", h("span", {}, small));
  if (market.outcome !== null) return line(question.sayOutcome(market.outcome), "was the outcome");
  if (question instanceof OrderedGrid) {
    const { q10, median, q90 } = question.quantiles(market.forecast);
    return line(
      question.sayQuantile(median),
      `80% from ${question.sayPair(question.sayQuantile(q10), "to", question.sayQuantile(q90))}`,
    );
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

/** @param {Market} market */
export function stateLine({ status, closes_at, traders, funded }) {
  const closing = status === "open" && closes_at && `Closes ${moment(closes_at)}`;
  const notes = [count(traders, "trader"), closing, !funded && "View only"].filter(Boolean);
  return h("p", { class: "state" }, badge(status), ...notes.map((note) => h("span", {}, note)));
}
