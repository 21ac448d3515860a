// A joint market's forecast, small enough for the list.

import { Axis } from "../charts/axis.js";
import { bars, chartSvg, tallest } from "../charts/drawing.js";
import { h } from "../dom.js";
import { compareBranches } from "./branches.js";

/** @import { OrderedGrid } from "../questions/ordered_grid.js" */

const MOST_BRANCHES = 3;

/** @param {Market} market @param {import("../questions/joint.js").Joint} joint */
export function glance({ forecast, settlement }, joint) {
  const { decision } = joint;
  if (!decision) {
    const margins = joint.axes.map(({ name, question }) => {
      const axis = new Axis(/** @type {OrderedGrid} */ (question), forecast.axes[name]?.bins ?? []);
      const label = h("p", { class: "hint", dir: "auto" }, name);
      return h("div", {}, chartSvg(...bars(axis, tallest(axis))), label);
    });
    return h("div", { class: "margins" }, ...margins);
  }
  /** @param {Branch} branch */
  const won = ({ choice }) => Number(settlement?.values[decision.name] === choice);
  const live = compareBranches(joint, decision, forecast).rows.filter(({ said }) => said);
  /** @param {Branch} branch */
  const rank = (branch) => won(branch) + Number(branch.price.toFixed(4));
  const shown = live.toSorted((a, b) => rank(b) - rank(a)).slice(0, MOST_BRANCHES);
  const rows = live
    .filter((row) => shown.includes(row))
    .map((row) =>
      h(
        "div",
        { class: `choice ${won(row) ? "won" : ""}`, "--chance": 0 },
        h("bdi", {}, row.condition),
        h("b", {}, row.said?.figure),
      ),
    );
  return h("div", { class: "choices" }, ...rows);
}
