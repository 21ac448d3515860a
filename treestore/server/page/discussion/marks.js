// The history chart, with a mark under each move that has a reason. Those too close to be told
// apart by a finger share one.

import { rect, trace } from "../charts/drawing.js";
import { historyChart } from "../charts/history.js";
import { h, hint, paint } from "../dom.js";
import { moment } from "../format.js";
import { writer } from "./comment.js";

/** @typedef {{comment: MarketComment, from: number, to: number}} Move Its ends are from 0 to 1, across the chart. */

const MARK_PX = 34;
const SCALE_PX = 70;
const START = 120; // characters

/** @param {Markup | string} node @returns {string} */
function plain(node) {
  if (typeof node === "string") return node;
  const words = node.children.map(plain).join("");
  return ["a", "em", "strong", "code"].includes(node.tag) ? words : ` ${words} `;
}

/** @param {MarketComment} comment */
function startOf({ markup }) {
  const letters = [...markup.map(plain).join("").replace(/\s+/g, " ").trim()];
  return letters.slice(0, START).join("") + (letters.length > START ? "…" : "");
}

/** @param {Snapshot} snapshot */
const drawnAs = ({ q10, median, q90, prices }) =>
  String([q10, median, q90, ...Object.values(prices).map((price) => price.toFixed(6))]);

/**
 * The moves under each mark. A view of two outcomes has only the deals that moved it.
 * @param {Snapshot[]} history @param {MarketComment[]} comments @param {number} gap @param {boolean} isView
 */
function gather(history, comments, gap, isView) {
  /** @type {[Move, ...Move[]][]} */
  const marks = [];
  const reasons = comments.filter(({ deal }) => deal !== null);
  for (const comment of reasons.sort((a, b) => Number(a.deal) - Number(b.deal))) {
    const at = history.findIndex(({ seq }) => seq >= Number(comment.deal));
    const [before, after, steps] = [history[at - 1], history[at], history.length - 1];
    if (!before || !after || (isView && drawnAs(before) === drawnAs(after))) continue;
    const [move, last] = [{ comment, from: (at - 1) / steps, to: at / steps }, marks.at(-1)];
    if (last && move.to - last[0].to < gap) last.push(move);
    else marks.push([move]);
  }
  return marks;
}

/** @param {import("../trading/trade_panel.js").TradePanel} panel @param {import("./comments.js").Comments} comments */
export function markedHistory(panel, comments) {
  const element = h("div", {}, hint("Loading…"));
  /** @type {{snapshots: Snapshot[], market: MarketInFull} | null} */
  let shown = null;
  /** A comment of the mark that is open. @type {number | null} */
  let picked = null;
  let room = 8; // for so many marks

  /** @param {Move} move */
  function line({ comment }) {
    const button = h(
      "button",
      { onclick: () => comments.goTo(comment.id) },
      writer(comment),
      ": ",
      h("span", { dir: "auto" }, startOf(comment)),
      h("time", { datetime: comment.at }, moment(comment.at)),
    );
    return h("li", { "data-key": comment.id }, button);
  }

  /** An open mark's list comes straight after it, for the keyboard. @param {[Move, ...Move[]]} moves */
  function mark(moves) {
    const [{ comment, from, to }, ...more] = moves;
    const isOpen = moves.some((move) => move.comment.id === picked);
    const number = more.length ? (moves.length > 99 ? "99+" : String(moves.length)) : "";
    const first = `${writer(comment).textContent}: ${startOf(comment)}`;
    const words = number ? `${number} reasons. ${first}` : first;
    const button = h(
      "button",
      {
        class: "mark",
        "data-key": comment.id,
        "--x": to,
        "aria-expanded": String(isOpen),
        "aria-label": words,
        title: words,
        onclick: () => ((picked = isOpen ? null : comment.id), draw()),
      },
      number || null,
    );
    return {
      shapes: [
        isOpen && rect("marked", from, more.at(-1)?.to ?? to, 0, 1),
        trace("polyline", "stem", [
          [to, 0],
          [to, 1],
        ]),
      ],
      controls: [button, isOpen && h("ul", { class: "reasons scrolls" }, ...moves.map(line))],
    };
  }

  /** @type {import("../charts/history.js").Marker} */
  function marker(history) {
    const marks = gather(history, comments.items ?? [], 1 / room, Boolean(panel.view.on)).map(mark);
    return {
      shapes: marks.flatMap(({ shapes }) => shapes),
      controls: marks.flatMap(({ controls }) => controls),
    };
  }

  function draw() {
    if (!shown) return;
    const [{ snapshots, market }, { items, hasEarlier }] = [shown, comments];
    const said = items?.map(({ id, deal, name, edited_at }) => deal && [id, name, edited_at]);
    const onclick = () => comments.loadEarlier();
    paint(element, [snapshots, market.events, said, hasEarlier, picked, room], () => [
      ...historyChart(panel.question, snapshots, market, marker),
      hasEarlier &&
        market.trades > 0 &&
        h("button", { class: "quiet", onclick }, "Look for earlier reasons"),
    ]);
  }

  const resizes = new ResizeObserver(() => {
    if (!element.clientWidth) return;
    room = Math.max(Math.floor((element.clientWidth - SCALE_PX) / MARK_PX), 2);
    requestAnimationFrame(draw);
  });
  resizes.observe(element);
  panel.signal.addEventListener("abort", () => resizes.disconnect());
  panel.onChange(draw);
  return {
    element,
    /** @param {Snapshot[]} snapshots @param {MarketInFull} market */
    show: (snapshots, market) => ((shown = { snapshots, market }), draw()),
  };
}
