// Adding periods to the end of a series.

import { request } from "../api/requests.js";
import { h, hint } from "../dom.js";
import { count, DAY_MS } from "../format.js";
import { askedWords, batchForm } from "../forms/batches.js";
import { dropDown, readDate } from "../forms/controls.js";
import { textBox } from "../trading/boxes.js";
import { EVERY, sayPeriod, seriesPath } from "./periods.js";

const QUARTER_MS = 92 * DAY_MS;

/** @type {import("./run_card.js").SeriesForm} */
export function extending(series, onDone, signal) {
  const [path, last] = [`${seriesPath(series.name)}/extend`, series.periods.at(-1)?.period ?? ""];
  const value = new Date(Date.parse(last) + QUARTER_MS).toISOString().slice(0, 10);
  const until = textBox("Add periods that start by", { type: "date", value, oninput: draw });
  const every = dropDown("Repeat", Object.entries(EVERY), { oninput: draw });
  const batch = batchForm(signal, {
    say: (/** @type {Batch} */ { items, notes }) =>
      askedWords({ items: items.filter(({ was }) => was === "new"), notes }, "Add", "period"),
    async send(body) {
      /** @type {Batch} */
      const { items } = await request("POST", path, body);
      const added = items.filter(({ was }) => was === "new").length;
      onDone(added ? `Added ${count(added, "period")}.` : "Those periods are there.");
    },
  });

  function draw() {
    const day = readDate(until);
    const isLater = day && day > last;
    if (day && !isLater) until.complain("That must be after the last period.");
    batch.ask(path, isLater ? { until: day, every: series.every ?? every.input.value } : null);
  }

  draw();
  return {
    take() {},
    element: h(
      "div",
      { class: "stack" },
      hint(
        `The last period is ${sayPeriod(last, series.every)}. The new ones take after it, but for its plan.`,
      ),
      h("div", { class: "pair date" }, until.element, !series.every && every.element),
      batch.element,
    ),
  };
}
