// The forecast on a line, with the range that is picked or the belief that is shaped over it, and
// below it the profit at each outcome.

import { fill, h } from "../dom.js";
import { profits } from "../questions/question.js";
import { POINT_NAMES } from "../trading/shapers.js";
import { percent, signed } from "../words.js";
import { Axis } from "./axis.js";
import { draggable } from "./dragging.js";
import { bars, box, canvas, level, outcomeMark, tallest, trace } from "./drawing.js";
import { profitStrip } from "./profit.js";

/** @import { Line } from "../questions/line.js" */
/** @import { Desk } from "../trading/desk.js" */

const DIRECTIONS = /** @type {Record<string, number>} */ ({
  ArrowLeft: -1,
  ArrowDown: -1,
  ArrowRight: 1,
  ArrowUp: 1,
});

/** @param {Desk} desk @param {Line} line */
export function forecastChart(desk, line) {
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
  const whole = h("input", { type: "checkbox", onchange: desk.changed });
  const strip = profitStrip();
  let axis = new Axis(line, desk.market.forecast.bins);
  let isDragging = false;

  const curve = () => (desk.mayTrade && desk.mode === "belief" ? desk.curve : null);
  const picked = () => (desk.mayTrade && desk.mode === "range" ? desk.picked : null);
  const prospect = () => (desk.mayTrade && desk.prospect) || desk.held;

  /** Move one end of the range, but never onto the other. @param {number} which @param {bigint} edge */
  function moveEnd(which, edge) {
    const [low = 0n, high = 0n] = desk.picked ?? [];
    if (which ? edge > low : edge < high) desk.picked = which ? [low, edge] : [edge, high];
    desk.changed();
  }

  /** @param {number} which @param {KeyboardEvent} event */
  function nudge(which, event) {
    const [direction, belief] = [DIRECTIONS[event.key], curve()];
    if (!direction) return;
    event.preventDefault();
    const to = axis.nextEdge((belief?.points ?? desk.picked)?.[which] ?? 0n, direction);
    if (!belief) return moveEnd(which, to);
    which === 1 ? belief.shift(to) : belief.move(which, to);
    desk.shaped();
  }

  /** @param {number} start @param {EventTarget | null} target @returns {import("./dragging.js").Drag | null} */
  function beginDrag(start, target) {
    const [held, belief, before] = [
      handles.findIndex((handle) => handle === target),
      curve(),
      desk.picked,
    ];
    if (!desk.mayTrade) return null;
    if (belief) {
      const { points } = belief;
      return {
        move(x) {
          belief.points = points;
          held === 0 || held === 2
            ? belief.move(held, axis.pointAt(x))
            : belief.shift(axis.pointAt(x));
          desk.shaped();
        },
        undo: () => ((belief.points = points), desk.changed()),
      };
    }
    return {
      move(x) {
        const { span, left, right } = axis.slotAt(x);
        if (held >= 0) return moveEnd(held, span[x < (left + right) / 2 ? 0 : 1]);
        desk.picked = [
          axis.slotAt(Math.min(start, x)).span[0],
          axis.slotAt(Math.max(start, x)).span[1],
        ];
        desk.changed();
      },
      undo: () => ((desk.picked = before), desk.changed()),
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
      ({ span, price }) => `${line.saySpan(span)}: ${price ? percent(price) : "ruled out"}`,
    );
    if (slot && belief) words.push(`you say ${percent(belief.chance(slot.span))}`);
    const stakes = slot && prospect();
    const step =
      stakes &&
      profits(line, stakes).find(({ span }) => span[1] > (slot.span[0] + slot.span[1]) / 2n);
    if (step) words.push(`profit ${signed(step.profit, "exceptZero")}`);
    readout.textContent = words.join(" · ");
  }

  desk.onChange(() => {
    const { market } = desk;
    // Under a finger, the axis holds still.
    if (!isDragging)
      axis = new Axis(line, whole.checked ? market.whole_range : market.forecast.bins);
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
    const ledges = axis.slots.flatMap(({ left, right, isApart }, at) => {
      const height = Math.min((chances[at] ?? 0) / most, 1);
      return belief && isApart ? [level("belief", height, left, right)] : [];
    });
    fill(
      picture,
      canvas(
        range && box("range", axis.place(range[0]), axis.place(range[1]), 0, 1),
        ...bars(axis, most, range),
        belief &&
          trace("polygon", "belief-area", [
            [outline[0]?.[0] ?? 0, 0],
            ...outline,
            [outline.at(-1)?.[0] ?? 1, 0],
          ]),
        belief && trace("polyline", "belief", outline),
        ...ledges,
        outcomeMark(axis, market.outcome),
      ),
    );
    handles.forEach((handle, which) => {
      const point = (belief?.points ?? range)?.[which];
      handle.hidden = point === undefined;
      if (point === undefined) return;
      handle.style.setProperty("--x", String(axis.place(point)));
      handle.ariaLabel =
        (belief ? POINT_NAMES : ["Start of the range", "End of the range"])[which] ?? "";
      handle.ariaValueNow = String(Math.round(100 * axis.place(point)));
      handle.ariaValueText = line.sayQuantile(point);
    });
    plot.dataset.mode = desk.mayTrade ? desk.mode : "";
    fill(marks, ...axis.marks());
    if (!plot.matches(":hover")) readOut(null);
    strip.show(axis, prospect(), desk);
  });
  draggable(plot, beginDrag, (state) => (isDragging = state) || desk.changed());

  const options = h(
    "div",
    { class: "spread" },
    readout,
    h("label", { class: "check" }, whole, "Whole range"),
  );
  return h("div", { class: "chart" }, plot, marks, strip.element, options);
}
