// A series' chart, on which a period can be picked. Its table says the same for the keyboard.

import { placeOf } from "../charts/dragging.js";
import { chartSvg, horizontalLine, legend, rect } from "../charts/drawing.js";
import { h, hint, paint } from "../dom.js";
import { DAY_MS } from "../format.js";
import { columns } from "./columns.js";
import { sayPeriod } from "./periods.js";
import { sayInBrief } from "./table.js";
import { tracksOf } from "./tracks.js";

const MOST_MARKS = 7;

/** Thinner lines and smaller dots, where there are many. @param {Series} series */
const density = ({ periods }) =>
  periods.length > 60 ? "packed" : periods.length > 20 ? "many" : "";

/** Evenly spaced periods. A day has its year only if they span more than one. @param {Series} series */
function marks({ periods, every }) {
  const stride = Math.ceil(periods.length / MOST_MARKS);
  const span = Date.parse(periods.at(-1)?.period ?? "") - Date.parse(periods[0]?.period ?? "");
  return periods.flatMap(({ period }, at) => {
    if (at % stride) return [];
    const words = sayPeriod(period, every, span < 365 * DAY_MS);
    return h("span", { "--x": (at + 0.5) / periods.length }, words);
  });
}

/** Small enough for the list. @param {Series} series */
export function seriesGlance(series) {
  const { periods, every } = series;
  const tracks = tracksOf(periods);
  const track = tracks.find(({ readings }) => readings[0].outcomes.kind !== "choices") ?? tracks[0];
  if (!track) return null;
  const ends = [...new Set([periods[0], periods.at(-1)])];
  return h(
    "div",
    { class: `columns ${density(series)}` },
    chartSvg(...columns(track, periods.length).shapes),
    h(
      "p",
      { class: "spread hint" },
      ...ends.map((each) => h("span", {}, sayPeriod(each?.period ?? null, every))),
    ),
  );
}

/** @param {(market: Market) => void} onPick */
export function seriesChart(onPick) {
  const [graphs, readout] = [h("div", { class: "stack" }), h("p", { class: "hint readout" })];
  /** @type {{series: Series, picked: Market} | null} */
  let shown = null;

  /** @param {PointerEvent} event */
  function periodAt(event) {
    const [x] = placeOf(/** @type {HTMLElement} */ (event.currentTarget), event);
    const periods = shown?.series.periods ?? [];
    return periods[Math.max(Math.min(Math.floor(x * periods.length), periods.length - 1), 0)];
  }

  function readOut(market = shown?.picked) {
    if (shown && market) readout.textContent = sayInBrief(market, shown.series.every);
  }

  /** @param {Series} series @param {import("./tracks.js").Track} track @param {number} picked Its place. */
  function graph(series, track, picked) {
    const { length } = series.periods;
    const { shapes, labels, key, note } = columns(track, length);
    const rules = labels.map((_, at) => horizontalLine("rule", at / (labels.length - 1)));
    const isPale = track.readings.some(({ market }) => market.status === "scheduled");
    const plot = h(
      "div",
      {
        class: `columns ${density(series)}`,
        onpointermove: (event) => readOut(periodAt(event)),
        onpointerleave: () => readOut(),
        onclick: (event) => onPick(/** @type {Market} */ (periodAt(event))),
      },
      chartSvg(rect("current", picked / length, (picked + 1) / length, 0, 1), ...rules, ...shapes),
    );
    return h(
      "div",
      { class: "chart" },
      track.label ? h("h2", { dir: "auto" }, track.label) : note && hint(note),
      h(
        "div",
        { class: "graph tall", role: "img", "aria-label": "A chart of the table below" },
        h("div", { class: "scale" }, ...labels.map((label) => h("span", {}, label))),
        plot,
        h("div", { class: "marks" }, ...marks(series)),
      ),
      legend([
        ...key,
        isPale && ["unopened band", "Pale: not yet open"],
        ["current", "Shown below"],
      ]),
    );
  }

  /** @param {Series} series @param {Market} picked */
  function show(series, picked) {
    shown = { series, picked };
    paint(graphs, [series, picked.name], () => {
      const tracks = tracksOf(series.periods);
      const why = series.periods.some(({ outcomes }) => outcomes.kind === "joint")
        ? "Each chart has one of the two outcomes by itself. Pick a period to see them together."
        : "These periods are not all in one unit, so each unit has a chart.";
      return [
        tracks.length > 1 && hint(why),
        !tracks.length && hint("Every period was cancelled."),
        ...tracks.map((track) => graph(series, track, series.periods.indexOf(picked))),
      ];
    });
    if (!graphs.querySelector(".columns:hover")) readOut();
  }
  return { show, element: h("div", { class: "chart stack periods" }, graphs, readout) };
}
