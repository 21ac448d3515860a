// Exact decimals, as whole numbers of their last place.

/** Any further places are dropped. @param {string} text @param {number} places */
export function scaled(text, places) {
  const [whole = "", part = ""] = text.split(".");
  return BigInt(whole + part.padEnd(places, "0").slice(0, places));
}

/** @param {bigint} number @param {number} places */
export function unscaled(number, places) {
  const digits = String(size(number)).padStart(places + 1, "0");
  const cut = digits.length - places;
  const part = digits.slice(cut).replace(/0+$/, "");
  return `${number < 0n ? "-" : ""}${digits.slice(0, cut)}${part && "."}${part}`;
}

/** @param {string} amount */
export const micro = (amount) => scaled(amount, 6);

/** @param {bigint} millionths */
export const fromMicro = (millionths) => unscaled(millionths, 6);

export const [ONE, CENT] = [1_000_000n, 10_000n];

/** @param {bigint} number @param {bigint} step */
export const roundDown = (number, step) => number - (((number % step) + step) % step);

/** @param {bigint} number @param {bigint} step */
export const roundUp = (number, step) => -roundDown(-number, step);

/** @param {bigint} number @param {bigint} step */
export const nearest = (number, step) => roundDown(number + step / 2n, step);

/** @param {bigint} number @param {bigint} low @param {bigint} high */
export const clamp = (number, low, high) => (number < low ? low : number > high ? high : number);

/** The least of some. @param {bigint[]} numbers */
export const least = (numbers) => numbers.reduce((a, b) => (b < a ? b : a));

/** @param {bigint[]} numbers */
export const most = (numbers) => numbers.reduce((a, b) => (b > a ? b : a));

/** For sorting. @param {bigint} a @param {bigint} b */
export const rising = (a, b) => Number(a > b) - Number(a < b);

/** @param {bigint} number */
export const size = (number) => (number < 0n ? -number : number);
