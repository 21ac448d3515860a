// The forecast on choices: a bar for each, which can be picked.

import { fill, h } from "../dom.js";
import { profits } from "../questions/question.js";
import { percent, profit } from "../words.js";

/** @import { Choices } from "../questions/question.js" */

const MOST_WITHOUT_SEARCH = 12;

/** @param {import("../trading/desk.js").Desk} desk @param {Choices} choices */
export function choicesChart(desk, choices) {
  const rows = choices.names.map((name, at) => {
    const point = BigInt(at);
    const onchange = () => {
      [desk.mode, desk.picked] = ["range", [point, point + 1n]];
      desk.changed();
    };
    const radio = h("input", { type: "radio", name: "choice", "aria-label": name, onchange });
    const [stake, chance] = [h("small"), h("b")];
    const element = h("label", { class: "choice" }, radio, h("bdi", {}, name), stake, chance);
    return { name, point, element, radio, stake, chance };
  });
  const search = h("input", {
    type: "search",
    placeholder: "Find a choice",
    "aria-label": "Find a choice",
    oninput: desk.changed,
  });
  search.hidden = rows.length <= MOST_WITHOUT_SEARCH;

  desk.onChange(() => {
    const { market, mayTrade } = desk;
    const [picked, prospect] = [
      desk.mode === "range" && desk.picked,
      (mayTrade && desk.prospect) || desk.held,
    ];
    const steps = prospect ? profits(choices, prospect) : [];
    rows.forEach(({ name, point, element, radio, stake, chance }, at) => {
      const price = market.forecast.bins[at]?.price ?? 0;
      const step = steps.find(({ span }) => point < span[1]);
      element.hidden = !name.toLowerCase().includes(search.value.trim().toLowerCase());
      element.style.setProperty("--chance", String(price));
      element.classList.toggle("won", market.outcome === name);
      radio.checked = Boolean(mayTrade && picked && picked[0] === point);
      radio.disabled = !mayTrade || !price;
      chance.textContent = price ? percent(price) : "Ruled out";
      fill(stake, step && profit(step.profit));
    });
    key.textContent = !prospect
      ? ""
      : prospect === desk.prospect
        ? "Beside each chance is your profit with this order, if that one happens."
        : "Beside each chance is your profit, if that one happens.";
  });

  // A long list has its likeliest first. It is sorted once, so that no row moves under the pointer.
  const prices = desk.market.forecast.bins.map((bin) => bin.price);
  const order = search.hidden
    ? rows
    : rows.toSorted((a, b) => (prices[Number(b.point)] ?? 0) - (prices[Number(a.point)] ?? 0));
  const list = h(
    "div",
    { class: "choices scrolls", role: "radiogroup", "aria-label": "Choices" },
    ...order.map((row) => row.element),
  );
  const key = h("p", { class: "hint readout" });
  return h("div", { class: "stack" }, search, list, key);
}
