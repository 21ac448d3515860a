// Fields and lists that the ways of trading share.

import { field, h } from "../dom.js";

/** @import { Line } from "../questions/line.js" */
/** @import { Desk } from "./desk.js" */

/** @param {(false | [string, import("../dom.js").Child])[]} rows */
export function facts(rows) {
  return h(
    "dl",
    {},
    ...rows.flatMap((row) => (row ? [h("dt", {}, row[0]), h("dd", {}, row[1])] : [])),
  );
}

/** For money or shares. @param {import("../dom.js").Traits} traits */
export function amountBox(traits) {
  return h("input", { inputmode: "decimal", autocomplete: "off", ...traits });
}

/**
 * The ends of the range that is picked. One that is left empty is the market's end.
 * @param {Desk} desk @param {Line} line
 */
export function rangeFields(desk, line) {
  const { input, fromInput, toInput, words } = line.notation;
  const low = h("input", { ...input, placeholder: "lowest", oninput: read, onblur: write });
  const high = h("input", { ...input, placeholder: "highest", oninput: read, onblur: write });
  let [shown, fault] = [desk.picked, ""];

  /** @param {HTMLInputElement} box @param {bigint} end */
  function pointIn(box, end) {
    const point = box.value.trim() ? fromInput(box.value) : end;
    if (point === null || box.validity.badInput) return null;
    return point < line.low ? line.first : point > line.high ? line.end : line.snap(point);
  }

  function read() {
    const [from, to] = [pointIn(low, line.first), pointIn(high, line.end)];
    const isBlank = !low.value && !high.value;
    const isRange = from !== null && to !== null && from < to;
    shown = desk.picked = isRange && !isBlank ? [from, to] : null;
    const { say } = line.notation;
    fault = isRange
      ? ""
      : `Give a range that rises, within ${say(line.low)} and ${say(line.high)}.`;
    desk.changed();
  }

  function write() {
    const span = desk.picked;
    if (!span) return;
    low.value = span[0] <= line.first ? "" : toInput(span[0]);
    high.value = span[1] >= line.end ? "" : toInput(span[1]);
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
      if (shown === desk.picked) return;
      [shown, fault, low.value, high.value] = [desk.picked, "", "", ""];
      write();
    },
  };
}
