// The forecast on an ordered grid, with the range that is picked or the belief that is shaped over
// it, and below it the profit at each outcome.

import { h, setChildren } from "../dom.js";
import { percent, signed } from "../format.js";
import { profits } from "../questions/question.js";
import { POINT_NAMES } from "../trading/belief_inputs.js";
import { Axis } from "./axis.js";
import { draggable } from "./dragging.js";
import { bars, chartSvg, horizontalLine, outcomeMark, rect, tallest, trace } from "./drawing.js";
import { profitStrip } from "./profit.js";

/** @import { OrderedGrid } from "../questions/ordered_grid.js" */
/** @import { TradePanel } from "../trading/trade_panel.js" */

const DIRECTIONS = /** @type {Record<string, number>} */ ({
  ArrowLeft: -1,
  ArrowDown: -1,
  ArrowRight: 1,
  ArrowUp: 1,
});

/** @param {TradePanel} panel @param {OrderedGrid} grid */
export function forecastChart(panel, grid) {
  const picture = h("div", { class: "picture" });
  const handles = [0, 1, 2].map((which) =>
    h("div", {
      class: "handle",
      role: "slider",
      tabindex: 0,
      "aria-valuemin": 0,
      "aria-valuemax": 100,
      onkeydown: (event) => nudge(which, event),
    }),
  );
  const plot = h(
    "div",
    { class: "plot", onpointermove: hover, onpointerleave: () => readOut(null) },
    picture,
    ...handles,
  );
  const marks = h("div", { class: "marks", "aria-hidden": "true" });
  const readout = h("p", { class: "hint readout" });
  const whole = h("input", { type: "checkbox", onchange: panel.changed });
  const strip = profitStrip();
  let axis = new Axis(grid, panel.market.forecast.bins);
  let isDragging = false;

  const curve = () => (panel.mayTrade && panel.mode === "belief" ? panel.curve : null);
  const picked = () => (panel.mayTrade && panel.mode === "range" ? panel.picked : null);
  const prospect = () => (panel.mayTrade && panel.prospect) || panel.held;

  /** Move one end of the range, but never onto the other. @param {number} which @param {bigint} edge */
  function moveEnd(which, edge) {
    const [low = 0n, high = 0n] = panel.picked ?? [];
    if (which ? edge > low : edge < high) panel.picked = which ? [low, edge] : [edge, high];
    panel.changed();
  }

  /** @param {number} which @param {KeyboardEvent} event */
  function nudge(which, event) {
    const [direction, belief] = [DIRECTIONS[event.key], curve()];
    if (!direction) return;
    event.preventDefault();
    const to = axis.nextEdge((belief?.points ?? panel.picked)?.[which] ?? 0n, direction);
    if (!belief) return moveEnd(which, to);
    which === 1 ? belief.shift(to) : belief.move(which, to);
    panel.shaped();
  }

  /** @param {number} start @param {EventTarget | null} target @returns {import("./dragging.js").Drag | null} */
  function beginDrag(start, target) {
    const [grabbed, belief, before] = [
      handles.findIndex((handle) => handle === target),
      curve(),
      panel.picked,
    ];
    if (!panel.mayTrade) return null;
    if (belief) {
      const { points } = belief;
      return {
        move(x) {
          belief.points = points;
          grabbed === 0 || grabbed === 2
            ? belief.move(grabbed, axis.pointAt(x))
            : belief.shift(axis.pointAt(x));
          panel.shaped();
        },
        undo: () => ((belief.points = points), panel.changed()),
      };
    }
    return {
      move(x) {
        const { span, left, right } = axis.slotAt(x);
        if (grabbed >= 0) return moveEnd(grabbed, span[x < (left + right) / 2 ? 0 : 1]);
        panel.picked = [
          axis.slotAt(Math.min(start, x)).span[0],
          axis.slotAt(Math.max(start, x)).span[1],
        ];
        panel.changed();
      },
      undo: () => ((panel.picked = before), panel.changed()),
    };
  }

  /** @param {PointerEvent} event */
  function hover(event) {
    const { left, width } = plot.getBoundingClientRect();
    readOut(axis.slotAt((event.clientX - left) / width));
  }

  /** A bin's figures, or with none, those of the bins that are set apart or ruled out. @param {Axis["slots"][0] | null} slot */
  function readOut(slot) {
    const belief = curve();
    const shown = slot
      ? [slot]
      : axis.slots.filter(({ price, isApart }) => !price || (isApart && price >= 0.01));
    const words = shown.map(
      ({ span, price }) => `${grid.saySpan(span)}: ${price ? percent(price) : "ruled out"}`,
    );
    if (slot && belief) words.push(`you say ${percent(belief.chance(slot.span))}`);
    const payoff = slot && prospect();
    const step =
      payoff &&
      profits(grid, payoff).find(({ span }) => span[1] > (slot.span[0] + slot.span[1]) / 2n);
    if (step) words.push(`profit ${signed(step.profit, "exceptZero")}`);
    readout.textContent = words.join(" · ");
  }

  panel.onChange(() => {
    const { market } = panel;
    // Under a finger, the axis holds still.
    if (!isDragging)
      axis = new Axis(grid, whole.checked ? market.whole_range : market.forecast.bins);
    const [belief, range] = [curve(), picked()];
    const chances = axis.slots.map(({ span }) => belief?.chance(span) ?? 0);
    const most =
      1.06 *
      tallest(
        axis,
        axis.slots.map(({ price }, at) => Math.max(price, chances[at] ?? 0)),
      );
    const outline = axis.slots.flatMap(({ left, right, isApart }, at) =>
      isApart ? [] : [[(left + right) / 2, (chances[at] ?? 0) / most]],
    );
    const tailLines = axis.slots.flatMap(({ left, right, isApart }, at) => {
      const height = Math.min((chances[at] ?? 0) / most, 1);
      return belief && isApart ? [horizontalLine("belief", height, left, right)] : [];
    });
    setChildren(
      picture,
      chartSvg(
        range && rect("range", axis.position(range[0]), axis.position(range[1]), 0, 1),
        ...bars(axis, most, range),
        belief &&
          trace("polygon", "belief-area", [
            [outline[0]?.[0] ?? 0, 0],
            ...outline,
            [outline.at(-1)?.[0] ?? 1, 0],
          ]),
        belief && trace("polyline", "belief", outline),
        ...tailLines,
        outcomeMark(axis, market.outcome),
      ),
    );
    handles.forEach((handle, which) => {
      const point = (belief?.points ?? range)?.[which];
      handle.hidden = point === undefined;
      if (point === undefined) return;
      handle.style.setProperty("--x", String(axis.position(point)));
      handle.ariaLabel =
        (belief ? POINT_NAMES : ["Start of the range", "End of the range"])[which] ?? "";
      handle.ariaValueNow = String(Math.round(100 * axis.position(point)));
      handle.ariaValueText = grid.sayQuantile(point);
    });
    plot.dataset.mode = panel.mayTrade ? panel.mode : "";
    setChildren(marks, ...axis.marks());
    if (!plot.matches(":hover")) readOut(null);
    strip.show(axis, prospect(), panel);
  });
  draggable(plot, beginDrag, (state) => (isDragging = state) || panel.changed());

  const options = h(
    "div",
    { class: "spread" },
    readout,
    h("label", { class: "check" }, whole, "Whole range"),
  );
  return h("div", { class: "chart" }, plot, marks, strip.element, options);
}
