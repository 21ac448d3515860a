// A market's discussion, newest first, under the box for adding to it.

import { request } from "../api/requests.js";
import { card, h, update } from "../dom.js";
import { action } from "../forms/controls.js";
import { Draft } from "../forms/draft.js";
import { StoredValue } from "../local_storage.js";
import { me } from "../wallet.js";
import { commentRow } from "./comment.js";
import { whoSees, writingBox } from "./writing.js";

/** @import { MarketPanel } from "../trading/panel.js" */
/** @import { Comments } from "./comments.js" */

const AT_FIRST = 10;
const AT_ONCE = 30;

/** @param {MarketPanel} panel @param {Comments} comments */
function commentForm(panel, comments) {
  const draft = new Draft({}, new StoredValue(me.trader, `comment ${panel.path}`));
  const box = draft.keep("text", writingBox("Your comment", "Add a comment"));

  async function post() {
    const text = box.input.value;
    if (!text.trim()) return (box.input.focus(), "Write something first.");
    if (!box.check()) return box.input.focus();
    const headers = { "Idempotency-Key": draft.key };
    /** @type {MarketComment} */
    const made = await request("POST", `${panel.path}/comments`, { text }, headers);
    if (box.input.value === text) {
      box.input.value = "";
      draft.forget([box]);
      draft.clear();
    }
    comments.put(made.id, made);
    return "Posted.";
  }

  const send = action("Post", post);
  const element = h("div", { class: "stack" }, box.element, send.element);
  draft.onChange = () => send.say("");
  box.check();
  panel.onChange(() => {
    element.hidden = !me.may.includes("comment");
    update(box.help, `${whoSees(panel.market)} It takes links, **bold**, *italics* and - lists.`);
  });
  return element;
}

/** The control that is in use stays where it is on the screen. @param {HTMLElement} list @param {() => void} change */
function holdingStill(list, change) {
  const focused = list.contains(document.activeElement) ? document.activeElement : null;
  const before = focused?.getBoundingClientRect();
  change();
  if (!before || before.bottom < 0 || before.top > innerHeight || !focused?.checkVisibility())
    return;
  const moved = focused.getBoundingClientRect().top - before.top;
  if (Math.abs(moved) >= 1) scrollBy(0, moved);
}

/** @param {MarketPanel} panel @param {Comments} comments @param {boolean} isWanted Whether a link led here. */
export function discussion(panel, comments, isWanted) {
  const [list, none] = [h("ul", { class: "comments" }), h("p", { class: "hint" })];
  const earlier = h("button", { hidden: true, onclick: showEarlier }, "Show earlier comments");
  const element = card(
    "Discussion",
    h("div", { class: "stack" }, commentForm(panel, comments), none, list, earlier),
  );
  /** @type {Map<number, ReturnType<typeof commentRow>>} */
  const rows = new Map();
  /** So many are shown, and any that were before, which new ones never push out. */
  let wanted = AT_FIRST;

  function showEarlier() {
    wanted = rows.size + AT_ONCE;
    if (wanted > (comments.items?.length ?? 0)) comments.loadEarlier();
    draw();
  }

  function draw() {
    const all = comments.items ?? [];
    const oldest = Math.min(...rows.keys());
    const shown = all.filter(({ id }, at) => at < wanted || id >= oldest);
    const ids = new Set(shown.map(({ id }) => id));
    for (const [id, row] of rows) {
      if (!ids.has(id) && !row.isEdited()) (row.element.remove(), rows.delete(id));
    }
    // A row that is there already is never moved, which would lose its caret.
    let above = /** @type {Element | null} */ (null);
    for (const comment of shown) {
      const row = rows.get(comment.id) ?? commentRow(comment, panel, comments);
      if (!rows.has(comment.id)) above ? above.after(row.element) : list.prepend(row.element);
      rows.set(comment.id, row);
      row.show(comment);
      above = row.element;
    }
    update(none, comments.items ? "Nobody has said anything yet." : "Loading…");
    [none.hidden, list.hidden] = [rows.size > 0, !rows.size];
    earlier.hidden = shown.length === all.length && !comments.hasEarlier;
  }

  comments.goTo = (id) => {
    wanted = Math.max(wanted, 1 + (comments.items ?? []).findIndex((each) => each.id === id));
    draw();
    rows.get(id)?.element.scrollIntoView({ block: "center" });
    rows.get(id)?.element.focus({ preventScroll: true });
  };

  panel.onChange(() => {
    holdingStill(list, draw);
    if (!isWanted || !comments.items) return;
    [isWanted, element.tabIndex] = [false, -1];
    element.scrollIntoView();
    element.focus({ preventScroll: true });
  });
  return element;
}
