// Money, shares, chances and times, as people read them.

import { h } from "./dom.js";

export const DAY_MS = 86_400_000;

/** @type {Map<string, Intl.NumberFormat>} */
const formats = new Map();

/** Text is formatted exactly, with no float between. @param {string | number} number @param {Intl.NumberFormatOptions} how */
export function digits(number, how = {}) {
  const key = JSON.stringify(how);
  const format = formats.get(key) ?? new Intl.NumberFormat("en", how); // which is slow to make
  formats.set(key, format);
  return format.format(/** @type {number} */ (number)).replace("-", "−");
}

/** Without its sign. What is not zero never reads as 0.00. @param {string | number} amount */
export function money(amount) {
  const size = Math.abs(Number(amount));
  if (size >= 5e-7 && size < 0.01) return "less than 0.01";
  return digits(amount, {
    minimumFractionDigits: 2,
    maximumFractionDigits: 2,
    signDisplay: "never",
  });
}

/** A balance or a profit, to the cent. @param {string | number} amount @param {"negative" | "exceptZero"} signDisplay */
export function signed(amount, signDisplay = "negative") {
  return digits(amount, { minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay });
}

/** @param {string | number} amount */
export function profit(amount) {
  const text = signed(amount, "exceptZero");
  return h("span", { class: { "+": "gain", "−": "loss" }[text.charAt(0)] }, text);
}

/** @param {string | number | null} amount */
export function sayProfit(amount) {
  if (Math.abs(Number(amount)) < 5e-7) return "you broke even";
  return `you ${Number(amount) < 0 ? "lost" : "made"} ${money(amount ?? 0)}`;
}

/** The class of a message that tells of this profit. @param {string | null} amount */
export function tone(amount) {
  return Number(amount) > 0 ? "good" : Number(amount) < 0 ? "bad" : "";
}

/** @param {number} number @param {string} noun */
export function count(number, noun) {
  return `${digits(number)} ${noun}${number === 1 ? "" : "s"}`;
}

/** Without their sign. @param {string} amount */
export function shares(amount) {
  const places = Math.abs(Number(amount)) < 0.01 ? 6 : 2;
  const number = digits(amount, { maximumFractionDigits: places, signDisplay: "never" });
  return `${number} ${number === "1" ? "share" : "shares"}`;
}

/** @param {number} chance */
export function percent(chance) {
  if (chance > 0 && chance < 0.001) return "<0.1%";
  if (chance > 0.999 && chance < 1 - 1e-12) return ">99.9%";
  return digits(chance, {
    style: "percent",
    maximumFractionDigits: Math.abs(chance - 0.5) > 0.4 ? 1 : 0,
  });
}

/** An order's limit, in full. @param {string} limit */
export function exactPercent(limit) {
  return digits(limit, { style: "percent", maximumFractionDigits: 4 });
}

/** @param {Date} at @param {Intl.DateTimeFormatOptions} how */
export function calendar(at, how) {
  return at.toLocaleString("en-GB", how);
}

/** When UTC's clock shows what the reader's does at that time. @param {Date} at */
export const wallClock = (at) => new Date(at.getTime() - at.getTimezoneOffset() * 60_000);

/** When the reader's clock shows what UTC's does at `wallMs`: never, once or twice. @param {number} wallMs */
export function instantsAt(wallMs) {
  /** @param {number} ms */
  const behind = (ms) => new Date(ms).getTimezoneOffset() * 60_000;
  const near = new Set([-DAY_MS, DAY_MS].map((by) => wallMs + behind(wallMs + by)));
  return [...near].filter((ms) => ms - behind(ms) === wallMs);
}

/** @param {boolean} clocksChange */
export function zoneNote(clocksChange) {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone.replaceAll("_", " ");
  return `Times are in your own zone, ${zone}${clocksChange ? ", whose clocks change in this range" : ""}.`;
}

/** In the reader's own zone, which is named for a deadline, or an hour that comes twice. @param {string} time */
export function moment(time, isDeadline = false) {
  const at = new Date(time);
  const comesTwice = instantsAt(wallClock(at).getTime()).length > 1;
  return calendar(at, {
    day: "numeric",
    month: "short",
    year: at.getFullYear() === new Date().getFullYear() ? undefined : "numeric",
    hour: "2-digit",
    minute: "2-digit",
    timeZoneName: isDeadline || comesTwice ? "short" : undefined,
  });
}

/** @param {string[]} words @param {Intl.ListFormatType} type */
export function listed(words, type = "conjunction") {
  return new Intl.ListFormat("en-GB", { type }).format(words);
}

export const STATUSES = {
  open: "Open",
  scheduled: "Scheduled",
  closed: "Closed",
  resolved: "Resolved",
  void: "Cancelled",
};

/** @param {Market["status"]} status */
export function badge(status) {
  return h("span", { class: `badge ${status}` }, STATUSES[status]);
}

/** @param {string} name */
export function marketAddress(name) {
  return `#/market/${encodeURIComponent(name)}`;
}

/** The form that asks, started from a market. @param {"like" | "change"} how @param {string} name */
export const askAddress = (how, name) => `#/ask?${how}=${encodeURIComponent(name)}`;

/** @param {string} name @param {string | undefined} title */
export function marketLink(name, title) {
  return h("a", { href: marketAddress(name), dir: "auto" }, title || name);
}
