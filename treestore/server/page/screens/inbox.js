// The member's notices. The server knows which are read, so every device agrees.

import { keepFresh } from "../api/freshness.js";
import { getFirst, request } from "../api/requests.js";
import { h, hint, paint, setChildren } from "../dom.js";
import { marketAddress, moment, tone } from "../format.js";
import { mailSettings } from "../inbox/mail.js";
import { remember } from "../place.js";

const AT_ONCE = 50;
const MOST_UNASKED = 400;

/** Its address, and the words for it. @param {Notice} notice @returns {[string, string] | null} */
function linkOf({ kind, market, title }) {
  if (kind === "proposed" || kind === "declined") return ["#/to-do", title ?? "Proposals"];
  if (kind === "deposit" || kind === "withdraw") return ["#/account", "Your account"];
  if (!market) return null;
  return [marketAddress(market) + (kind === "comment" ? "?to=discussion" : ""), title || market];
}

/** @param {Notice} notice @param {boolean} isNew */
function row(notice, isNew) {
  const [link, { id, text, at, profit }] = [linkOf(notice), notice];
  return h(
    "li",
    { "data-key": id, class: `${isNew ? "unread" : ""} ${tone(profit)}` },
    h(
      "div",
      {},
      link && h("a", { href: link[0], dir: "auto" }, link[1]),
      h("p", {}, text),
      h("time", { datetime: at }, moment(at)),
    ),
    isNew && h("span", { class: "badge new" }, "New"),
  );
}

/** @type {Show} */
export function showInbox(root, _, signal) {
  const list = h("div", {}, hint("Loading…"));
  const onclick = () => (remember({ wanted: (wanted += AT_ONCE) }), refresh());
  const more = h("button", { hidden: true, onclick }, "Show earlier");
  let wanted = history.state?.wanted ?? AT_ONCE;
  /** Those that were unread at some time in this visit, which Back returns to. @type {Set<number>} */
  const fresh = new Set(history.state?.fresh);
  root.classList.add("narrow");
  setChildren(
    root,
    h("div", { class: "spread" }, h("h1", {}, "Inbox")),
    h(
      "div",
      { class: "stack" },
      mailSettings(),
      h("section", { class: "card stack", "aria-label": "Notices" }, list, more),
    ),
  );

  /** All that are unread, within reason, since they are about to count as read. @returns {Promise<Page<Notice>>} */
  async function load() {
    const page = await getFirst(wanted, "me/notices");
    if (page.next === null || page.items.at(-1).read || wanted >= MOST_UNASKED) return page;
    wanted *= 2;
    return load();
  }

  const refresh = keepFresh(20, signal, async () => {
    const { items, next } = await load();
    if (signal.aborted) return;
    const unread = items.filter(({ read }) => !read);
    for (const { id } of unread) fresh.add(id);
    paint(list, [items, [...fresh]], () => [
      items.length
        ? h("ul", { class: "notices" }, ...items.map((each) => row(each, fresh.has(each.id))))
        : hint(
            "Nothing yet. You hear here of your results, your limit orders, replies, and markets that close soon.",
          ),
    ]);
    more.hidden = next === null;
    if (!unread.length || document.hidden) return;
    remember({ fresh: [...fresh], wanted });
    await request("POST", "me/notices/read", { until: items[0]?.id });
    dispatchEvent(new Event("read"));
  });
  addEventListener("unread", refresh, { signal });
}
