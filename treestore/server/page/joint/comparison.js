// The branches of a decision, one above the other on one scale. Each can be picked.

import { Axis } from "../charts/axis.js";
import { bars, chartSvg, legend, rect, tallest, trace } from "../charts/drawing.js";
import { evenEdges, logEdges } from "../charts/edges.js";
import { least, most, rising } from "../decimals.js";
import { h, hint, paint } from "../dom.js";
import { percent } from "../format.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { compareBranches } from "./branches.js";
import { areaOf, happened } from "./view_panel.js";

/** @import { NamedAxis } from "../questions/joint.js" */
/** @typedef {{draw: (forecast: Forecast) => Element, scale: Element | null, key: (false | string[])[]}} Pictures */

const MOST_SERIES = 4;
const CAVEAT =
  "An option that is turned down is never tested. Its bets are refunded, so nobody loses by " +
  "being wrong about it. Take the comparison as advice, and not as proof.";

/** Each has bins of its own, so they are shared out again over the same ones. @param {OrderedGrid} grid @param {Forecast[]} forecasts @returns {Pictures} */
function histograms(grid, forecasts) {
  const ranges = forecasts.map((each) => grid.quantiles(each));
  const ends = ranges.flatMap(({ q10, median, q90 }) => [
    grid.snap(q10 - (median - q10) - grid.step),
    grid.snap(q90 + (q90 - median) + 2n * grid.step),
  ]);
  const [q10, q90] = [least(ranges.map((each) => each.q10)), most(ranges.map((each) => each.q90))];
  const isLog = grid.spansPowers(q10, q90, 30n);
  const near = isLog
    ? logEdges(most([q10 / 5n, 1n]), q90 * 5n)
    : evenEdges(grid, least(ends), most(ends));
  // A first bin that the range cut short would crowd its labels.
  const shift = most([grid.low - (near[0] ?? grid.low), 0n]);
  const inner = near.map((edge) => grid.snap(edge + (isLog ? 0n : shift)));
  const all = [grid.first, grid.low, grid.high, grid.end, ...inner];
  const edges = [...new Set(all)].sort(rising);
  const spans = edges.slice(1).map((high, at) => /** @type {Span} */ ([edges[at], high]));

  /** @param {Forecast} forecast */
  function axisOf({ bins }) {
    const own = bins.map((bin) => ({ ends: grid.span(bin), price: bin.price }));
    /** @param {Span} span */
    const price = (span) =>
      own.reduce((sum, { ends: [low, high], price }) => {
        const overlap = most([least([high, span[1]]) - most([low, span[0]]), 0n]);
        return sum + (price * Number(overlap)) / Number(high - low);
      }, 0);
    return new Axis(
      grid,
      spans.map((span) => ({ ...grid.interval(span), price: price(span) })),
    );
  }
  const axes = new Map(forecasts.map((each) => [each, axisOf(each)]));
  const top = Math.max(...[...axes.values()].map((axis) => tallest(axis)));
  const slots = [...axes.values()].flatMap((axis) => axis.slots);
  const marks = [...axes.values()][0]?.marks() ?? [];
  return {
    draw(forecast) {
      const [axis, { q10, median, q90 }] = [
        axes.get(forecast) ?? axisOf(forecast),
        grid.quantiles(forecast),
      ];
      const x = axis.centre(median);
      return chartSvg(
        rect("band", axis.centre(q10), axis.centre(q90), 0, 1),
        ...bars(axis, 1.1 * top),
        trace("polyline", "series-0", [
          [x, 0],
          [x, 1],
        ]),
      );
    },
    scale: h(
      "div",
      { class: "chart" },
      h("div", { class: "marks", "aria-hidden": "true" }, ...marks),
    ),
    key: [
      ["bar", "Taller is likelier"],
      ["series-0", "Best guess"],
      ["band", "80% range"],
      slots.some(({ isApart, price }) => isApart && price) && ["apart", "All the rest, in one bar"],
      slots.some(({ price }) => !price) && ["ruled-out", "Ruled out"],
    ],
  };
}

/** One bar, shared among the likeliest choices and the rest. @param {Forecast} overall @returns {Pictures} */
function shareBars({ bins }) {
  const likeliest = bins.toSorted((a, b) => b.price - a.price).slice(0, MOST_SERIES);
  const names = bins.filter((bin) => likeliest.includes(bin)).map((bin) => bin.low ?? "");
  return {
    draw(forecast) {
      let right = 0;
      const parts = names.map((name, at) => {
        const left = right;
        right += forecast.bins.find((bin) => bin.low === name)?.price ?? 0;
        return rect(`series-${at} share`, left, right, 0.2, 0.8);
      });
      return chartSvg(...parts, rect("apart", right, 1, 0.2, 0.8));
    },
    scale: null,
    key: [
      ...names.map((name, at) => [`series-${at}`, name]),
      bins.length > names.length && ["apart", "All the rest"],
    ],
  };
}

/**
 * @param {import("./joint_panel.js").JointPanel} panel @param {NamedAxis} decision
 * @param {() => string | undefined} picked @param {(choice: string) => void} onPick
 */
export function comparison(panel, decision, picked, onPick) {
  const joint = panel.question;
  const { name, question } = joint.other(decision);
  const element = h("div", { class: "comparison" });

  function draw() {
    const { forecast: whole, status, settlement } = panel.market;
    const { rows, against } = compareBranches(joint, decision, whole);
    const pictures =
      question instanceof OrderedGrid
        ? histograms(
            question,
            rows.flatMap((row) => row.forecast ?? []),
          )
        : shareBars(/** @type {Forecast} */ (whole.axes[name]));
    const taken = settlement?.where[decision.name];
    const isOneOption = Boolean(taken && taken.low === taken.high);
    const lines = rows.map(({ choice, price, forecast, said, difference, isFirst }) => {
      const won = happened(panel, areaOf(joint, choice));
      const fate = won ? (isOneOption ? "happened" : "may have happened") : "did not happen";
      const odds =
        status === "resolved"
          ? fate
          : `${percent(price)} chance${settlement ? ", at the end" : ""}`;
      return h(
        "button",
        {
          class: `branch ${won && isOneOption ? "won" : ""}`,
          "data-key": choice,
          "aria-pressed": String(choice === picked()),
          disabled: !forecast,
          onclick: () => onPick(choice),
        },
        h(
          "span",
          { class: "option" },
          h("bdi", {}, choice),
          " ",
          h("small", {}, forecast ? odds : "Ruled out"),
        ),
        " ",
        forecast && pictures.draw(forecast),
        said &&
          h(
            "span",
            { class: "figures" },
            h(
              "span",
              {},
              h("b", {}, said.figure),
              " ",
              !isFirst &&
                h(
                  "small",
                  { class: "difference" },
                  `${difference ? `${difference} than` : "the same as"} ${against?.condition}`,
                ),
            ),
            " ",
            h("small", {}, said.note),
          ),
      );
    });
    const unseen = decision.outcomes.names.length - rows.length;
    return [
      hint(
        `Pick an option to ${panel.mayTrade ? "bet on what it would bring" : "see more of it"}.`,
      ),
      ...lines,
      pictures.scale && h("div", { class: "scale" }, pictures.scale),
      legend(pictures.key),
      unseen > 0 && hint(`These are the ${rows.length} likeliest of ${rows.length + unseen}.`),
      hint(CAVEAT),
    ];
  }

  panel.onChange(() => paint(element, [panel.version, picked(), panel.mayTrade], draw));
  return element;
}
