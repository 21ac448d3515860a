// How one view's forecast moved. The stream has only the whole market's history.

import { keepFresh, sparingly } from "../api/freshness.js";
import { get } from "../api/requests.js";
import { markedHistory } from "../discussion/marks.js";
import { h } from "../dom.js";

const LEAST_GAP_S = 2;

/** It follows the market for as long as the view is shown. @param {import("./view_panel.js").ViewPanel} panel @param {import("../discussion/comments.js").Comments} comments */
export function viewHistory(panel, comments) {
  const chart = markedHistory(panel, comments);
  let [asked, loaded] = [panel.version, ""];
  const refresh = keepFresh(60, panel.signal, async () => {
    const { market, version } = panel;
    if (!panel.isShown || loaded === version) return;
    /** @type {Page<Snapshot>} */
    const { items } = await get(`${panel.path}/history`, panel.view);
    chart.show(items, market);
    loaded = version;
  });
  const soon = sparingly(LEAST_GAP_S, refresh);
  panel.onChange(() => {
    const now = panel.isShown ? panel.version : "";
    if (asked !== (asked = now)) soon();
  });
  return h("div", {}, h("h3", { dir: "auto" }, panel.axis.name + panel.condition), chart.element);
}
