// Why an order or a quote was refused, in a trader's words and not the library's.

import { money, shares } from "../format.js";

/** @param {Problem | undefined} problem */
export function refusal(problem) {
  if (!problem || problem.status >= 500) return "The server is out of reach just now.";
  const { code, cost, detail } = problem;
  const [held, available, needed] = [
    problem.held ?? "0",
    problem.available ?? "0",
    problem.needed ?? "0",
  ];
  switch (code) {
    case "PriceMoved": {
      const now = cost
        ? `, and that would now ${Number(cost) < 0 ? "bring" : "cost"} ${money(cost)}`
        : "";
      return `The price moved${now}.`;
    }
    case "InsufficientFunds":
      return tooPoor(needed, available);
    case "StakeTooLarge":
      return `This market limits each trader's stake. You may risk ${money(available)} more here, and that would risk ${money(needed)}.`;
    case "InsufficientShares":
      if (/open sales/.test(detail))
        return "Some of those shares are on offer. Cancel that order first.";
      return tooFew(held);
    case "MarketClosed":
      return "Trading has ended in this market.";
    case "NotFound":
      return "This market has been renamed or deleted.";
    case "Forbidden":
      return "This market cannot be traded here.";
    case "TooManyRequests":
      return "That was a lot at once. Give it a moment.";
    case "Unauthorized":
      return "You are signed out.";
    default:
      if (/ruled out/.test(detail)) return "That has been ruled out, and can no longer happen.";
      if (/open orders/.test(detail)) return "No more orders can wait here just now. Cancel one.";
      if (/priced at 1/.test(detail)) return "That is certain, so its price never moves.";
      if (/has passed/.test(detail))
        return "Its time has passed already. Check this device's clock.";
      if (/at most/.test(detail)) return "That is more than one order can trade.";
      return "That cannot be traded. Check the amount, and what you chose.";
  }
}

/** @param {string} needed @param {string} available */
export function tooPoor(needed, available) {
  if (Number(available) <= 0)
    return "You have nothing available. Sell something, or ask for more credit.";
  const short = money(Number(needed) - Number(available));
  return `You have ${money(available)} available, which is ${short} too little.`;
}

/** @param {string} held @param {LimitOrder[]} open */
export function tooFew(held, open = []) {
  if (open.some((order) => Number(order.shares) < 0))
    return `You can sell ${Number(held) > 0 ? `only ${shares(held)}` : "none"} of that, counting what you have on offer.`;
  if (Number(held) <= 0) return "You can sell only what you hold, and you do not hold all of that.";
  return `You hold only ${shares(held)} of that.`;
}
