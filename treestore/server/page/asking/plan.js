// The official plan's figure, which a question on a number, a date or a time may carry.

import { h, setChildren } from "../dom.js";
import { PointBox } from "../trading/boxes.js";
import { anyValue, isOrdered, typedValue } from "./answers.js";

/** @import { Draft, Values } from "../forms/draft.js" */

/** What a form starts with. @param {any} question @returns {Values} */
export function planOf({ outcomes: { kind }, plan }) {
  return plan != null && isOrdered(kind) ? { [`${kind} plan`]: typedValue(kind, plan) } : {};
}

/** @param {Draft} draft */
export function planBox(draft) {
  const element = h("div");
  /** @type {PointBox | null} */
  let box = null;
  let shownKind = "";

  /** Null if it will not do, and otherwise with a `plan` that may be null. @param {{kind: string, unit?: string}} outcomes */
  function read({ kind, unit }) {
    element.hidden = !isOrdered(kind);
    if (!isOrdered(kind)) return { plan: null };
    if (shownKind !== (shownKind = kind) || !box) {
      const help = "The official figure. The report then says whether the market beat it.";
      const made = new PointBox(
        anyValue(kind),
        "The plan, if there is one",
        () => draft.onChange(),
        { oninput: undefined },
        help,
      );
      box = draft.keep(`${kind} plan`, made);
      setChildren(element, box.element);
    }
    box.grid = anyValue(kind, unit);
    if (box.isEmpty) return (box.complain(""), { plan: null });
    const point = box.read(() => "");
    return point === null ? null : { plan: box.grid.notation.write(point) };
  }
  return { element, read };
}
