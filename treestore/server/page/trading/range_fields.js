// The range that is picked, as boxes: its two ends, or where a tick is one value, that value.

import { h, hint, switcher } from "../dom.js";
import { PointBox } from "./boxes.js";

/** @import { OrderedGrid } from "../questions/ordered_grid.js" */

/** @typedef {{element: HTMLElement, advice: string, isFaulty: () => boolean, show: () => void}} RangeFields */

/**
 * An end that is left empty is the market's.
 * @param {{picked: Span | null, changed: () => void}} panel @param {OrderedGrid} grid @returns {RangeFields}
 */
export function rangeFields(panel, grid) {
  const { input, words, isWhole, note, say } = grid.notation;
  const oneName = grid.isNumeric ? "One number" : "One day";
  const low = new PointBox(grid, "From", read, { placeholder: "lowest" });
  const high = new PointBox(grid, `To ${words.under}`, read, { placeholder: "highest" });
  const one = new PointBox(grid, grid.isNumeric ? "Exactly" : "On", read);
  const ends = h("div", { class: `pair ${input.type ?? ""}` }, low.element, high.element);
  const shapes = switcher("What to trade", { range: "A range", one: oneName }, (shape) => {
    isOne = shape === "one";
    read();
  });
  let [shown, isOne, isFaulty] = [panel.picked, false, false];

  /** @param {bigint} point @param {boolean} isExact */
  function objection(point, isExact) {
    const isOpen = point < grid.low ? grid.first < grid.low : grid.end > grid.high;
    if (point < grid.low || point > grid.high)
      return `This market runs from ${grid.sayRange()}.${isOpen ? " To go beyond, leave an end of a range empty." : ""}`;
    const below = grid.floor(point);
    if (isExact && below === point) return "";
    return `That is between this market's steps. The nearest are ${say(below)} and ${say(below + grid.step)}.`;
  }

  /** @returns {Span | null} */
  function oneValue() {
    const last = `The last value of its own is ${say(grid.high - grid.step)}.`;
    const point = one.read((at, isExact) => (at === grid.high ? last : objection(at, isExact)));
    return point === null ? null : [point, point + grid.step];
  }

  /** @returns {Span | null} */
  function range() {
    const top = `Nothing is left from there on. This market runs from ${grid.sayRange()}.`;
    const from = low.isEmpty
      ? grid.first
      : low.read((at, isExact) => (at === grid.end ? top : objection(at, isExact)));
    /** @param {bigint} to @param {boolean} isExact */
    const rises = (to, isExact) => {
      const remedy = isWhole && to === from ? ` For only ${say(to)}, choose “${oneName}”.` : "";
      return (
        objection(to, isExact) ||
        (from !== null && to <= from ? `A range must end after it starts.${remedy}` : "")
      );
    };
    const to = high.isEmpty ? grid.end : high.read(rises);
    return from === null || to === null ? null : [from, to];
  }

  function read() {
    const boxes = isOne ? [one] : [low, high];
    const isBlank = boxes.every((box) => box.isEmpty);
    for (const box of boxes) if (box.isEmpty) box.complain("");
    shown = panel.picked = isBlank ? null : isOne ? oneValue() : range();
    isFaulty = !isBlank && !shown;
    panel.changed();
  }

  /** @param {Span | null} span */
  function write(span) {
    const [from, to] = span ?? [grid.first, grid.end];
    const isOneValue = isWhole && to - from === grid.step && from >= grid.low && to <= grid.high;
    low.write(from <= grid.first ? null : from, to - from);
    high.write(to >= grid.end ? null : to, to - from);
    one.write(isOneValue ? from : null, to - from);
    [shown, isOne, isFaulty] = [span, span ? isOneValue : isOne, false];
  }

  return {
    element: h(
      "div",
      { class: "stack" },
      isWhole && shapes.element,
      ends,
      one.element,
      note && hint(note),
    ),
    advice: "Drag across the forecast, or type a range.",
    isFaulty: () => isFaulty,
    /** What is being typed is left alone. */
    show() {
      if (shown !== panel.picked) write(panel.picked);
      shapes.show(isOne ? "one" : "range");
      [ends.hidden, one.element.hidden] = [isOne, !isOne];
    },
  };
}
