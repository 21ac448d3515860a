// Bins around a belief, for when the market's own are too coarse to show it, or are elsewhere.

import { get, problemIn } from "../api/requests.js";
import { least, most, rising } from "../decimals.js";
import { Axis } from "./axis.js";
import { evenEdges, logEdges } from "./edges.js";

/** @import { OrderedGrid } from "../questions/ordered_grid.js" */

const LEAST_WIDTH = 0.08; // of the chart, from the first guess to the last
const LEAST_GAP = 0.015; // between two guesses
const LEAST_GAP_MS = 1000; // between two loads of the same bins

/** Whether a belief's three points can be told apart there, or no axis could do better. @param {Axis} axis @param {bigint[]} points */
function shows(axis, points) {
  const [low = 0, middle = 0, high = 0] = points.map((point) => axis.position(point));
  const slots = [low, middle, high].map((x) => axis.slotAt(x + 1e-9));
  const isFinest = slots.every(({ span }) => span[1] - span[0] <= axis.grid.step);
  if (isFinest || (low === high && !slots[1]?.isApart)) return true;
  const isCrowded = [middle - low, high - middle].some((gap) => gap > 0 && gap < LEAST_GAP);
  return high - low >= LEAST_WIDTH && !isCrowded && !slots.some((slot) => slot.isApart);
}

/** They take in the market's forecast too, if that leaves room. @param {OrderedGrid} grid @param {bigint[]} points @param {Market["forecast"]} forecast */
function edgesAround(grid, [low = 0n, , high = 0n], forecast) {
  if (grid.spansPowers(low, high)) return logEdges(most([low / 5n, 1n]), high * 5n);
  const { q10, q90 } = grid.quantiles(forecast);
  const margin = most([((high - low) * 3n) / 4n, 4n * grid.step]);
  const both = /** @type {const} */ ([least([low - margin, q10]), most([high + margin, q90])]);
  const hasRoom = both[1] - both[0] < 7n * (high - low);
  return hasRoom ? evenEdges(grid, ...both) : evenEdges(grid, low - margin, high + margin);
}

/**
 * Gives the function from the usual axis, and a belief's points, to the axis to draw.
 * @param {import("../trading/trade_panel.js").TradePanel} panel @param {OrderedGrid} grid
 */
export function closeUp(panel, grid) {
  /** @type {Axis | null} */
  let axis = null;
  let [edges, loaded, isLoading, loadedAt] = ["", "", false, 0];

  async function load() {
    const [wanted, version] = [edges, panel.version];
    if (isLoading || loaded === `${version} ${wanted}`) return;
    isLoading = true;
    try {
      const waitMs = loaded.endsWith(` ${wanted}`) ? loadedAt + LEAST_GAP_MS - Date.now() : 200;
      await new Promise((wake) => setTimeout(wake, waitMs));
      if (wanted === edges) {
        const { items } = await get(`${panel.path}/distribution`, { ...panel.view, edges });
        axis = new Axis(grid, items);
        [loaded, loadedAt] = [`${version} ${wanted}`, Date.now()];
      }
    } catch (error) {
      problemIn(error);
      await new Promise((wake) => setTimeout(wake, 3 * LEAST_GAP_MS));
    }
    isLoading = false;
    if (!panel.signal.aborted) panel.changed();
  }

  return (/** @type {Axis} */ usual, /** @type {bigint[]} */ points) => {
    if (shows(usual, points)) return ((axis = null), (loaded = ""), usual);
    if (!axis || !shows(axis, points)) {
      const near = edgesAround(grid, points, panel.market.forecast).map((edge) => grid.snap(edge));
      const all = new Set([
        grid.first,
        grid.low,
        grid.high,
        grid.end,
        ...near,
        ...panel.possible.flat(),
      ]);
      const sorted = [...all].sort(rising).slice(1, -1);
      edges = ["", ...sorted.map(grid.notation.write), ""].join();
    }
    load();
    return axis ?? usual;
  };
}
