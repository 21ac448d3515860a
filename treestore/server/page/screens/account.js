// The member's balance, holdings and statement.

import { keepFresh } from "../api/freshness.js";
import { get, getAll, problemIn, request } from "../api/requests.js";
import { micro, unscaled } from "../decimals.js";
import { card, h, hint, paint, setChildren, table } from "../dom.js";
import { badge, marketLink, moment, profit, signed } from "../format.js";
import { me, MOVES_NO_MONEY } from "../wallet.js";

const LINES_AT_ONCE = 500;
const KINDS = {
  deposit: "Credit",
  withdraw: "Withdrawal",
  trade: "Order",
  resolve: "Payout",
  void: "Refund",
  unresolve: "Payout undone",
  place: "Held back for an order",
  cancel: "Freed from a cancelled order",
  expire: "Freed from an expired order",
};

/** @type {Show} */
export function showAccount(root, _, signal) {
  const [totals, stakes, statement] = [
    h("div", { class: "totals" }),
    h("div", {}, hint("Loading…")),
    h("div"),
  ];
  const earlier = h(
    "button",
    { hidden: true, onclick: () => ((wanted += LINES_AT_ONCE), refresh()) },
    "Show earlier",
  );
  const leave = me.can_sign_out && h("button", { onclick: signOut }, "Sign out");
  let [wanted, shown] = [LINES_AT_ONCE, ""];
  setChildren(
    root,
    h("div", { class: "spread" }, h("h1", {}, me.name), leave),
    h(
      "div",
      { class: "stack" },
      totals,
      card("Holdings", stakes),
      card("Statement", statement, earlier),
    ),
  );
  root.classList.add("narrow");

  const refresh = keepFresh(20, signal, async () => {
    /** @type {[Me, Stake[]]} */
    const [now, held] = await Promise.all([get("me"), getAll("me/portfolio", { limit: 1000 })]);
    paint(totals, [now, held], () => figures(now, held));
    paint(stakes, held, () => [portfolio(held)]);
    const after = Math.max(now.entries - wanted, 0);
    if (shown === `${after} ${now.entries}`) return;
    setChildren(
      statement,
      entriesTable(await getAll("me/statement", { after, limit: 1000 }), after > 0),
    );
    [shown, earlier.hidden] = [`${after} ${now.entries}`, !after];
  });
}

/** @param {Event} click */
async function signOut(click) {
  try {
    await request("DELETE", "session");
    dispatchEvent(new Event("signedout"));
  } catch (error) {
    if (problemIn(error)?.status !== 401)
      /** @type {Element} */ (click.target).textContent = "That failed. Try again";
  }
}

/** @param {string[]} amounts */
const sum = (amounts) =>
  unscaled(
    amounts.reduce((total, each) => total + micro(each), 0n),
    6,
  );
/** @param {Stake} stake */
const isRunning = ({ status }) => status === "open" || status === "closed";

/** @param {Me} now @param {Stake[]} held */
function figures(now, held) {
  /** @param {string} label @param {import("../dom.js").Child} amount */
  const figure = (label, amount) =>
    h("p", { class: "card" }, h("span", { class: "hint" }, label), h("b", {}, amount));
  return [
    figure("Available", signed(now.available)),
    Number(now.reserved) > 0 && figure("Held back", signed(now.reserved)),
    figure("In markets", signed(sum(held.filter(isRunning).map((stake) => stake.value)))),
    figure("Profit", profit(sum(held.map((stake) => stake.profit)))),
  ];
}

/** @param {Stake[]} held */
function portfolio(held) {
  const rows = [...held.filter(isRunning), ...held.filter((stake) => !isRunning(stake))].map(
    (stake) => ({
      cells: [
        h("a", { href: marketLink(stake.market) }, stake.title || stake.market),
        badge(stake.status),
        signed(stake.paid),
        signed(stake.value),
        profit(stake.profit),
      ],
    }),
  );
  return rows.length
    ? table(["Market", "~Status", "#~Put in", "#Worth", "#Profit"], rows)
    : hint("You have not traded yet.");
}

/** Newest first, with each order on one line. @param {Entry[]} entries @param {boolean} isCut */
function entriesTable(entries, isCut) {
  /** @type {Entry[]} */
  const lines = [];
  for (const entry of entries) {
    const last = lines.at(-1);
    const continues =
      last && entry.deal !== null && last.deal === entry.deal && last.market === entry.market;
    if (continues) lines[lines.length - 1] = { ...entry, amount: sum([last.amount, entry.amount]) };
    else lines.push(entry);
  }
  // The oldest may be only the end of an order.
  const rows = lines
    .slice(isCut ? 1 : 0)
    .reverse()
    .map(({ at, kind, market, amount, balance, order }) => ({
      cells: [
        h(
          "span",
          {},
          order ? "Traded by a limit order" : KINDS[kind],
          market && " in ",
          market && h("a", { href: marketLink(market) }, market),
          h("time", { datetime: at }, moment(at)),
        ),
        MOVES_NO_MONEY.includes(kind) ? "" : signed(amount, "exceptZero"),
        signed(balance),
      ],
    }));
  return rows.length || isCut
    ? table(["What", "#Amount", "#~Balance"], rows)
    : hint("Nothing has been paid in yet.");
}
