// The forecast on choices: a bar for each, which can be picked.

import { fromMicro } from "../decimals.js";
import { h, update } from "../dom.js";
import { money, percent, profit } from "../format.js";

/** @import { Choices } from "../questions/question.js" */

const MOST_WITHOUT_SEARCH = 12;

/** For each share of a choice. @param {Market} market @param {string} name */
export function paidFor({ outcome, settlement }, name) {
  const choices = settlement?.choices ?? {};
  return outcome === name ? 1 : Object.hasOwn(choices, name) ? Number(choices[name]) : 0;
}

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
    const [picked, prospect] = [panel.mode === "range" && panel.picked, panel.shown];
    const steps = prospect ? panel.profits(prospect) : [];
    rows.forEach(({ name, point, element, radio, profitLabel, chance }, at) => {
      const [price, paid] = [market.forecast.bins[at]?.price ?? 0, paidFor(market, name)];
      const step = steps.find(({ span }) => span[0] <= point && point < span[1]);
      const isRuledOut = panel.isRuledOut([point, point + 1n]);
      element.hidden = !name.toLowerCase().includes(search.value.trim().toLowerCase());
      element.style.setProperty("--chance", String(price));
      element.classList.toggle("won", paid > 0);
      radio.checked = Boolean(mayTrade && picked && picked[0] === point);
      radio.disabled = !mayTrade || isRuledOut || panel.mode !== "range";
      chance.textContent = isRuledOut ? "Ruled out" : percent(price);
      update(
        profitLabel,
        step ? profit(fromMicro(step.profit)) : paid > 0 && `paid ${money(paid)} a share`,
      );
    });
    const order = prospect === panel.prospect ? " with this order" : "";
    const [bar, when] = market.settlement
      ? ["last forecast", "had that one happened"]
      : ["chance", "if that one happens"];
    caption.textContent = `Each bar is the market's ${bar}.${prospect ? ` Beside it is your profit${order}, ${when}.` : ""}`;
  });

  // A long list has its likeliest first. It is sorted once, so that no row moves under the pointer.
  const prices = panel.market.forecast.bins.map((bin) => bin.price);
  const order = search.hidden
    ? rows
    : rows.toSorted((a, b) => (prices[Number(b.point)] ?? 0) - (prices[Number(a.point)] ?? 0));
  const list = h(
    "div",
    {
      class: "choices scrolls",
      role: "radiogroup",
      "aria-label": "Choices",
      tabindex: search.hidden ? undefined : 0,
    },
    ...order.map((row) => row.element),
  );
  const caption = h("p", { class: "hint readout" });
  return h("div", { class: "stack" }, search, list, caption);
}
