// Numbers as people type them: 4,500 or 1,5 or $4.2M or 5 million.

import { CENT, nearest, roundDown, scaled } from "../decimals.js";

/** @typedef {{point: bigint, isExact: boolean}} Reading */

const FINEST_PLACES = 100;
const POWERS = /** @type {[RegExp, number][]} */ ([
  [/^(k|thousands?)$/, 3],
  [/^(m|mm|mn|mil|millions?)$/, 6],
  [/^(b|bn|billions?)$/, 9],
  [/^(t|tn|trillions?)$/, 12],
]);
const PARTS = /^([-+]?)\s*(\p{Sc}?)\s*(-?)([\d.,][\d.,'’ ]*?)\s*([a-z]*)\s*(\p{Sc}?)$/u;

/** @param {string} word */
const powerOf = (word) => POWERS.find(([pattern]) => pattern.test(word))?.[1];

/** The power of ten that a unit such as $M or m may stand for. @param {string} unit */
export const powerIn = (unit) =>
  (unit.toLowerCase().match(/[a-z]+/g) ?? []).map(powerOf).find(Boolean);

/** Each plain decimal that they could be. @param {string} digits @param {number} places */
function decimals(digits, places) {
  if (/^(\d+\.?\d*|\.\d+)$/.test(digits)) return [digits];
  if (/^[1-9]\d{0,2},\d{3}$/.test(digits) && places >= 3)
    return [digits.replace(",", ""), digits.replace(",", ".")];
  if (/^[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?$/.test(digits)) return [digits.replaceAll(",", "")];
  if (/^([1-9]\d{0,2}([.'’ ]\d{3})+|\d*)(,\d*)?$|^[1-9]\d{0,2}(['’ ]\d{3})+\.\d*$/.test(digits))
    return /\d/.test(digits)
      ? [digits.replace(/['’ ]/.test(digits) ? /['’ ]/g : /\./g, "").replace(",", ".")]
      : [];
  return [];
}

/**
 * What a text could mean, in units of the last of so many places. 1,085 can mean two things.
 * @param {string} typed @param {number} places @returns {Reading[]}
 */
export function typedNumbers(typed, places, unit = "") {
  /** @param {string} text */
  const plain = (text) => text.normalize("NFKC").trim().toLowerCase().replace(/[−–]/, "-");
  let text = plain(typed);
  const name = plain(unit);
  if (name && text.endsWith(name)) text = text.slice(0, -name.length).trim();
  else if (name && text.startsWith(name)) text = text.slice(name.length).trim();

  const [, first, before, second, digits = "", word = "", after] = PARTS.exec(text) ?? [];
  const [currency, own] = [before || after, /\p{Sc}/u.exec(name)?.[0]];
  let power = word ? powerOf(word) : 0;
  if (word && powerIn(unit)) power = power === powerIn(unit) ? 0 : undefined; // 4.2M, in $M
  if (power === undefined || (first && second) || (currency && own && currency !== own)) return [];

  const [shift, last] = [FINEST_PLACES + power, 10n ** BigInt(FINEST_PLACES - places)];
  return decimals(digits, places).map((each) => {
    const number = scaled(`${first === "-" || second ? "-" : ""}0${each}`, shift);
    return { point: roundDown(number, last) / last, isExact: number % last === 0n };
  });
}

/**
 * Money or shares in millionths, or null unless it is a number above zero. The page shows amounts to
 * the cent, so the figure that it shows for `all` means all of it.
 * @param {string} typed @param {bigint} [all]
 */
export function typedAmount(typed, all) {
  const amount = typedNumbers(typed, 6)[0]?.point ?? 0n;
  if (amount <= 0n) return null;
  return all && amount === nearest(all, CENT) ? all : amount;
}

/** In millionths, or null unless it is from 0% to 100%. @param {string} typed */
export function typedChance(typed) {
  const chance = typedNumbers(typed, 4, "%").at(-1)?.point ?? -1n;
  return chance >= 0n && chance <= 1_000_000n ? chance : null;
}
