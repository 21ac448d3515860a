// A belief on two ordered outcomes: a curve for each and how they move together, or paired draws.

import { fromMicro } from "../decimals.js";
import { h } from "../dom.js";
import { count, digits, profit } from "../format.js";
import { axisGroup } from "../forms/controls.js";
import { both } from "../questions/joint.js";
import { correlationSlider } from "./correlation.js";
import { drawsInput } from "./draws.js";
import { inputsFor } from "./inputs.js";

/** @import { ViewPanel } from "../joint/view_panel.js" */
/** @import { Curve } from "./curve.js" */

/** What the map draws of it. @typedef {{curves: [Curve, Curve], correlation: number, draws: string[][] | null}} Sketch */

/**
 * @param {import("../joint/joint_panel.js").JointPanel} panel @param {[ViewPanel, ViewPanel]} margins
 * @returns {import("./inputs.js").BeliefInputs}
 */
export function pairInputs(panel, margins) {
  const [{ question: joint, market }, kept] = [panel, panel.lastBet?.belief];
  const sides = both(margins, (margin) => {
    const { name } = margin.axis;
    const belief = kept?.kind === "joint" && kept.axes[name];
    margin.lastBet = belief ? { belief, stake: "0" } : null;
    return { name, ...inputsFor(margin) };
  });
  const isOwn = kept?.kind === "joint" && margins.every((margin) => margin.hasBelief);
  const start = isOwn ? Number(kept.correlation ?? 0) : market.forecast.grid?.correlation;
  const slider = correlationSlider(panel.shaped, start ?? 0);
  const file = drawsInput(joint, kept?.kind === "joint_samples" ? kept.values : null, panel.shaped);
  const guesses = h(
    "div",
    { class: "stack" },
    ...sides.map(({ name, element }) => axisGroup(name, element)),
    slider.element,
  );
  const curves = both(margins, ({ curve }) => /** @type {Curve} */ (curve));
  panel.hasBelief = isOwn || kept?.kind === "joint_samples";

  return {
    element: h("div", { class: "stack" }, guesses, file.element),
    advice: "Type your own, or move them on the map.",
    show() {
      const [draws, correlation] = [file.show(), slider.show(market.outcomes.axes)];
      panel.sketch = { curves, correlation, draws: draws?.rows ?? null };
      guesses.hidden = Boolean(draws);
      if (draws) {
        const columns = joint.axes.map(({ name, at }) => [name, draws.rows.map((row) => row[at])]);
        return draws.fault ? null : { kind: "joint_samples", values: Object.fromEntries(columns) };
      }
      const beliefs = sides.map(({ name, show }) => [name, show()]);
      if (beliefs.some(([, belief]) => !belief)) return null;
      return { kind: "joint", axes: Object.fromEntries(beliefs), correlation: String(correlation) };
    },
    words() {
      const { rows = [], found = 0 } = file.show() ?? {};
      if (!found) return "";
      const part = rows.length < found ? `${digits(rows.length)}, taken evenly, of ` : "";
      return `Your belief is ${part}your ${count(found, "draw")}.`;
    },
    sayWins(steps) {
      const guessed = both(curves, (curve) => curve.inside(curve.points[1] ?? 0n));
      const there = steps.find(({ span }) =>
        guessed.every(
          (point, at) =>
            span[at][0] <= point && (point < span[at][1] || span[at][1] === joint.whole[at]?.[1]),
        ),
      );
      if (!there || guesses.hidden) return null;
      const amount = h("b", {}, profit(fromMicro(there.profit)));
      return h("p", { class: "about" }, "If your best guesses come true: ", amount);
    },
  };
}
