// Fields and lists that the ways of trading share.

import { field, h } from "../dom.js";

/** @import { OrderedGrid } from "../questions/ordered_grid.js" */
/** @import { TradePanel } from "./trade_panel.js" */

/** @param {(false | [string, import("../dom.js").Child])[]} rows */
export function facts(rows) {
  return h(
    "dl",
    {},
    ...rows.flatMap((row) => (row ? [h("dt", {}, row[0]), h("dd", {}, row[1])] : [])),
  );
}

/** For money or shares. @param {import("../dom.js").Props} props */
export function amountBox(props) {
  return h("input", { inputmode: "decimal", autocomplete: "off", ...props });
}

/**
 * The ends of the range that is picked. One that is left empty is the market's end.
 * @param {TradePanel} panel @param {OrderedGrid} grid
 */
export function rangeFields(panel, grid) {
  const { input, fromInput, toInput, words } = grid.notation;
  const low = h("input", { ...input, placeholder: "lowest", oninput: read, onblur: write });
  const high = h("input", { ...input, placeholder: "highest", oninput: read, onblur: write });
  let [shown, fault] = [panel.picked, ""];

  /** @param {HTMLInputElement} box @param {bigint} end */
  function pointIn(box, end) {
    const point = box.value.trim() ? fromInput(box.value) : end;
    if (point === null || box.validity.badInput) return null;
    return point < grid.low ? grid.first : point > grid.high ? grid.end : grid.snap(point);
  }

  function read() {
    const [from, to] = [pointIn(low, grid.first), pointIn(high, grid.end)];
    const isBlank = !low.value && !high.value;
    const isRange = from !== null && to !== null && from < to;
    shown = panel.picked = isRange && !isBlank ? [from, to] : null;
    const { say } = grid.notation;
    fault = isRange
      ? ""
      : `Give a range that rises, within ${say(grid.low)} and ${say(grid.high)}.`;
    panel.changed();
  }

  function write() {
    const span = panel.picked;
    if (!span) return;
    low.value = span[0] <= grid.first ? "" : toInput(span[0]);
    high.value = span[1] >= grid.end ? "" : toInput(span[1]);
  }

  return {
    element: h(
      "div",
      { class: `pair ${input.type ?? ""}` },
      field("From", low),
      field(words.under === "before" ? "To before" : "To under", high),
    ),
    fault: () => fault,
    /** What is being typed is left alone. */
    show() {
      if (shown === panel.picked) return;
      [shown, fault, low.value, high.value] = [panel.picked, "", "", ""];
      write();
    },
  };
}
