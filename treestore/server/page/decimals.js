// Exact decimals, as whole numbers of their last place.

/** Any further places are dropped. @param {string} text @param {number} places */
export function scaled(text, places) {
  const [whole = "", part = ""] = text.split(".");
  return BigInt(whole + part.padEnd(places, "0").slice(0, places));
}

/** @param {bigint} number @param {number} places */
export function unscaled(number, places) {
  const digits = String(number < 0n ? -number : number).padStart(places + 1, "0");
  const cut = digits.length - places;
  const part = digits.slice(cut).replace(/0+$/, "");
  return `${number < 0n ? "-" : ""}${digits.slice(0, cut)}${part && "."}${part}`;
}

/** @param {string} amount */
export const micro = (amount) => scaled(amount, 6);

/** @param {bigint} number @param {bigint} step */
export const roundDown = (number, step) => number - (((number % step) + step) % step);

/** @param {bigint} number @param {bigint} step */
export const nearest = (number, step) => roundDown(number + step / 2n, step);

/** @param {bigint} number @param {bigint} least @param {bigint} most */
export const clamp = (number, least, most) =>
  number < least ? least : number > most ? most : number;

const POWERS = /** @type {Record<string, number>} */ ({ "": 0, k: 3, m: 6, b: 9 });

/**
 * A number as people type it, such as 4,500 or 1,5 or 5.3M. Null if it is none.
 * @param {string} typed @param {number} places
 */
export function typedNumber(typed, places) {
  let text = typed.replace(/\s/g, "").replace("−", "-").toLowerCase();
  const grouped = /^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?[kmb]?$/.test(text);
  text = text.replaceAll(",", grouped ? "" : ".");
  const [, sign, digits, letter = ""] = /^(-?)(\d+\.?\d*|\.\d+)([kmb]?)$/.exec(text) ?? [];
  return digits ? scaled(`${sign}0${digits}`, places + (POWERS[letter] ?? 0)) : null;
}

/** Money or shares that were typed, if they are a number and not negative. @param {string} typed */
export function typedAmount(typed) {
  const amount = typedNumber(typed, 6);
  return amount !== null && amount >= 0n ? amount : null;
}
