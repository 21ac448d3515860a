// What legs pay over two axes. It is `payoffs.js`, strip by strip.

import { least, most, rising } from "../decimals.js";
import { both } from "./joint.js";
import { stepsOf } from "./payoffs.js";

/** @import { Joint } from "./joint.js" */

/** The parts of these areas that are inside another. @param {Area[]} areas @param {Area} outer @returns {Area[]} */
export function within(areas, outer) {
  /** @param {Span} span @param {0 | 1} at @returns {Span} */
  const cut = ([low, high], at) => [most([low, outer[at][0]]), least([high, outer[at][1]])];
  return areas
    .map((area) => both(area, cut))
    .filter((area) => area.every(([low, high]) => low < high));
}

/**
 * Rectangles of these areas that each pay the same all over, with the profit there.
 * @param {Joint} joint @param {Area[]} areas @param {Prospect} prospect Its legs may overlap.
 * @returns {Step<Area>[]}
 */
export function profits(joint, areas, { legs, cost }) {
  const pieces = legs.map((leg) => ({ area: joint.span(leg), shares: leg.shares }));
  const all = [...areas, ...pieces.map(({ area }) => area)];
  const edges = both(joint.axes, ({ at }) => [...new Set(all.flatMap((area) => area[at]))]);
  const across = joint.axes[edges[0].length <= edges[1].length ? 0 : 1];
  const { at, question } = joint.other(across);
  const cuts = edges[across.at].sort(rising);
  return cuts.slice(1).flatMap((high, number) => {
    const strip = /** @type {Span} */ ([cuts[number], high]);
    /** @param {Area} area */
    const covers = (area) => area[across.at][0] < high && area[across.at][1] >= high;
    const spans = areas.filter(covers).map((area) => area[at]);
    const paying = pieces.flatMap(({ area, shares }) =>
      covers(area) ? [{ span: area[at], shares }] : [],
    );
    return stepsOf(question, spans, paying, cost).map(({ span, profit }) => ({
      span: /** @type {Area} */ (at ? [strip, span] : [span, strip]),
      profit,
    }));
  });
}
