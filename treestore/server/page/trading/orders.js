// Sending an order once, whatever becomes of the connection.
//
// The order and its key are stored before it is sent, and stay until the server has answered. Until
// then no tab takes another. One line shows the latest order, so an old success never outlasts it.

import { Failure, problemIn, request } from "../api/requests.js";
import { find, h, setChildren } from "../dom.js";
import { exactPercent, money, shares } from "../format.js";
import { StoredValue } from "../local_storage.js";
import { refusal } from "./refusals.js";

const PAUSES_S = [1, 2, 4];
// Older than this, an order is sent again only if its trader says so, since prices will have moved.
const OLD_MS = 10 * 60_000;
const SUCCESS_SHOWN_MS = 12_000;
// These refuse a request without looking at its key, so an earlier try may still have traded.
const NO_VERDICT = [401, 408, 429];

/**
 * @typedef {object} Order
 * @property {"buy" | "sell" | "bet" | "rebalance" | "cash-out" | "orders"} kind Its route.
 * @property {string} path Of its market.
 * @property {object} body
 * @property {string} about What it is on, in words.
 */
/** @typedef {Order & {key: string, at: number, tries: number}} Pending */

/** @type {StoredValue<Pending>} */
let stored;
let isSending = false;
let fading = 0;

export const isPending = () => stored.read() !== null;

/** Take up any order that this member left unanswered. @param {string} trader @param {AbortSignal} signal */
export function resumeOrder(trader, signal) {
  stored = new StoredValue(trader, "order");
  const resume = () => {
    const order = stored.read();
    if (order) Date.now() - order.at < OLD_MS ? send(order) : showUnanswered(order);
  };
  addEventListener("online", resume, { signal });
  addEventListener("storage", ({ key }) => key === stored.key && showAnotherTabs(), { signal });
  addEventListener("hashchange", () => isPending() || show(""), { signal });
  signal.addEventListener("abort", () => show(""));
  resume();
}

/** @param {Order} order */
export function submit(order) {
  if (isPending()) return;
  const key = crypto.getRandomValues(new Uint32Array(4)).join("-");
  send({ ...order, key, at: Date.now(), tries: 0 });
}

/** @param {Pending} order */
async function send(order) {
  if (isSending) return;
  isSending = true;
  try {
    for (const pauseS of [...PAUSES_S, 0]) {
      stored.write((order = { ...order, tries: order.tries + 1 }));
      show("pending", order.tries > 1 ? "No answer yet. Asking again…" : "Sending your order…");
      try {
        const headers = { "Idempotency-Key": order.key };
        return finish(
          order,
          saySuccess(
            order,
            await request("POST", `${order.path}/${order.kind}`, order.body, headers),
          ),
        );
      } catch (error) {
        const problem = problemIn(error);
        if (problem?.status === 401) return;
        if (problem && problem.status < 500 && !NO_VERDICT.includes(problem.status)) {
          const isUnsure = problem.status === 404 && order.tries > 1;
          const fate = isUnsure
            ? "Your statement shows whether the order was made."
            : "Nothing was traded.";
          return finish(order, `${refusal(problem)} ${fate}`, false);
        }
        const waitS = pauseS && Math.max(pauseS, error instanceof Failure ? error.waitS : 0);
        await new Promise((wake) => setTimeout(wake, 1000 * waitS));
        if (stored.read()?.key !== order.key) return show(""); // another tab got the answer
      }
    }
    showUnanswered(order);
  } finally {
    isSending = false;
  }
}

/** @param {Pending} order @param {string} words */
function finish(order, words, isMade = true) {
  if (stored.read()?.key === order.key) stored.write(null);
  if (isMade) dispatchEvent(new Event("filled"));
  showResult(words, isMade);
}

/** It needs no key, since it is safe to repeat. @param {string} path Of its market. @param {LimitOrder} order */
export async function cancel(path, { id }) {
  if (isPending()) return;
  try {
    /** @type {LimitOrder} */
    const { status, filled } = await request("DELETE", `${path}/orders/${id}`);
    const part = Number(filled) ? ` ${shares(filled)} had filled.` : "";
    if (status === "filled") showResult("That order had filled already.", false);
    else
      showResult(
        `That order ${status === "expired" ? "had expired" : "is cancelled"}.${part}`,
        true,
      );
  } catch (error) {
    showResult(`${refusal(problemIn(error))} The order may still be open, so try again.`, false);
  }
}

/** @param {string} words @param {boolean} isMade */
function showResult(words, isMade) {
  show(
    isMade ? "good" : "bad",
    words,
    h("button", { class: "quiet", onclick: () => show("") }, "Dismiss"),
  );
  if (isMade) fading = setTimeout(() => show(""), SUCCESS_SHOWN_MS);
  dispatchEvent(new Event("traded"));
}

/** @param {string} about @param {LimitOrder} placed */
function sayLimitOrder(about, { shares: size, filled, limit, status }) {
  const [verb, done] = Number(size) > 0 ? ["buy", "bought"] : ["sell", "sold"];
  if (status === "filled") return `Your order has filled. You ${done} ${shares(size)} of ${about}.`;
  const part = Number(filled) ? ` You have ${done} ${shares(filled)} so far.` : "";
  return `Your order to ${verb} ${shares(size)} of ${about} at ${exactPercent(limit)} is ${status}.${part}`;
}

/** @param {Pending} order @param {Trade & Deal & LimitOrder} made */
function saySuccess({ kind, about }, made) {
  if (kind === "orders") return sayLimitOrder(about, made);
  const [sum, isPaid] = [money(made.cost), Number(made.cost) < 0];
  if (kind === "buy") return `You bought ${shares(made.shares)} of ${about}, for ${sum}.`;
  if (kind === "sell") return `You sold ${shares(made.shares)} of ${about}, for ${sum}.`;
  if (!made.trades.length) return "There was nothing left to trade.";
  if (kind === "bet") return `Your bet is placed. It cost ${sum}.`;
  const done = kind === "rebalance" ? "Your bet is changed" : "You cashed out";
  return Number(made.cost)
    ? `${done}. It ${isPaid ? "brought" : "cost"} ${sum}.`
    : `${done}, at no cost.`;
}

/** @param {Pending} order */
function showUnanswered(order) {
  const forget = () => finish(order, "Your statement shows whether that order was made.", false);
  show(
    "pending",
    `Your order on ${order.about} has had no answer, so it may or may not have been made. Sending it again cannot trade twice.`,
    h(
      "button",
      { onclick: () => stored.read()?.key === order.key && send(order) },
      "Send it again",
    ),
    Date.now() - order.at >= OLD_MS &&
      h("button", { class: "quiet", onclick: forget }, "Forget it"),
  );
}

function showAnotherTabs() {
  if (isSending) return;
  const order = stored.read();
  if (order) return showUnanswered(order);
  show("");
  dispatchEvent(new Event("traded"));
}

/** @param {"pending" | "good" | "bad" | ""} kind @param {string} words @param {import("../dom.js").Child[]} buttons */
function show(kind, words = "", ...buttons) {
  clearTimeout(fading);
  setChildren(
    find("#order"),
    kind && h("p", { class: `message ${kind}` }, h("span", {}, words), ...buttons),
  );
  dispatchEvent(new Event("order"));
}
