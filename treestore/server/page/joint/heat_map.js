// The forecast on two ordered axes, with both margins, the rectangle that is picked or the belief
// that is shaped over it, and below it the profit at each outcome.

import { sayCorrelation } from "../beliefs/correlation.js";
import { Axis } from "../charts/axis.js";
import { draggable, placeOf } from "../charts/dragging.js";
import { bars, beliefLine, chartSvg, legend, outcomeMark, tallest } from "../charts/drawing.js";
import { fromMicro } from "../decimals.js";
import { h, hint, paint, scroller, svg, update } from "../dom.js";
import { percent, profit, signed } from "../format.js";
import { both } from "../questions/joint.js";
import { extremes } from "../questions/payoffs.js";
import { dots, heat, profitShades, rectangle, rings } from "./layers.js";
import { chanceTable } from "./map_in_words.js";

/** @import { OrderedGrid } from "../questions/ordered_grid.js" */
/** @import { ViewPanel } from "./view_panel.js" */

/** Each key's axis, and its direction. @type {Record<string, [0 | 1, number]>} */
const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowDown: [1, -1], ArrowUp: [1, 1] };
const KEYS = {
  range: "Arrow keys move your rectangle. With Shift, they resize it.",
  belief: "Arrow keys move your belief.",
};
// It turns a margin on its side, so that its bars grow rightward.
const ON_ITS_SIDE = "matrix(0 -1 -1 0 100 100)";

/** @param {import("./joint_panel.js").JointPanel} panel @param {[ViewPanel, ViewPanel]} margins */
export function heatMap(panel, margins) {
  const joint = panel.question;
  const [base, over, top, side] = [
    h("div"),
    h("div"),
    h("div", { class: "top" }),
    h("div", { class: "right" }),
  ];
  /** @type {HTMLElement} */
  const plot = h(
    "div",
    {
      class: "plot",
      "aria-label": `Map of ${joint.axes[0].name} against ${joint.axes[1].name}`,
      "aria-describedby": "map-keys",
      onkeydown: nudge,
      onpointermove: (event) => readOut(cellAt(...placeOf(plot, event))),
      onpointerleave: () => readOut(null),
    },
    base,
    over,
  );
  const marks = both(["marks", "marks upright"], (kind) =>
    h("div", { class: kind, "aria-hidden": "true" }),
  );
  const [key, together, chances] = [h("div"), hint(""), scroller("The map as a table")];
  const [readout, keys] = [
    h("p", { class: "hint readout" }),
    h("p", { class: "hint keys", id: "map-keys" }),
  ];
  const [strip, spoken] = [
    h("div", { class: "strip" }),
    h("p", { class: "unseen", role: "status" }),
  ];
  let { axes, prices, version } = layOut();
  let isDragging = false;

  const sketch = () => (panel.mayTrade && panel.mode === "belief" ? panel.sketch : null);
  const picked = () => (panel.mayTrade && panel.mode === "range" ? panel.picked : null);
  /** @param {number} x @param {number} y */
  const cellAt = (x, y) => both(axes, (axis, at) => axis.slotAt(at ? y : x));

  function layOut() {
    return {
      axes: both(
        margins,
        ({ question, market }) =>
          new Axis(/** @type {OrderedGrid} */ (question), market.forecast.bins),
      ),
      prices: panel.market.forecast.grid?.prices ?? [],
      version: panel.version,
    };
  }

  /** @param {KeyboardEvent} event */
  function nudge(event) {
    const [arrow, belief] = [ARROWS[event.key], sketch()];
    if (!arrow || !panel.mayTrade || event.altKey || event.metaKey) return;
    event.preventDefault();
    const [at, direction] = arrow;
    if (panel.mode === "range") {
      panel.picked = moved(at, direction, event.shiftKey);
      spoken.textContent = joint.saySpan(panel.picked);
      panel.changed();
    } else if (belief && !belief.draws) {
      const curve = belief.curves[at];
      curve.shift(axes[at].nextEdge(curve.points[1] ?? 0n, direction));
      spoken.textContent = joint.named(
        joint.axes[at],
        curve.grid.sayQuantile(curve.points[1] ?? 0n),
      );
      panel.shaped();
    }
  }

  /** The first key picks the cell at the market's best guess. @param {0 | 1} which @param {number} direction @param {boolean} resizes @returns {Area} */
  function moved(which, direction, resizes) {
    return both(axes, (axis, at) => {
      const span = panel.picked?.[at];
      if (!span) {
        const { median } = axis.grid.quantiles(margins[at].market.forecast);
        return axis.slotAt(axis.position(median) + 1e-9).span;
      }
      const [low, high] = both(span, (end) => axis.nextEdge(end, direction));
      const isStuck = at !== which || high === span[1] || (!resizes && low === span[0]);
      const start = resizes ? span[0] : low;
      return isStuck || high <= start ? span : [start, high];
    });
  }

  /** @param {[number, number]} start @returns {import("../charts/dragging.js").Drag | null} */
  function beginDrag(start) {
    const [belief, before] = [sketch(), panel.picked];
    if (belief && !belief.draws) {
      const points = both(belief.curves, (curve) => curve.points);
      /** @param {number[]} [to] */
      const shift = (to) =>
        both(belief.curves, (curve, at) => {
          curve.points = points[at];
          if (to) curve.shift(axes[at].pointAt(to[at] ?? 0));
        });
      return {
        move: (...to) => (shift(to), panel.shaped()),
        undo: () => (shift(), panel.changed()),
      };
    }
    if (!panel.mayTrade || panel.mode !== "range") return null;
    return {
      move(...to) {
        panel.picked = both(axes, (axis, at) => [
          axis.slotAt(Math.min(start[at], to[at])).span[0],
          axis.slotAt(Math.max(start[at], to[at])).span[1],
        ]);
        panel.changed();
      },
      undo: () => ((panel.picked = before), panel.changed()),
    };
  }

  /** @param {ReturnType<typeof cellAt> | null} cell */
  function readOut(cell) {
    if (!cell) return void (readout.textContent = "");
    const [area, [i, j]] = [
      both(cell, ({ span }) => span),
      both(cell, (slot, at) => axes[at].slots.indexOf(slot)),
    ];
    const price = prices[i]?.[j] ?? 0;
    const ends = panel.shown && price ? extremes(panel.profits(panel.shown, area)) : [];
    const amounts = new Set(ends.map((amount) => signed(fromMicro(amount), "exceptZero")));
    const own = amounts.size ? ` · your profit ${[...amounts].join(" to ")}` : "";
    readout.textContent = `${joint.saySpan(area)}: ${price ? percent(price) : "ruled out"}${own}`;
  }

  function outcome() {
    const { status, outcome, settlement } = panel.market;
    if (status !== "resolved" || !settlement) return [];
    if (outcome === null) return [rectangle("frame outcome", axes, joint.area(settlement.where))];
    return dots("outcome", axes, [joint.axes.map(({ name }) => settlement.values[name] ?? "")]);
  }

  /** It keeps its room while trading is open, so that no button moves when a quote comes. */
  function drawProfit() {
    const prospect = panel.shown;
    strip.hidden = !prospect && !panel.mayTrade;
    paint(strip, [prospect, version, panel.possible], () => {
      if (!prospect)
        return [h("p", { class: "hint empty" }, "What you would win and lose shows here.")];
      const steps = panel.profits(prospect);
      const [worst, best] = both(extremes(steps), (end) => profit(fromMicro(end)));
      const title = `Your profit${prospect === panel.prospect ? ", with this order" : ""}`;
      return [
        h("p", { class: "spread hint" }, title, h("span", {}, worst, " to ", best)),
        chartSvg(...profitShades(axes, steps)),
      ];
    });
  }

  panel.onChange(() => {
    const { market, mayTrade, mode } = panel;
    if (!isDragging && version !== panel.version) ({ axes, prices, version } = layOut()); // under a finger, it holds still
    const [belief, area] = [sketch(), picked()];
    const believed =
      belief && !belief.draws
        ? both(belief.curves, (curve, at) =>
            curve.chances(axes[at].slots.map(({ span }) => span)).map((each) => each || 0),
          )
        : null;
    const [across, up] = both(axes, (axis, at) => {
      const most = 1.06 * tallest(axis, believed?.[at]);
      const line = believed ? beliefLine(axis, believed[at], most) : [];
      return [...bars(axis, most, area?.[at]), ...line, outcomeMark(axis, margins[at].market)];
    });
    update(top, chartSvg(...across));
    update(side, chartSvg(svg("g", { transform: ON_ITS_SIDE }, ...up)));
    paint(base, version, () => [chartSvg(...heat(axes, prices))]);
    update(
      over,
      chartSvg(
        ...(area ? [rectangle("frame halo", axes, area), rectangle("frame", axes, area)] : []),
        ...(belief && believed ? rings(axes, believed, belief.correlation) : []),
        ...(belief?.draws ? dots("belief", axes, belief.draws) : []),
        ...outcome(),
      ),
    );
    both(marks, (element, at) => paint(element, version, () => axes[at].marks()));
    paint(chances, version, () => [chanceTable(joint, axes, prices)]);
    const correlation = market.forecast.grid?.correlation ?? null;
    together.textContent =
      correlation === null ? "" : sayCorrelation(market.outcomes.axes, correlation);
    [plot.dataset.mode, keys.textContent] = mayTrade ? [mode, KEYS[mode]] : ["", ""];
    [plot.role, plot.tabIndex] = mayTrade ? ["application", 0] : ["img", -1];
    update(
      key,
      legend([
        [
          "ramp",
          market.settlement
            ? "The last forecast: unlikely to likely"
            : "The market: unlikely to likely",
        ],
        axes.some(({ slots }) => slots.some(({ isApart }) => isApart)) && [
          "squeezed",
          "Past a thin line: all the rest, squeezed",
        ],
        belief && [
          "belief",
          belief.draws ? "Your draws" : "Your belief: its likeliest 50% and 80%",
        ],
        area && ["frame", "Your rectangle"],
        prices.some((row) => row.includes(0)) && ["none", "Ruled out"],
        market.status === "resolved" && ["outcome", "The outcome"],
      ]),
    );
    drawProfit();
  });
  draggable(plot, beginDrag, (state) => (isDragging = state) || panel.changed());

  const [xName, yName] = both(joint.axes, ({ name, at, outcomes: { unit } }) =>
    h(
      "p",
      { class: `name ${at ? "up" : "across"}` },
      h("bdi", {}, unit ? `${name} (${unit})` : name),
    ),
  );
  return h(
    "div",
    { class: "chart" },
    together,
    h(
      "div",
      { class: "map" },
      yName,
      top,
      marks[1],
      plot,
      side,
      marks[0],
      xName,
      h("div", { class: "key" }, key, readout),
      strip,
    ),
    keys,
    spoken,
    h("details", {}, h("summary", {}, "The map as a table"), chances),
  );
}
