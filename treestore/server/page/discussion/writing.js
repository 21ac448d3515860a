// The box in which a comment or a reason is written.

import { h } from "../dom.js";
import { count, digits } from "../format.js";

const MOST_CHARACTERS = 2000;

let boxes = 0;

/** Empty unless it is. The server counts code points too. @param {string} text */
export function tooLong(text) {
  const over = [...text.trim()].length - MOST_CHARACTERS;
  return over > 0
    ? `That is ${count(over, "character")} over the limit of ${digits(MOST_CHARACTERS)}.`
    : "";
}

/** @param {Market} market */
export function whoSees({ group, anonymous }) {
  const who = group ? `Everyone in ${group}` : "Everyone who sees this market";
  return `${who} can read it, ${anonymous ? "without" : "with"} your name.`;
}

/** It has no `maxlength`, which would cut a pasted text short unseen. @param {string} label @param {string} [placeholder] */
export function writingBox(label, placeholder) {
  const id = `writing-${++boxes}`;
  const input = h("textarea", {
    rows: 3,
    dir: "auto",
    placeholder,
    "aria-label": label,
    "aria-describedby": `${id}-fault ${id}-help`,
  });
  const help = h("small", { id: `${id}-help` });
  const fault = h("p", { id: `${id}-fault`, class: "fault", "aria-live": "polite" });

  /** Whether the text is short enough. If not, it says so. */
  function check() {
    const words = tooLong(input.value);
    if (fault.textContent !== words) fault.textContent = words;
    input.ariaInvalid = String(Boolean(words));
    return !words;
  }
  input.addEventListener("input", check);
  return { input, help, check, element: h("div", { class: "field writing" }, input, fault, help) };
}
