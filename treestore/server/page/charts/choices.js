// The forecast on choices: a bar for each, which can be picked.

import { h, setChildren } from "../dom.js";
import { percent, profit } from "../format.js";
import { profits } from "../questions/question.js";

/** @import { Choices } from "../questions/question.js" */

const MOST_WITHOUT_SEARCH = 12;

/** @param {import("../trading/trade_panel.js").TradePanel} panel @param {Choices} choices */
export function choicesChart(panel, choices) {
  const rows = choices.names.map((name, at) => {
    const point = BigInt(at);
    const onchange = () => {
      [panel.mode, panel.picked] = ["range", [point, point + 1n]];
      panel.changed();
    };
    const radio = h("input", { type: "radio", name: "choice", "aria-label": name, onchange });
    const [profitLabel, chance] = [h("small"), h("b")];
    const element = h("label", { class: "choice" }, radio, h("bdi", {}, name), profitLabel, chance);
    return { name, point, element, radio, profitLabel, chance };
  });
  const search = h("input", {
    type: "search",
    placeholder: "Find a choice",
    "aria-label": "Find a choice",
    oninput: panel.changed,
  });
  search.hidden = rows.length <= MOST_WITHOUT_SEARCH;

  panel.onChange(() => {
    const { market, mayTrade } = panel;
    const [picked, prospect] = [
      panel.mode === "range" && panel.picked,
      (mayTrade && panel.prospect) || panel.held,
    ];
    const steps = prospect ? profits(choices, prospect) : [];
    rows.forEach(({ name, point, element, radio, profitLabel, chance }, at) => {
      const price = market.forecast.bins[at]?.price ?? 0;
      const step = steps.find(({ span }) => point < span[1]);
      element.hidden = !name.toLowerCase().includes(search.value.trim().toLowerCase());
      element.style.setProperty("--chance", String(price));
      element.classList.toggle("won", market.outcome === name);
      radio.checked = Boolean(mayTrade && picked && picked[0] === point);
      radio.disabled = !mayTrade || !price;
      chance.textContent = price ? percent(price) : "Ruled out";
      setChildren(profitLabel, step && profit(step.profit));
    });
    caption.textContent = !prospect
      ? ""
      : prospect === panel.prospect
        ? "Beside each chance is your profit with this order, if that one happens."
        : "Beside each chance is your profit, if that one happens.";
  });

  // A long list has its likeliest first. It is sorted once, so that no row moves under the pointer.
  const prices = panel.market.forecast.bins.map((bin) => bin.price);
  const order = search.hidden
    ? rows
    : rows.toSorted((a, b) => (prices[Number(b.point)] ?? 0) - (prices[Number(a.point)] ?? 0));
  const list = h(
    "div",
    { class: "choices scrolls", role: "radiogroup", "aria-label": "Choices" },
    ...order.map((row) => row.element),
  );
  const caption = h("p", { class: "hint readout" });
  return h("div", { class: "stack" }, search, list, caption);
}
