// The member's balance, holdings and statement.

import { keepFresh } from "../api/freshness.js";
import { get, getAll, getFirst, problemIn, request } from "../api/requests.js";
import { fromMicro, micro } from "../decimals.js";
import { card, h, hint, paint, scroller, setChildren, table } from "../dom.js";
import { badge, listed, marketLink, profit, signed } from "../format.js";
import { devicesCard } from "../people/devices.js";
import { ROLES } from "../people/place.js";
import { remember } from "../place.js";
import { me } from "../wallet.js";
import { statementTable } from "./statement.js";

const LINES_AT_ONCE = 50;

/** @type {Show} */
export function showAccount(root, _, signal) {
  const [totals, running, settled] = [
    h("div", { class: "totals" }),
    h("div", {}, hint("Loading…")),
    scroller("Settled markets"),
  ];
  const [results, statement] = [card("Settled", settled), h("div")];
  const onclick = () => (remember({ wanted: (wanted += LINES_AT_ONCE) }), refresh());
  const earlier = h("button", { hidden: true, onclick }, "Show earlier");
  const leave = me.can_sign_out && h("button", { onclick: signOut }, "Sign out");
  let wanted = history.state?.wanted ?? LINES_AT_ONCE;
  results.hidden = true;
  setChildren(
    root,
    h("div", { class: "spread" }, h("h1", {}, me.name), leave),
    h(
      "div",
      { class: "stack" },
      standing(),
      totals,
      card("Still in play", running),
      results,
      card("Statement", statement, earlier),
      me.has_tokens && devicesCard(signal),
    ),
  );
  root.classList.add("narrow");

  const refresh = keepFresh(20, signal, async () => {
    /** @type {[Me, Stake[], Page<Activity> & {markets: Questions}]} */
    const [now, held, lines] = await Promise.all([
      get("me"),
      getAll("me/portfolio"),
      getFirst(wanted, "me/activity"),
    ]);
    const [live, ended] = [held.filter(isRunning), held.filter((stake) => !isRunning(stake))];
    paint(totals, [now, held], () => figures(now, live, ended));
    paint(running, live, () => [
      live.length ? portfolio(live, "Worth now") : hint("You have nothing in an unsettled market."),
    ]);
    paint(settled, ended, () => [portfolio(ended, "Came to")]);
    paint(statement, lines, () => [statementTable(lines.items, lines.markets)]);
    [results.hidden, earlier.hidden] = [!ended.length, lines.next === null];
  });
}

function standing() {
  const groups = me.groups.length ? `, in ${listed(me.groups)}` : "";
  return h(
    "p",
    { class: "hint" },
    `${ROLES[me.role]}${groups}. `,
    me.has_tokens && h("a", { href: "#/groups" }, "See the record"),
  );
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

/** @param {Stake[]} stakes @param {"value" | "profit"} column */
const sum = (stakes, column) =>
  fromMicro(stakes.reduce((total, each) => total + micro(each[column]), 0n));

/** @param {Stake} stake */
const isRunning = ({ status }) => status === "open" || status === "closed";

/** @param {Me} now @param {Stake[]} live @param {Stake[]} ended */
function figures(now, live, ended) {
  /** @param {string} label @param {import("../dom.js").Child} amount */
  const figure = (label, amount) =>
    h("p", { class: "card" }, h("span", { class: "hint" }, label), h("b", {}, amount));
  return [
    figure("Available", signed(now.available)),
    Number(now.reserved) > 0 && figure("Held back", signed(now.reserved)),
    figure("In markets", signed(sum(live, "value"))),
    figure("Profit", profit(sum([...live, ...ended], "profit"))),
  ];
}

/** @param {Stake[]} stakes @param {string} worth */
function portfolio(stakes, worth) {
  const rows = stakes.map(({ market, title, status, paid, value, profit: made }) => ({
    cells: [
      h(
        "span",
        {},
        marketLink(market, title),
        " ",
        (status === "closed" || status === "void") && badge(status),
      ),
      signed(paid),
      signed(value),
      profit(made),
    ],
  }));
  return table(["Market", "#~Put in", `#${worth}`, "#Profit"], rows);
}
