// The member's statement: what each order was, and each payout with its refund set apart.

import { fromMicro, micro } from "../decimals.js";
import { h, hint, table } from "../dom.js";
import { marketLink, moment, money, shares, signed } from "../format.js";
import { subjectOf } from "../questions/joint.js";
import { traded } from "../questions/words.js";

/** @param {Activity} line @param {Outcomes | undefined} outcomes */
function say(line, outcomes) {
  const { kind, order, amount, held_back } = line;
  const { shares: size, about } = outcomes ? traded(subjectOf(outcomes), line) : {};
  if (size) {
    const verb = Number(size) < 0 ? "Sold" : "Bought";
    return `${verb} ${shares(size)} of ${about}${order ? ", by a limit order" : ""}`;
  }
  const on = about ? ` on ${about}` : "";
  const [sum, isPaid] = [money(held_back), Number(amount) >= 0];
  return {
    deposit: "Credit",
    withdraw: "Withdrawal",
    trade: "Traded",
    bet: `Bet${on}`,
    rebalance: `Changed your bet${on}`,
    cash_out: "Sold several ranges",
    resolve: isPaid ? "Winnings" : "Paid for a short sale",
    void: isPaid
      ? "Refund, as the market was cancelled"
      : "Given back, as the market was cancelled",
    unresolve: "Settlement undone",
    place: `${sum} held back for a limit order`,
    cancel: `${sum} freed from a cancelled order`,
    expire: `${sum} freed from an expired order`,
  }[kind];
}

/** A payout that has a refund in it makes two lines. @param {Activity} line @returns {[Activity, string?][]} */
function parts(line) {
  const refund = micro(line.refund);
  if (!refund) return [[line]];
  const won = {
    ...line,
    amount: fromMicro(micro(line.amount) - refund),
    balance: fromMicro(micro(line.balance) - refund),
  };
  const words = `${refund > 0n ? "Refund of" : "Given back for"} orders after the cut-off`;
  return [
    [{ ...line, amount: line.refund }, words],
    ...(Number(won.amount) ? [/** @type {[Activity]} */ ([won])] : []),
  ];
}

/** @param {Activity[]} lines @param {Questions} markets */
export function statementTable(lines, markets) {
  const rows = lines.flatMap(parts).map(([line, words]) => {
    const { at, market, amount, balance, refunded } = line;
    const asked = markets[market ?? ""];
    return {
      cells: [
        h(
          "div",
          {},
          h(
            "p",
            {},
            words ?? say(line, asked?.outcomes),
            " ",
            refunded && h("span", { class: "badge" }, "Refunded"),
          ),
          market
            ? marketLink(market, asked?.title)
            : !["deposit", "withdraw"].includes(line.kind) &&
                hint("In a market that you cannot see"),
          h("time", { datetime: at }, moment(at)),
        ),
        Number(amount) ? signed(amount, "exceptZero") : "",
        signed(balance),
      ],
    };
  });
  return rows.length
    ? table(["What", "#Amount", "#~Balance"], rows)
    : hint("Nothing has been paid in yet.");
}
