// The two ways to trade, and the switch between them.

import { inputsFor } from "../beliefs/inputs.js";
import { choicesChart } from "../charts/choices.js";
import { forecastChart } from "../charts/forecast.js";
import { h, switcher } from "../dom.js";
import { StoredValue } from "../local_storage.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { me } from "../wallet.js";
import { beliefForm } from "./belief_form.js";
import { positionList } from "./holdings.js";
import { rangeFields } from "./range_fields.js";
import { rangeForm } from "./range_form.js";

/** @import { AnyPanel } from "./panel.js" */

/**
 * With the list of what is held, whose rows lead to a sale.
 * @param {AnyPanel} panel @param {string} label Of buying.
 * @param {import("./range_fields.js").RangeFields | null} range
 * @param {() => import("../beliefs/inputs.js").BeliefInputs} newInputs
 */
export function waysToTrade(panel, label, range, newInputs) {
  /** @type {StoredValue<AnyPanel["mode"]>} */
  const usualMode = new StoredValue(me.trader, "mode");
  panel.mode = usualMode.read() ?? panel.mode;
  const modes = switcher("How to trade", { belief: "Say what you think", range: label }, (mode) => {
    usualMode.write((panel.mode = mode));
    panel.changed();
  });
  panel.onChange(() => modes.show(panel.mode));
  const ways = h(
    "div",
    { class: "stack" },
    modes.element,
    rangeForm(panel, range),
    beliefForm(panel, newInputs),
  );
  const positions = positionList(panel, () =>
    /** @type {HTMLElement} */ (ways.querySelector("[placeholder=all]")).focus(),
  );
  return { ways, positions };
}

/** All that it takes to trade one outcome. @param {import("./trade_panel.js").TradePanel} panel */
export function partsFor(panel) {
  const { question } = panel;
  const newInputs = () => inputsFor(panel);
  // The chart comes after the ways to trade, since it draws what they have worked out.
  return question instanceof OrderedGrid
    ? {
        ...waysToTrade(panel, "Buy a range", rangeFields(panel, question), newInputs),
        chart: forecastChart(panel, question),
      }
    : {
        ...waysToTrade(panel, "Buy a choice", null, newInputs),
        chart: choicesChart(panel, question),
      };
}
