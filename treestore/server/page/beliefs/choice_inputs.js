// A belief on choices. A chance that was set stays as it was set, and the others share the rest.

import { h, paint } from "../dom.js";
import { exactPercent } from "../format.js";
import { chanceInput } from "./chance_input.js";

/** @param {number[]} numbers */
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

/**
 * @param {import("../trading/trade_panel.js").TradePanel} panel @param {string[]} names
 * @param {number[]} start The weights by which the rest is shared.
 */
export function choiceInputs(panel, names, start) {
  /** @type {Map<number, number>} */
  const set = new Map();
  /** @param {number} at */
  const isOut = (at) => panel.isRuledOut([BigInt(at), BigInt(at + 1)]);
  const inputs = names.map((name, at) =>
    chanceInput(name, (chance) => {
      if (names.filter((_, each) => !isOut(each)).length === 2) set.clear();
      set.set(at, chance);
      panel.shaped();
    }),
  );
  const fault = h("p", { class: "fault", "aria-live": "polite" });

  function chances() {
    const fixed = names.map((_, at) => (isOut(at) ? 0 : set.get(at)));
    const rest = Math.max(1 - sum(fixed.map((each) => each || 0)), 0);
    const weights = fixed.map((each, at) => (each === undefined ? (start[at] ?? 0) + 1e-12 : 0));
    const scale = rest / sum(weights);
    return fixed.map((each, at) => each ?? scale * (weights[at] ?? 0));
  }

  function scale() {
    start = chances();
    set.clear();
    panel.shaped();
  }

  return {
    element: h(
      "div",
      { class: "stack" },
      h("div", { class: "stack scrolls chances" }, ...inputs.map((each) => each.element)),
      fault,
    ),
    /** @returns {Belief | null} */
    show() {
      const now = chances();
      inputs.forEach((each, at) => each.show(now[at] ?? 0, isOut(at)));
      const total = sum(now);
      const isOff = Math.abs(total - 1) > 0.00101; // three times 33.3 will do
      paint(fault, isOff && total, () => [
        isOff && `These add up to ${exactPercent(total.toFixed(6))}, not 100%.`,
        isOff && total > 0 && h("button", { onclick: scale }, "Scale them to 100%"),
      ]);
      if (isOff || Number.isNaN(total)) return null;
      return {
        kind: "choices",
        weights: Object.fromEntries(names.map((name, at) => [name, (now[at] ?? 0).toFixed(9)])),
      };
    },
    words: () => "",
  };
}
