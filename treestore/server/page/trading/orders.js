// Sending an order once, whatever becomes of the connection.
//
// The order and its key are stored before it is sent, and stay until the server has said what became
// of it. Until then no tab takes another. A cancel has a line of its own, and waits for nothing.

import { Failure, get, newKey, problemIn, request } from "../api/requests.js";
import { tooLong } from "../discussion/writing.js";
import { find, h, update } from "../dom.js";
import { money, shares } from "../format.js";
import { StoredValue } from "../local_storage.js";
import { sayLimitOrder } from "../questions/words.js";
import { reasonFor } from "./reason.js";
import { refusal } from "./refusals.js";

const PAUSES_S = [1, 2, 4];
// Older than this, an order may no longer be meant. So we only ask whether it was made.
const OLD_MS = 2 * 60_000;
const UNDER_WAY_MS = 60_000; // for which a try that was lost may still reach its market
const SUCCESS_SHOWN_MS = 12_000;
// These refuse a request without looking at its key, so an earlier try may still have traded.
const NO_VERDICT = [401, 408, 429];

/**
 * @typedef {object} Order
 * @property {"buy" | "sell" | "payoff" | "cash-out" | "orders"} kind Its route.
 * @property {string} path Of its market.
 * @property {Record<string, any>} body
 * @property {string} about What it is on, in words.
 * @property {boolean} [isChange] Of a bet.
 */
/** @typedef {Order & {key: string, at: number, sentAt: number}} Pending */

/** @type {StoredValue<Pending>} */
let stored;
let isSending = false;
const [orderLine, cancelLine] = [statusLine(), statusLine()];

export const isPending = () => isSending || stored.read() !== null;

/** Take up any order that this member left unanswered. @param {string} trader @param {AbortSignal} signal */
export function resumeOrder(trader, signal) {
  stored = new StoredValue(trader, "order");
  const clear = () => (orderLine(""), cancelLine(""));
  addEventListener("storage", ({ key }) => key === stored.key && showAnotherTabs(), { signal });
  addEventListener("hashchange", () => isPending() || clear(), { signal });
  signal.addEventListener("abort", clear);
  const order = stored.read();
  if (order) send(order);
}

/** It takes along any reason that was typed for it. @param {Order} order */
export function submit(order) {
  if (isPending()) return;
  const reason = reasonFor(order).read()?.trim() || undefined;
  const fault = tooLong(reason ?? "");
  cancelLine("");
  if (fault) return orderLine("bad", `Shorten your reason. ${fault} Nothing was traded.`);
  send({ ...order, body: { ...order.body, reason }, key: newKey(), at: Date.now(), sentAt: 0 });
}

/** Whether asking again would be no use. @param {Problem} problem */
const isVerdict = ({ status, reason }) =>
  reason === "comments" || (status < 500 && !NO_VERDICT.includes(status));

/** @param {number} tries @param {unknown} [error] */
function pause(tries, error) {
  const seconds = Math.max(PAUSES_S[tries] ?? 4, error instanceof Failure ? error.waitS : 0);
  return new Promise((wake) => setTimeout(wake, 1000 * seconds));
}

/** It goes on until there is an answer. @param {Pending} order */
async function send(order) {
  if (isSending) return;
  isSending = true;
  try {
    for (let tries = 0; !tries || stored.read()?.key === order.key; tries++) {
      const isFirst = !order.sentAt;
      if (isFirst) orderLine("pending", "Sending your order…");
      else showUnanswered(order);
      try {
        if (await attempt(order)) return;
        await pause(tries);
      } catch (error) {
        const problem = problemIn(error);
        if (problem?.status === 401) return;
        if (problem && isVerdict(problem)) {
          const isUnsure = [404, 429].includes(problem.status) && !isFirst;
          const fate = isUnsure
            ? "Your statement shows whether the order was made."
            : "Nothing was traded.";
          return finish(order, `${refusal(problem)} ${fate}`, false);
        }
        await pause(tries, error);
      }
    }
    orderLine(""); // another tab got the answer
    dispatchEvent(new Event("mine"));
  } finally {
    isSending = false;
    dispatchEvent(new Event("order"));
  }
}

/** Whether that settled it. @param {Pending} order */
async function attempt(order) {
  const { path, kind, key, body } = order;
  if (Date.now() - order.at >= OLD_MS) {
    const isOver = !(Date.now() - order.sentAt < UNDER_WAY_MS);
    if (!(await get(`${path}/key`, { key })).used) {
      if (isOver)
        finish(order, `Your order on “${order.about}” never arrived. Nothing was traded.`, false);
      return isOver;
    }
  }
  stored.write(Object.assign(order, { sentAt: Date.now() }));
  const made = await request("POST", `${path}/${kind}`, body, { "Idempotency-Key": key });
  const typed = reasonFor(order);
  if (typed.read()?.trim() === (body.reason ?? "")) typed.write(null); // unless it is the next one's
  finish(order, saySuccess(order, made), true);
  return true;
}

/** @param {Pending} order @param {string} words @param {boolean} isMade */
function finish(order, words, isMade) {
  if (stored.read()?.key === order.key) stored.write(null);
  if (isMade) dispatchEvent(new Event("filled"));
  orderLine(isMade ? "good" : "bad", words);
  dispatchEvent(new Event("mine"));
}

/** It needs no key, since it is safe to repeat. @param {string} path Of its market. @param {LimitOrder} order */
export async function cancel(path, { id }) {
  cancelLine("pending", "Cancelling…");
  for (let tries = 0; ; tries++) {
    try {
      /** @type {LimitOrder} */
      const ended = await request("DELETE", `${path}/orders/${id}`);
      const part = Number(ended.filled) ? ` ${shares(ended.filled)} had filled.` : "";
      const fate = ended.status === "expired" ? "had expired" : "is cancelled";
      if (ended.status === "filled") cancelLine("bad", "That order had filled already.");
      else cancelLine("good", `That order ${fate}.${part}`);
      return dispatchEvent(new Event("mine"));
    } catch (error) {
      const problem = problemIn(error);
      if (problem?.status === 401) return;
      if (problem && isVerdict(problem))
        return cancelLine("bad", `${refusal(problem)} The order is not cancelled.`);
      cancelLine(
        "pending",
        "Your cancel has had no answer, so that order can still fill. Still trying…",
      );
      await pause(tries, error);
    }
  }
}

/** @param {Pending} order @param {Trade & Deal & LimitOrder} made */
function saySuccess({ kind, about, body, isChange }, made) {
  if (kind === "orders") return sayLimitOrder(about, made);
  const [sum, isPaid] = [money(made.cost), Number(made.cost) < 0];
  if (kind === "buy") return `You bought ${shares(body.shares)} of ${about}, for ${sum}.`;
  if (kind === "sell") return `You sold ${shares(body.shares)} of ${about}, for ${sum}.`;
  if (!made.trades.length) return "There was nothing left to trade.";
  if (kind !== "cash-out" && !isChange) return `Your bet is placed. It cost ${sum}.`;
  const done = isChange ? "Your bet is changed" : "You cashed out";
  return Number(made.cost)
    ? `${done}. It ${isPaid ? "brought" : "cost"} ${sum}.`
    : `${done}, at no cost.`;
}

/** @param {Pending} order */
function showUnanswered({ about }) {
  orderLine(
    "pending",
    `Your order on “${about}” has had no answer, so it may or may not have been made. Finding out…`,
  );
}

/** If that tab is closed first, this one takes its order up. */
function showAnotherTabs() {
  if (isSending) return;
  const order = stored.read();
  if (!order) return (orderLine(""), dispatchEvent(new Event("mine")));
  orderLine("pending", "Another tab is sending an order…");
  setTimeout(() => stored.read()?.sentAt === order.sentAt && send(order), 5000);
}

/** Gives the function that shows a message there. With no kind, it clears it. */
function statusLine() {
  const element = find("#order").appendChild(h("div"));
  let fading = 0;
  /** @param {"pending" | "good" | "bad" | ""} kind */
  return function show(kind, words = "") {
    clearTimeout(fading);
    if (kind === "good") fading = setTimeout(() => show(""), SUCCESS_SHOWN_MS);
    const dismiss =
      kind !== "pending" && h("button", { class: "quiet", onclick: () => show("") }, "Dismiss");
    update(element, kind && h("p", { class: `message ${kind}` }, h("span", {}, words), dismiss));
    dispatchEvent(new Event("order"));
  };
}
