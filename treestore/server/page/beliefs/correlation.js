// How two ordered outcomes move together, as a slider and in words.

import { h } from "../dom.js";
import { digits } from "../format.js";

/** @typedef {{name: string, kind: string}} Mover */

const MOST = 0.95;
// Each starts halfway between two of the slider's steps.
const STRENGTHS = /** @type {[number, string][]} */ ([
  [0.825, "is nearly always"],
  [0.525, "is usually"],
  [0.225, "tends to be"],
  [0.075, "is a little likelier to be"],
]);

/** @param {Mover} mover @param {boolean} isUp */
const way = ({ kind }, isUp) =>
  (kind === "numbers" ? ["lower", "higher"] : ["earlier", "later"])[Number(isUp)];

/** @param {Mover[]} movers @param {number} correlation */
export function sayCorrelation([first, second], correlation) {
  const how = STRENGTHS.find(([least]) => Math.abs(correlation) >= least)?.[1];
  const figure = digits(correlation, { maximumFractionDigits: 2, signDisplay: "negative" });
  if (!how || !first || !second) return `The two do not move together (correlation ${figure}).`;
  return `When ${first.name} is ${way(first, true)}, ${second.name} ${how} ${way(second, correlation > 0)} (correlation ${figure}).`;
}

/** @param {() => void} [oninput] */
export function correlationSlider(oninput, start = 0) {
  const input = h("input", { type: "range", min: -MOST, max: MOST, step: 0.05, oninput });
  input.valueAsNumber = start;
  const said = h("p", { class: "hint", dir: "auto" });
  const ends = ["Opposite ways", "Unrelated", "The same way"].map((each) => h("span", {}, each));
  return {
    input,
    element: h(
      "div",
      { class: "correlation" },
      h("label", { class: "field" }, h("span", {}, "How they move together"), input),
      h("p", { class: "spread", "aria-hidden": "true" }, ...ends),
      said,
    ),
    /** Gives the correlation. @param {Mover[]} movers */
    show(movers) {
      input.ariaValueText = said.textContent = sayCorrelation(movers, input.valueAsNumber);
      return input.valueAsNumber;
    },
  };
}
