// From one market to its series, and to the periods on either side.

import { keepFresh } from "../api/freshness.js";
import { get, problemIn } from "../api/requests.js";
import { h, paint } from "../dom.js";
import { marketAddress } from "../format.js";
import { sayPeriod, seriesAddress, seriesPath } from "./periods.js";

/** @param {import("../trading/panel.js").MarketPanel} panel */
export function neighbours(panel) {
  const { series: name, period } = panel.market;
  if (!name) return null;
  const element = h("nav", { class: "neighbours", "aria-label": "Its series" });

  /** @param {Series | null} series */
  function draw(series) {
    const { periods = [], every = null } = series ?? {};
    const at = periods.findIndex((each) => each.period === period);
    /** @param {Market | undefined} market @param {(words: string) => string} point */
    const link = (market, point) =>
      market &&
      h("a", { href: marketAddress(market.name) }, point(sayPeriod(market.period, every, true)));
    paint(element, [at, periods.map((each) => each.name)], () => [
      h("a", { href: seriesAddress(name ?? "", { period: period ?? "" }) }, "The whole series"),
      link(periods[at - 1], (words) => `← ${words}`),
      at >= 0 && link(periods[at + 1], (words) => `${words} →`),
    ]);
  }

  draw(null);
  keepFresh(300, panel.signal, async () =>
    draw(
      await get(seriesPath(name)).catch((error) => {
        if (problemIn(error)?.status !== 404) throw error;
        return null;
      }),
    ),
  );
  return element;
}
