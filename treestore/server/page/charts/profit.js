// What is won and lost at each outcome, on the forecast's axis.

import { fromMicro } from "../decimals.js";
import { h, update } from "../dom.js";
import { profit } from "../format.js";
import { extremes } from "../questions/payoffs.js";
import { chartSvg, horizontalLine, rect } from "./drawing.js";

const LEAST_WIDTH = 0.002; // so that a narrow win still shows

/** It keeps its room while trading is open, so that no button moves when a quote comes. */
export function profitStrip() {
  const element = h("div", { class: "strip" });

  /** @param {import("./axis.js").Axis} axis @param {import("../trading/trade_panel.js").TradePanel} panel */
  function show(axis, panel) {
    const prospect = panel.shown;
    element.hidden = !prospect && !panel.mayTrade;
    if (!prospect)
      return update(
        element,
        h("p", { class: "hint empty" }, "What you would win and lose shows here."),
      );
    const steps = panel.profits(prospect);
    const [worst, best] = extremes(steps);
    const [top, bottom] = [Math.max(Number(best), 1), Math.min(Number(worst), 0)];
    /** @param {bigint} amount */
    const height = (amount) => (Number(amount) - bottom) / (top - bottom);
    const shapes = steps.map(({ span, profit }) => {
      const [left, right] = [axis.position(span[0]), axis.position(span[1])];
      const kind = profit > 0n ? "gain" : "loss";
      return rect(kind, left, Math.max(right, left + LEAST_WIDTH), height(0n), height(profit));
    });
    const title = `Your profit${prospect === panel.prospect ? ", with this order" : ""}`;
    const range = h("span", {}, profit(fromMicro(worst)), " to ", profit(fromMicro(best)));
    update(
      element,
      h("p", { class: "spread hint" }, title, range),
      chartSvg(...shapes, horizontalLine("rule", height(0n))),
    );
  }

  return { element, show };
}
