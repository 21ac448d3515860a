// The controls with which a belief is shaped: three points on an ordered grid, or a chance for each
// choice.

import { field, h, hint } from "../dom.js";
import { percent } from "../format.js";

/** @import { Curve } from "./curve.js" */
/** @typedef {{element: HTMLElement, show: () => void, belief: () => Belief | null}} BeliefInputs */

export const POINT_NAMES = ["1 in 10 below", "Best guess", "1 in 10 above"];

/** @param {import("../dom.js").Child} label @param {(chance: number) => void} onMove */
function chanceSlider(label, onMove) {
  const figure = h("b", { "aria-hidden": "true" });
  const input = h("input", {
    type: "range",
    min: 0,
    max: 100,
    oninput: () => onMove(input.valueAsNumber / 100),
  });
  return {
    element: h("label", { class: "slider" }, h("span", {}, label), figure, input),
    /** @param {number} chance */
    show(chance) {
      [input.valueAsNumber, figure.textContent] = [Math.round(100 * chance), percent(chance)];
    },
  };
}

/** @param {Curve} curve @param {() => void} onShape @returns {BeliefInputs} */
export function curveInputs(curve, onShape) {
  const { grid, beyond } = curve;
  const { input, fromInput, toInput, words } = grid.notation;
  const names =
    words.under === "before" ? ["1 in 10 earlier", "Best guess", "1 in 10 later"] : POINT_NAMES;
  /** Half-typed figures would push the other points about, so a box counts once it is left. @param {number} which */
  const box = (which) => {
    const element = h("input", {
      ...input,
      oninput: onShape,
      onchange: () => input.type || take(),
      onblur: take,
    });
    function take() {
      const point = fromInput(element.value);
      if (point !== null && point !== curve.points[which]) curve.move(which, point);
      element.value = toInput(curve.points[which] ?? 0n);
      onShape();
    }
    element.addEventListener("keydown", ({ key }) => key === "Enter" && take());
    return element;
  };
  const boxes = names.map((_, which) => box(which));
  /** @param {"low" | "high"} end @param {"low" | "high"} other @param {string} outcome */
  const openEnd = (end, other, outcome) => {
    const slider = chanceSlider(`Chance of ${grid.sayOutcome(outcome)}`, (chance) => {
      [beyond[end], beyond[other]] = [chance, Math.min(beyond[other], 1 - chance)];
      onShape();
    });
    return { end, ...slider };
  };
  const ends = [
    ...(grid.first < grid.low ? [openEnd("low", "high", "below")] : []),
    ...(grid.end > grid.high ? [openEnd("high", "low", "above")] : []),
  ];
  let shown = curve.points;
  const write = () =>
    boxes.forEach((each, which) => (each.value = toInput(curve.points[which] ?? 0n)));
  write();
  return {
    element: h(
      "div",
      { class: "stack" },
      ...ends.map((each) => each.element),
      ends.length > 0 && hint("Otherwise:"),
      h(
        "div",
        { class: `trio ${input.type ?? ""}` },
        ...boxes.map((each, which) => field(names[which], each)),
      ),
    ),
    show() {
      if (shown !== curve.points) write();
      shown = curve.points;
      for (const each of ends) each.show(beyond[each.end]);
    },
    belief: () =>
      boxes.every((each, which) => each.value === toInput(curve.points[which] ?? 0n))
        ? curve.belief()
        : null,
  };
}

/** Moving one chance scales the others, so that they always add up. @param {Bin[]} bins @param {() => void} onShape @returns {BeliefInputs} */
export function choiceInputs(bins, onShape) {
  let chances = bins.map((bin) => bin.price);
  const sliders = bins.map((bin, which) =>
    chanceSlider(h("bdi", {}, bin.low), (chance) => {
      const others = chances.map((each, at) => (at === which ? 0 : each + 1e-12));
      const sum = others.reduce((total, each) => total + each);
      chances = others.map((each, at) => (at === which ? chance : ((1 - chance) * each) / sum));
      onShape();
    }),
  );
  return {
    element: h("div", { class: "stack scrolls" }, ...sliders.map((each) => each.element)),
    show: () => sliders.forEach((each, at) => each.show(chances[at] ?? 0)),
    belief: () => ({
      kind: "choices",
      weights: Object.fromEntries(bins.map((bin, at) => [bin.low, chances[at]?.toFixed(9)])),
    }),
  };
}
