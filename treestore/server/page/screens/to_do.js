// What awaits a judge, and the questions that have been proposed.

import { keepFresh } from "../api/freshness.js";
import { get, getAll, getFirst, request } from "../api/requests.js";
import { inFull, sayOutcomes } from "../asking/opening.js";
import { card, h, hint, paint, person, setChildren } from "../dom.js";
import { count, marketLink, moment } from "../format.js";
import { action, confirmed, inRow } from "../forms/controls.js";
import { seriesAddress, seriesTitle } from "../series/periods.js";
import { textBox } from "../trading/boxes.js";
import { me } from "../wallet.js";
import { timeline } from "./activity.js";
import { askLinks } from "./markets.js";

/** @typedef {{items: Market[], series: Record<string, Series>}} Folded */

/** @param {string} status @returns {Promise<Folded>} */
const judged = (status) =>
  getFirst(Infinity, "markets", { mine: "judged", status, sort: "closing", fold: "true" });

const NONE = { items: [], series: {} };

/** How many things wait for an author. */
export async function countWaiting() {
  /** @type {[Market[], Page<Proposal>]} */
  const [closed, { items }] = await Promise.all([
    getAll("markets", { mine: "judged", status: "closed" }),
    get("proposals"),
  ]);
  return closed.length + items.filter((each) => each.status === "waiting").length;
}

/** @type {Show} */
export function showToDo(root, _, signal) {
  const isAuthor = me.may.includes("ask");
  const [closed, open, decided] = [h("div", {}, hint("Loading…")), h("div"), h("div")];
  const waiting = h("div", { class: "stack" }, hint("Loading…"));
  /** Each keeps its element, and so any note that is being typed. @type {Map<number, HTMLElement>} */
  let shown = new Map();
  root.classList.add("narrow");
  setChildren(
    root,
    h("div", { class: "spread" }, h("h1", {}, isAuthor ? "To do" : "Your proposals"), askLinks()),
    h(
      "div",
      { class: "stack" },
      isAuthor && card("Closed, and waiting for you to settle", closed),
      card(isAuthor ? "Proposed" : "Waiting for an author", waiting),
      isAuthor && card("Open, and yours to judge", open),
      card("Decided", decided),
    ),
  );

  keepFresh(15, signal, async () => {
    /** @type {[Page<Proposal>, Folded, Folded]} */
    const [{ items }, ended, running] = await Promise.all([
      get("proposals"),
      isAuthor ? judged("closed") : NONE,
      isAuthor ? judged("open") : NONE,
    ]);
    paint(closed, ended, () => [marketList(ended, "Closed", "Nothing is waiting.")]);
    paint(open, running, () => [marketList(running, "Closes", "None.")]);
    const [now, past] = [
      items.filter((each) => each.status === "waiting"),
      items.filter((each) => each.status !== "waiting"),
    ];
    const before = shown;
    shown = new Map(now.map((each) => [each.id, before.get(each.id) ?? proposal(each, isAuthor)]));
    if (!now.length || String([...before.keys()]) !== String([...shown.keys()]))
      setChildren(waiting, ...(now.length ? shown.values() : [hint("No proposal is waiting.")]));
    paint(decided, past, () => [past.length ? timeline(past.map(decision)) : hint("None yet.")]);
  });
}

/** @param {Series} series @param {Market["status"]} status */
function seriesLine(series, status) {
  const href = seriesAddress(series.name, status === "closed" ? { run: "settle" } : {});
  return h(
    "li",
    {},
    h("a", { href, dir: "auto" }, seriesTitle(series)),
    hint(
      `${count(series.statuses[status] ?? 0, "period")} ${status === "closed" ? "to settle" : "open"}`,
    ),
  );
}

/** @param {Folded} folded @param {string} verb @param {string} none */
function marketList({ items: markets, series: all }, verb, none) {
  const items = markets.map(({ name, title, closes_at, traders, status, series }) => {
    if (series && all[series]) return seriesLine(all[series], status);
    const isDue = closes_at && (status === "open" || Date.parse(closes_at) < Date.now());
    return h(
      "li",
      {},
      marketLink(name, title),
      hint(`${count(traders, "trader")}${isDue ? ` · ${verb} ${moment(closes_at, true)}` : ""}`),
    );
  });
  return items.length ? h("ul", { class: "activity" }, ...items) : hint(none);
}

/** @param {Proposal} proposed @param {boolean} isAuthor */
function proposal({ id, name, at, question }, isAuthor) {
  const { title, outcomes, group } = /** @type {any} */ (question);
  const note = textBox("Tell them why, if you like", { maxlength: 200 });
  const decline = async () => {
    await request("POST", `proposals/${id}/decline`, { note: note.text });
    dispatchEvent(new Event("mine"));
  };
  const declining = h(
    "details",
    {},
    h("summary", {}, "Decline…"),
    inRow(note, action("Decline it", decline)),
  );
  return h(
    "div",
    { class: "stack proposal" },
    h(
      "div",
      {},
      h("h3", { dir: "auto" }, title),
      h(
        "p",
        { class: "hint" },
        "From ",
        person(name),
        `, ${moment(at)}${group ? `, only for ${group}` : ""}`,
      ),
    ),
    h("p", { class: "brief", dir: "auto" }, sayOutcomes(inFull(outcomes))),
    isAuthor
      ? h(
          "div",
          { class: "stack" },
          h("a", { class: "button", href: `#/ask/${id}` }, "Review and open…"),
          declining,
        )
      : confirmed("Withdraw", "The authors will no longer see it waiting.", "Withdraw it", decline),
  );
}

/** @param {Proposal} proposed */
function decision({ at, question, status, trader, decided_by, note, market }) {
  const title = String(question.title);
  const how =
    status === "approved" ? "Opened" : decided_by?.trader === trader ? "Withdrawn" : "Declined";
  return {
    at,
    words: [
      market ? marketLink(market, title) : h("bdi", {}, title),
      ` – ${how} by `,
      person(decided_by?.name ?? null),
      note ? `: “${note}”` : ".",
    ],
  };
}
