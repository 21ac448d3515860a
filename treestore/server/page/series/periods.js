// A series and its periods in words, and which period matters now.

import { get } from "../api/requests.js";
import { h } from "../dom.js";
import { calendar, count, digits, moment } from "../format.js";

export const EVERY = { week: "Every week", month: "Every month", quarter: "Every quarter" };

/** @param {string} name @param {Record<string, string>} query */
export function seriesAddress(name, query = {}) {
  const text = String(new URLSearchParams(query));
  return `#/series/${encodeURIComponent(name)}${text && `?${text}`}`;
}

/** @param {string} name */
export const seriesPath = (name) => `series/${encodeURIComponent(name)}`;

/** With "each week" or the like, or else a gap, where a period has words of its own. @param {Pick<Series, "name" | "title">} series */
export function seriesTitle({ name, title }) {
  const words = title
    .replace(/\b(?:the )?(week|month|quarter) (?:of|starting) \{period\}/gi, "{$1}")
    .replace(
      /\{(week|month|quarter)\}/gi,
      (_, each, at) => `${at ? "each" : "Each"} ${each.toLowerCase()}`,
    );
  return words.replaceAll("{period}", "…") || name;
}

/** Of every series, by its name. Where two have one title, each adds its name. */
export async function seriesTitles() {
  /** @type {Page<Pick<Series, "name" | "title">>} */
  const { items: all } = await get("series");
  return new Map(
    all.map((one) => {
      const isShared = all.some((other) => other !== one && other.title === one.title);
      return [one.name, seriesTitle(one) + (isShared ? ` (${one.name})` : "")];
    }),
  );
}

/**
 * "4 Jan 2027", "Jan 2027" or "Q1 2027".
 * @param {string | null} period @param {Series["every"]} every @param {boolean} isShort A day then has no year.
 */
export function sayPeriod(period, every, isShort = false) {
  if (!period) return "";
  const at = new Date(period);
  const isMonth = every && every !== "week" && at.getUTCDate() === 1;
  if (isMonth && every === "quarter" && at.getUTCMonth() % 3 === 0)
    return `Q${at.getUTCMonth() / 3 + 1} ${at.getUTCFullYear()}`;
  return calendar(at, {
    day: isMonth ? undefined : "numeric",
    month: "short",
    year: isShort && !isMonth ? undefined : "numeric",
    timeZone: "UTC",
  });
}

/** The first that is open, or else the next to open, or else the last. @param {Series} series */
export function currentPeriod({ periods }) {
  return /** @type {Market} */ (
    periods.find(({ status }) => status === "open") ??
      periods.find(({ status }) => status === "scheduled") ??
      periods.at(-1)
  );
}

/** What is open, and how often it is asked. @param {Series} series @param {import("../dom.js").Child[]} badges */
export function seriesState(series, ...badges) {
  const { open = 0, closed = 0, resolved = 0, scheduled = 0 } = series.statuses;
  const { status, opens_at, closes_at, group } = currentPeriod(series);
  const [kind, words] = open
    ? ["open", `${digits(open)} open`]
    : scheduled
      ? ["scheduled", "Scheduled"]
      : closed
        ? ["closed", "Closed"]
        : ["resolved", "Ended"];
  const notes = [
    count(series.count, series.every ?? "period"),
    resolved && `${digits(resolved)} resolved`,
    closed && `${digits(closed)} to settle`,
    status === "open" && closes_at && `Next closes ${moment(closes_at, true)}`,
    status === "scheduled" && opens_at && `Next opens ${moment(opens_at, true)}`,
  ];
  return h(
    "p",
    { class: "state" },
    h("span", { class: `badge ${kind}` }, words),
    group && h("span", { class: "badge private" }, "Only ", h("bdi", {}, group)),
    ...badges,
    ...notes.map((note) => (note ? h("span", {}, note) : null)),
  );
}
