// Why an order or a quote was refused, in a trader's words and not the library's.

import { money, shares } from "../format.js";

/** @type {Record<string, string>} */
export const REASONS = {
  ruled_out: "That has been ruled out, and can no longer happen.",
  certain: "That is certain, so its price never moves.",
  too_large: "That is more than one order can trade.",
  too_small: "That is too little to trade.",
  too_many_orders: "No more orders can wait here just now. Cancel one.",
  too_many_legs: "You hold too many ranges to change them all at once. Cash out first.",
  not_one_run:
    "An order can wait only on a range of the outcome that has fewer steps, or within one step of it.",
  time_passed: "Its time has passed already. Check this device's clock.",
  on_offer: "Some of those shares are on offer. Cancel that order first.",
  stake_too_low:
    "You have more than that at risk here, and cannot get enough back. Give a larger stake.",
  cross_site:
    "The server does not know itself by this address. Ask whoever runs it to check that its proxy passes on the Host header.",
  not_funded: "This market cannot be traded here.",
  role: "Your role no longer allows that.",
  judge: "You judge this question, so you cannot trade in it.",
  removed: "You are no longer a member.",
  no_order: "There is no such order.",
};

/** @type {Record<string, string>} */
const CODES = {
  MarketClosed: "Trading has ended in this market.",
  NotFound: "This market has been renamed or deleted, or is no longer yours to see.",
  Forbidden: "You may not do that.",
  TooManyRequests: "That was a lot at once. Give it a moment.",
  Unauthorized: "You are signed out.",
};

/** The server's own words. @param {Problem} problem */
export const sentence = ({ detail }) => `${detail.charAt(0).toUpperCase()}${detail.slice(1)}.`;

/** By its `reason` or its `code`, and never by its words, which may change. @param {Problem | undefined} problem */
export function refusal(problem) {
  if (!problem || problem.status >= 500) return "The server is out of reach just now.";
  const { code, cost, reason } = problem;
  if (reason === "comments") return sentence(problem); // which names the limit that was met
  const [available, needed] = [problem.available ?? "0", problem.needed ?? "0"];
  const now = cost && `, and that would now ${Number(cost) < 0 ? "bring" : "cost"} ${money(cost)}`;
  const withFigures = {
    PriceMoved: `The price moved${now ?? ""}.`,
    InsufficientFunds: tooPoor(needed, available),
    StakeTooLarge: tooRisky(needed, available),
    InsufficientShares: tooFew(problem.held ?? "0"),
  }[code];
  const unknown = "That cannot be traded. Check the amount, and what you chose.";
  return REASONS[reason ?? ""] ?? withFigures ?? CODES[code] ?? unknown;
}

/** @param {string} needed @param {string} room */
export function tooRisky(needed, room) {
  return `This market limits each trader's stake. You may risk ${money(room)} more here, and that would risk ${money(needed)}.`;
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
