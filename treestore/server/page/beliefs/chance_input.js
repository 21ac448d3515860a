// A chance that can be typed, or slid.

import { h } from "../dom.js";
import { typedChance } from "../questions/typed_numbers.js";
import { amountBox } from "../trading/boxes.js";

/** @param {string} name @param {(chance: number) => void} onSet It gets NaN for a text that is no chance. */
export function chanceInput(name, onSet) {
  /** What the box's text stands for. */
  let shown = -1;
  const box = amountBox(h("bdi", {}, name), {
    oninput() {
      const typed = typedChance(box.text);
      onSet((shown = typed === null ? NaN : Number(typed) / 1e6));
    },
  });
  const slider = h("input", {
    type: "range",
    "aria-label": name,
    oninput: () => onSet(slider.valueAsNumber / 100),
  });
  box.help.textContent = "%";
  box.element.classList.add("chance");
  box.input.after(slider);
  return {
    element: box.element,
    /** @param {number} chance */
    show(chance, isRuledOut = false) {
      box.input.disabled = slider.disabled = isRuledOut;
      box.help.textContent = isRuledOut ? "ruled out" : "%";
      box.complain(Number.isNaN(chance) ? "Give a chance from 0 to 100." : "");
      if (Number.isNaN(chance)) return;
      slider.valueAsNumber = Math.round(100 * chance);
      const percent = 100 * chance;
      const isTiny = Math.min(percent, 100 - percent) < 0.1;
      const text = percent < 0.1 ? percent.toPrecision(1) : percent.toFixed(isTiny ? 3 : 1);
      if (chance !== shown) box.input.value = String(Number(Number(text).toFixed(4)));
      shown = chance;
    },
  };
}
