// What is won and lost at each outcome, on the forecast's axis.

import { fill, h } from "../dom.js";
import { profits } from "../questions/question.js";
import { profit } from "../words.js";
import { box, canvas, level } from "./drawing.js";

/** It keeps its room while trading is open, so that no button moves when a quote comes. */
export function profitStrip() {
  const element = h("div", { class: "strip" });

  /** @param {import("./axis.js").Axis} axis @param {Prospect | null} prospect @param {import("../trading/desk.js").Desk} desk */
  function show(axis, prospect, desk) {
    element.hidden = !prospect && !desk.mayTrade;
    if (!prospect)
      return fill(
        element,
        h("p", { class: "hint empty" }, "What you would win and lose shows here."),
      );
    const steps = profits(axis.line, prospect);
    const amounts = steps.map((step) => step.profit);
    const [best, worst] = [Math.max(...amounts), Math.min(...amounts)];
    const [top, bottom] = [Math.max(best, 1e-9), Math.min(worst, 0)];
    /** @param {number} amount */
    const height = (amount) => (amount - bottom) / (top - bottom);
    const shapes = steps.map(({ span, profit }) =>
      box(
        profit > 0 ? "gain" : "loss",
        axis.place(span[0]),
        axis.place(span[1]),
        height(0),
        height(profit),
      ),
    );
    const title = prospect === desk.prospect ? "With this order" : "Your profit";
    fill(
      element,
      h("p", { class: "spread hint" }, title, h("span", {}, profit(worst), " to ", profit(best))),
      canvas(...shapes, level("rule", height(0))),
    );
  }

  return { element, show };
}
