// The member and their money, in the header, and word of what has been paid to them.

import { keepFresh } from "./api/freshness.js";
import { get, getAll } from "./api/requests.js";
import { micro, unscaled } from "./decimals.js";
import { find, h, paint, person, setChildren } from "./dom.js";
import { marketLink, money, signed } from "./format.js";
import { StoredValue } from "./local_storage.js";

const MOST_LINES_READ = 5000;
const MOST_NOTICES = 20;
export const MOVES_NO_MONEY = ["place", "cancel", "expire"];

/** The member who is signed in. Nothing reads it before then. */
export const me = /** @type {Me} */ ({});

/** Look at the account again now, as after a settlement. */
export let refreshWallet = () => {};

/** @param {Me} first @param {AbortSignal} signal */
export function openWallet(first, signal) {
  /** The entries that have been read, and those of them not yet dismissed. @type {StoredValue<{read: number, news: Entry[]}>} */
  const stored = new StoredValue(first.trader, "notices");
  const notices = () => stored.read() ?? { read: first.entries, news: [] };
  stored.write(notices());

  function show() {
    setChildren(
      find("#wallet"),
      person(me.name),
      h("b", { title: "Available" }, signed(me.available)),
    );
    const { news } = notices();
    paint(find("#notices"), news, () => news.map((entry) => notice(entry, () => dismiss(entry))));
  }

  /** @param {Entry} entry */
  function dismiss({ seq }) {
    stored.write({ ...notices(), news: notices().news.filter((each) => each.seq !== seq) });
    show();
  }

  Object.assign(me, first);
  show();
  refreshWallet = keepFresh(10, signal, async () => {
    /** @type {Me} */
    const now = await get("me");
    if (now.trader !== first.trader) return location.reload(); // another tab has signed in anew
    Object.assign(me, now);
    dispatchEvent(new Event("wallet"));
    if (now.entries > notices().read) {
      const after = Math.max(notices().read, now.entries - MOST_LINES_READ);
      /** @type {Entry[]} */
      const entries = await getAll("me/statement", { after, limit: 1000 });
      const { read, news } = notices();
      for (const entry of entries.filter((each) => each.seq > read && isNews(each)))
        add(news, entry);
      stored.write({
        read: Math.max(read, entries.at(-1)?.seq ?? 0),
        news: news.slice(-MOST_NOTICES),
      });
    }
    if (!signal.aborted) show();
  });
  signal.addEventListener("abort", () => paint(find("#notices"), null, () => []));
}

/** Not what the member did, which has a key or moves no money. @param {Entry} entry */
function isNews({ kind, order, key }) {
  return kind === "trade" ? order !== null && key === null : !MOVES_NO_MONEY.includes(kind);
}

/** A market's fills make one notice for each side. @param {Entry[]} news @param {Entry} entry */
function add(news, entry) {
  /** @param {Entry} each */
  const topic = ({ seq, order, market, amount }) =>
    order ? `${Number(amount) > 0} ${market}` : seq;
  const at = news.findIndex((each) => topic(each) === topic(entry));
  const earlier = at < 0 ? "0" : (news.splice(at, 1)[0]?.amount ?? "0");
  news.push({ ...entry, amount: unscaled(micro(earlier) + micro(entry.amount), 6) });
}

/** @param {Entry} entry @param {() => void} dismiss */
function notice(entry, dismiss) {
  const { kind, market, amount } = entry;
  const [sum, isPaid] = [money(amount), Number(amount) > 0];
  const charged = Number(amount) < 0 ? `You were charged ${sum}.` : "It paid you nothing.";
  /** @type {Partial<Record<Entry["kind"], string>>} */
  const words = {
    trade: ` reached your price. You ${isPaid ? "sold" : "bought"} shares for ${sum}.`,
    deposit: `${sum} was added to your account.`,
    withdraw: `${sum} was taken out of your account.`,
    resolve: ` was resolved. ${isPaid ? `You were paid ${sum}.` : charged}`,
    void: ` was cancelled. ${isPaid ? `You were refunded ${sum}.` : charged}`,
    unresolve: ` is no longer settled. ${sum} was ${isPaid ? "given" : "taken"} back.`,
  };
  return h(
    "p",
    { class: `message ${isPaid ? "good" : ""}` },
    h("span", {}, market && h("a", { href: marketLink(market) }, market), words[kind]),
    h("button", { class: "quiet", onclick: dismiss }, "Dismiss"),
  );
}
