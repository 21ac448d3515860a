// What is won and lost at each outcome, on the forecast's axis.

import { h, setChildren } from "../dom.js";
import { profit } from "../format.js";
import { profits } from "../questions/question.js";
import { chartSvg, horizontalLine, rect } from "./drawing.js";

/** It keeps its room while trading is open, so that no button moves when a quote comes. */
export function profitStrip() {
  const element = h("div", { class: "strip" });

  /** @param {import("./axis.js").Axis} axis @param {Prospect | null} prospect @param {import("../trading/trade_panel.js").TradePanel} panel */
  function show(axis, prospect, panel) {
    element.hidden = !prospect && !panel.mayTrade;
    if (!prospect)
      return setChildren(
        element,
        h("p", { class: "hint empty" }, "What you would win and lose shows here."),
      );
    const steps = profits(axis.grid, prospect);
    const amounts = steps.map((step) => step.profit);
    const [best, worst] = [Math.max(...amounts), Math.min(...amounts)];
    const [top, bottom] = [Math.max(best, 1e-9), Math.min(worst, 0)];
    /** @param {number} amount */
    const height = (amount) => (amount - bottom) / (top - bottom);
    const shapes = steps.map(({ span, profit }) =>
      rect(
        profit > 0 ? "gain" : "loss",
        axis.position(span[0]),
        axis.position(span[1]),
        height(0),
        height(profit),
      ),
    );
    const title = prospect === panel.prospect ? "With this order" : "Your profit";
    setChildren(
      element,
      h("p", { class: "spread hint" }, title, h("span", {}, profit(worst), " to ", profit(best))),
      chartSvg(...shapes, horizontalLine("rule", height(0))),
    );
  }

  return { element, show };
}
