// How numbers, days and times are read, written and said.

import { nearest, roundDown, scaled, unscaled } from "../decimals.js";
import { calendar, count, DAY_MS, digits, instantsAt, wallClock, zoneNote } from "../format.js";
import { powerIn, typedNumbers } from "./typed_numbers.js";

/** @import { Notation } from "./ordered_grid.js" */

const FINEST_PLACES = 30;
const IN_TIME = { under: "before", upward: "or later", lower: "earlier", higher: "later" };
const LENGTHS = /** @type {[string, number][]} */ ([
  ["day", 86_400e6],
  ["hour", 3600e6],
  ["minute", 60e6],
  ["second", 1e6],
]);

/** A point is in units of the last decimal place. @param {Outcomes} outcomes @returns {Notation} */
export function numbers({ low, high, tick, unit }) {
  const given = [low, high, tick].map((text) => text?.split(".")[1]?.length ?? 0);
  const places = tick ? Math.max(...given) : FINEST_PLACES;
  const isLarge = Math.max(Math.abs(Number(low)), Math.abs(Number(high))) >= 1e6;
  // Beside $M or m, a letter for millions would be misread.
  const mayShorten = isLarge && !powerIn(unit);
  // A phone's pad for decimals has no letters, no minus, and only one of the comma and the point.
  const needsKeyboard = mayShorten || Number(low) < 0;
  const isCurrency = /\p{Sc}$/u.test(unit);

  /** Exact, as 22M or 22,345,678. @param {string} text */
  function figure(text) {
    const isShort =
      mayShorten && /^-?[1-9]\d{0,3}0{3,}$/.test(text) && Math.abs(Number(text)) >= 1e4;
    const [whole = "", part] = text.split(".");
    if (isShort) return digits(text, { notation: "compact", maximumSignificantDigits: 4 });
    return digits(whole) + (part ? `.${part}` : "");
  }
  /** @param {string} text */
  function sayExactly(text) {
    if (isCurrency) return figure(text).replace(/^−?/, (sign) => sign + unit);
    return figure(text) + (/^($|[%‰°])/.test(unit) ? "" : " ") + unit;
  }
  /** @param {bigint} point */
  const write = (point) => unscaled(point, places);
  return {
    step: tick ? scaled(tick, places) : 1n,
    read: (text) => scaled(text, places),
    write,
    say: (point) => sayExactly(write(point)),
    sayExactly,
    // "5% higher" would be read as a ratio.
    sayGap: (length) =>
      unit === "%" ? count(Number(write(length)), "point") : sayExactly(write(length)),
    mark: (point) => (isCurrency || unit.length < 2 ? sayExactly : figure)(write(point)),
    suffix: (words) => (words.endsWith(` ${unit}`) ? ` ${unit}` : ""),
    roundSteps: Array.from({ length: 110 }, (_, power) => 10n ** BigInt(power)).flatMap((n) => [
      n,
      5n * n,
    ]),
    words: { under: "under", upward: "or more", lower: "lower", higher: "higher" },
    isWhole: places === 0 && tick === "1",
    example: `a number${unit && ` in ${unit}`}`,
    note: "",
    input: { inputmode: needsKeyboard ? undefined : "decimal", autocomplete: "off" },
    fromInput: (typed) => typedNumbers(typed, places, unit),
    toInput: (point) => (needsKeyboard ? figure(write(point)).replace("−", "-") : write(point)),
  };
}

/** A point is in days since 1970. @returns {Notation} */
export function dates() {
  /** @param {bigint} point */
  const day = (point) => new Date(Number(point) * DAY_MS);
  /** @param {string} text */
  const read = (text) => BigInt(Date.parse(text) / DAY_MS);
  /** @param {bigint} point */
  const write = (point) => day(point).toISOString().slice(0, 10);
  /** @param {bigint} point */
  const say = (point) => calendar(day(point), { dateStyle: "medium", timeZone: "UTC" });
  return {
    step: 1n,
    read,
    write,
    say,
    sayExactly: (text) => say(read(text)),
    sayGap: (length) => count(Number(length), "day"),
    mark: (point, width) =>
      calendar(day(point), {
        month: "short",
        timeZone: "UTC",
        ...(width > 400n ? { year: "numeric" } : { day: "numeric" }),
      }),
    suffix: (words) => / \d{4}$/.exec(words)?.[0] ?? "",
    roundSteps: [1n],
    words: IN_TIME,
    isWhole: true,
    example: "a whole date",
    note: "",
    input: { type: "date" },
    fromInput: (typed) =>
      /^\d{4}-\d\d-\d\d$/.test(typed) ? [{ point: read(typed), isExact: true }] : [],
    toInput: write,
  };
}

/** A point is in microseconds since 1970. People see their own zone. @param {Outcomes} outcomes @returns {Notation} */
export function times({ low, high, tick }) {
  const step = scaled(tick ?? "60", 6);
  /** @param {bigint} point */
  const at = (point) => new Date(Number(roundDown(point, 1000n) / 1000n));
  /** @param {string} text */
  const read = (text) =>
    BigInt(Date.parse(text)) * 1000n + BigInt(/\.\d{3}(\d{3})/.exec(text)?.[1] ?? 0);
  const isFine = step % 60_000_000n !== 0n || read(low ?? "") % 60_000_000n !== 0n;
  const [start, end] = [Date.parse(low ?? ""), Date.parse(high ?? "")];
  const offsets = Array.from({ length: 25 }, (_, part) =>
    new Date(start + (Math.min(end - start, 366 * DAY_MS) * part) / 24).getTimezoneOffset(),
  );
  const clocksChange = new Set(offsets).size > 1;
  const year = end - start > 300 * DAY_MS ? "numeric" : undefined;
  /** @param {bigint} point @returns {Intl.DateTimeFormatOptions} */
  const clock = (point) => ({
    hour: "2-digit",
    minute: "2-digit",
    second: point % 60_000_000n ? "2-digit" : undefined,
    fractionalSecondDigits: point % 1_000_000n ? 3 : undefined,
    timeZoneName: clocksChange ? "short" : undefined,
  });
  /** @param {bigint} point */
  const say = (point) =>
    calendar(at(point), { day: "numeric", month: "short", year, ...clock(point) });
  return {
    step,
    read,
    write: (point) =>
      at(point)
        .toISOString()
        .replace("Z", `${String(point - roundDown(point, 1000n)).padStart(3, "0")}Z`),
    say,
    sayExactly: (text) => say(read(text)),
    sayGap(length) {
      const [noun, each] = LENGTHS.find(([, one]) => length >= 2 * one) ?? ["millisecond", 1e3];
      return count(Number((Number(length) / each).toFixed(1)), noun);
    },
    mark: (point, width) =>
      width > 5n * 86_400_000_000n
        ? calendar(at(point), { day: "numeric", month: "short" })
        : calendar(at(point), {
            weekday: width > 86_400_000_000n ? "short" : undefined,
            ...clock(point),
          }),
    suffix: () => "",
    roundSteps: [0.001, 1, 15, 60, 300, 900, 1800, 3600, 21_600, 86_400].map((s) =>
      BigInt(s * 1e6),
    ),
    words: IN_TIME,
    isWhole: false,
    example: clocksChange ? "a whole time that the clocks do not skip" : "a whole date and time",
    note: zoneNote(clocksChange),
    input: { type: "datetime-local", step: isFine ? "any" : undefined },
    fromInput: (typed) =>
      instantsAt(Date.parse(`${typed}Z`)).map((ms) => ({
        point: BigInt(ms) * 1000n,
        isExact: true,
      })),
    toInput(point) {
      const local = wallClock(at(nearest(point, 1000n)));
      return local.toISOString().slice(0, isFine ? 23 : 16);
    },
  };
}
