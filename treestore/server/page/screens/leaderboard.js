// Who has been right.

import { keepFresh } from "../api/freshness.js";
import { getAll } from "../api/requests.js";
import { h, hint, paint, person, setChildren, table } from "../dom.js";
import { profit } from "../format.js";
import { me } from "../wallet.js";
import { Filters } from "./filters.js";

const MOST_RANKS = 200;

/** The best so many, and the member wherever they stand. @param {(Standing | Rank)[]} rows @param {number} most */
export function ranking(rows, most) {
  if (!rows.length) return hint("Nobody has traded yet.");
  const hasMarkets = rows.some((row) => "markets" in row);
  let rank = 0;
  const lines = rows.map((row, at) => {
    if (row.profit !== rows[at - 1]?.profit) rank = at + 1;
    const markets = "markets" in row ? [String(row.markets)] : [];
    return {
      mine: row.trader === me.trader,
      cells: [String(rank), person(row.name), ...markets, profit(row.profit)],
    };
  });
  const headings = ["Rank", "Trader", ...(hasMarkets ? ["#~Markets"] : []), "#Profit"];
  const element = table(
    headings,
    lines.filter(({ mine }, at) => mine || at < most),
  );
  element.classList.add("ranking");
  return element;
}

/** @type {Show} */
export function showLeaderboard(root, { query }, signal) {
  const filters = new Filters(query, signal);
  const tag = filters.tags();
  const board = h("div", { class: "card" }, hint("Loading…"));
  const note = hint("A market that is not yet settled counts at what cashing out would bring now.");
  setChildren(root, h("h1", {}, "Leaderboard"), filters.element, board, note);
  root.classList.add("narrow");
  filters.onChange = keepFresh(30, signal, async () => {
    /** @type {Rank[]} */
    const ranks = await getAll("leaderboard", { tag: tag() });
    paint(board, ranks, () => [ranking(ranks, MOST_RANKS)]);
  });
}
