// The screen of a market on two ordered outcomes.

import { keepFresh } from "../api/freshness.js";
import { pairInputs } from "../beliefs/pair_inputs.js";
import { h } from "../dom.js";
import { both } from "../questions/joint.js";
import { waysToTrade } from "../trading/ways.js";
import { heatMap } from "./heat_map.js";
import { rectangleFields } from "./rectangle_fields.js";
import { viewHistory } from "./view_history.js";
import { ViewPanel } from "./view_panel.js";

/** @param {import("./joint_panel.js").JointPanel} panel @param {import("../discussion/comments.js").Comments} comments @returns {import("../screens/market.js").Parts} */
export function pairParts(panel, comments) {
  const margins = both(panel.question.axes, (axis) => new ViewPanel(panel, axis));
  for (const margin of margins) {
    margin.shaped = panel.shaped;
    panel.onChange(() => (margin.catchUp(), margin.changed()));
  }
  keepFresh(60, panel.signal, () => panel.loadLastBet());
  return {
    ...waysToTrade(panel, "Buy a rectangle", rectangleFields(panel), () =>
      pairInputs(panel, margins),
    ),
    chart: heatMap(panel, margins),
    history: h(
      "div",
      { class: "stack" },
      ...margins.map((margin) => viewHistory(margin, comments)),
    ),
  };
}
