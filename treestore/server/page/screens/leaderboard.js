// Who has been right.

import { keepFresh } from "../api/freshness.js";
import { getAll } from "../api/requests.js";
import { h, hint, paint, person, setChildren, table } from "../dom.js";
import { profit, signed } from "../format.js";
import { me } from "../wallet.js";
import { Filters } from "./filters.js";

const MOST_RANKS = 200;

/** The best so many, and the member wherever they stand. @param {(Standing | Rank)[]} rows @param {number} most */
export function ranking(rows, most) {
  if (!rows.length) return hint("Nobody has traded yet.");
  const hasMarkets = rows.some((row) => "markets" in row);
  const isRunning = rows.some((row) => Number(row.at_risk));
  let rank = 0;
  const lines = rows.map((row, at) => {
    if (row.profit !== rows[at - 1]?.profit) rank = at + 1;
    const figures =
      "markets" in row ? [String(row.markets), profit(row.banked), profit(row.at_risk)] : [];
    const parts =
      isRunning &&
      h(
        "p",
        { class: `hint ${hasMarkets ? "slim" : ""}` },
        `${signed(row.banked, "exceptZero")}\u00a0banked, ${signed(row.at_risk, "exceptZero")}\u00a0at\u00a0risk`,
      );
    return {
      mine: row.trader === me.trader,
      cells: [String(rank), h("div", {}, person(row.name), parts), ...figures, profit(row.profit)],
    };
  });
  const headings = [
    "Rank",
    "Trader",
    ...(hasMarkets ? ["#~Markets", "#~Banked", "#~At risk"] : []),
    "#Profit",
  ];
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
  const note = hint(
    "A market that is not yet settled counts at what cashing out would bring now. What is banked, no outcome can now take away. The rest is at risk.",
  );
  setChildren(root, h("h1", {}, "Leaderboard"), filters.element, board, note);
  root.classList.add("narrow");
  filters.onChange = keepFresh(30, signal, async () => {
    /** @type {Rank[]} */
    const ranks = await getAll("leaderboard", { tag: tag() });
    paint(board, ranks, () => [ranking(ranks, MOST_RANKS)]);
  });
}
