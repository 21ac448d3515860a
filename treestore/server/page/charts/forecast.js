// The forecast on an ordered grid, with the range that is picked or the belief that is shaped over
// it, and below it the profit at each outcome.

import { guesses } from "../beliefs/curve_inputs.js";
import { fromMicro } from "../decimals.js";
import { h, update } from "../dom.js";
import { percent, signed } from "../format.js";
import { extremes } from "../questions/payoffs.js";
import { sayPlan } from "../questions/words.js";
import { Axis } from "./axis.js";
import { closeUp } from "./close_up.js";
import { draggable, placeOf } from "./dragging.js";
import {
  bars,
  beliefLine,
  chartSvg,
  legend,
  outcomeMark,
  planMark,
  rect,
  tallest,
} from "./drawing.js";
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
  const [strip, key, nearer] = [profitStrip(), h("div"), closeUp(panel, grid)];
  let axis = new Axis(grid, panel.market.forecast.bins);
  let isDragging = false;

  const curve = () => (panel.mayTrade && panel.mode === "belief" ? panel.curve : null);
  const picked = () => (panel.mayTrade && panel.mode === "range" ? panel.picked : null);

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

  /** @param {[number, number]} place @param {EventTarget | null} target @returns {import("./dragging.js").Drag | null} */
  function beginDrag([start], target) {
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
    readOut(axis.slotAt(placeOf(plot, event)[0]));
  }

  /** A bin's figures, or with none, those of the bins that are set apart or ruled out. @param {Axis["slots"][0] | null} slot */
  function readOut(slot) {
    const shown = slot
      ? [slot]
      : axis.slots.filter(
          ({ span, price, isApart }) => panel.isRuledOut(span) || (isApart && price >= 0.01),
        );
    const words = shown.map(
      ({ span, price }) =>
        `${grid.saySpan(span)}: ${panel.isRuledOut(span) ? "ruled out" : percent(price)}`,
    );
    if (slot && !panel.isRuledOut(slot.span)) {
      const [chance] = curve()?.chances([slot.span]) ?? [];
      if (panel.hasBelief && chance !== undefined && chance >= 0)
        words.push(`you say ${percent(chance)}`);
      // What is held may pay more in one part of a bar than in another.
      const ends = panel.shown ? extremes(panel.profits(panel.shown, slot.span)) : [];
      const amounts = new Set(ends.map((amount) => signed(fromMicro(amount), "exceptZero")));
      if (amounts.size) words.push(`your profit ${[...amounts].join(" to ")}`);
    }
    readout.textContent = words.join(" · ");
  }

  function chooseAxis() {
    const [{ market }, belief] = [panel, curve()];
    const usual = new Axis(grid, whole.checked ? market.whole_range : market.forecast.bins);
    return belief && panel.hasBelief && !whole.checked ? nearer(usual, belief.points) : usual;
  }

  panel.onChange(() => {
    const { market } = panel;
    if (!isDragging) axis = chooseAxis(); // under a finger, it holds still
    const [belief, range] = [curve(), picked()];
    const chances =
      belief?.chances(axis.slots.map(({ span }) => span)).map((each) => each || 0) ?? [];
    const most = 1.06 * tallest(axis, chances);
    update(
      picture,
      chartSvg(
        range && rect("range", axis.position(range[0]), axis.position(range[1]), 0, 1),
        ...bars(axis, most, range),
        ...(belief ? beliefLine(axis, chances, most) : []),
        planMark(axis, market),
        outcomeMark(axis, market),
      ),
    );
    handles.forEach((handle, which) => {
      const point = (belief?.points ?? range)?.[which];
      handle.hidden = point === undefined;
      if (point === undefined) return;
      handle.style.setProperty("--x", String(belief ? axis.centre(point) : axis.position(point)));
      handle.ariaLabel =
        (belief ? guesses(grid)[which]?.[0] : ["Start of the range", "End of the range"][which]) ??
        "";
      handle.ariaValueNow = String(Math.round(100 * axis.position(point)));
      handle.ariaValueText = grid.sayQuantile(point);
    });
    plot.dataset.mode = panel.mayTrade ? panel.mode : "";
    update(marks, ...axis.marks());
    update(
      key,
      legend([
        ["bar", market.settlement ? "The last forecast" : "The market: taller is likelier"],
        axis.slots.some(({ isApart, price }) => isApart && price) && [
          "apart",
          "All the rest, in one bar",
        ],
        belief && ["belief", "Your belief"],
        range && ["picked", "Your range"],
        market.ruled_out.length > 0 && ["ruled-out", "Ruled out"],
        market.plan !== null && ["plan", `The plan: ${sayPlan(grid, market)}`],
        market.status === "resolved" && ["outcome", "The outcome"],
      ]),
    );
    if (!plot.matches(":hover")) readOut(null);
    strip.show(axis, panel);
  });
  draggable(plot, beginDrag, (state) => (isDragging = state) || panel.changed());

  const options = h(
    "div",
    { class: "spread" },
    readout,
    h("label", { class: "check" }, whole, "Whole range"),
  );
  return h("div", { class: "chart" }, plot, marks, key, strip.element, options);
}
