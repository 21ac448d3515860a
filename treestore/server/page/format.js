// Money, shares, chances and times, as people read them.

import { h } from "./dom.js";

/** Text is formatted exactly, with no float between. @param {string | number} number @param {Intl.NumberFormatOptions} how */
export function digits(number, how = {}) {
  return new Intl.NumberFormat("en", how).format(/** @type {number} */ (number)).replace("-", "−");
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

/** In the reader's own zone. @param {string} time */
export function moment(time) {
  const at = new Date(time);
  const year = at.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
  return calendar(at, { day: "numeric", month: "short", year, hour: "2-digit", minute: "2-digit" });
}

export const STATUSES = { open: "Open", closed: "Closed", resolved: "Resolved", void: "Cancelled" };

/** @param {Market["status"]} status */
export function badge(status) {
  return h("span", { class: `badge ${status}` }, STATUSES[status]);
}

/** @param {string} name */
export function marketLink(name) {
  return `#/market/${encodeURIComponent(name)}`;
}
