// Boxes to type in. None changes what was typed: each says beside itself what is wrong.

import { h, paint } from "../dom.js";

/** @import { Child, Props } from "../dom.js" */
/** @import { OrderedGrid } from "../questions/ordered_grid.js" */

export const UNFINISHED = "Put right what is marked above.";

let boxes = 0;

class Box {
  /** @param {Child} label @param {Props} props @param {string} [help] */
  constructor(label, props, help) {
    const id = `box-${++boxes}`;
    this.label = h("label", { for: id }, label);
    this.input = h("input", {
      id,
      autocomplete: "off",
      "aria-describedby": `${id}-help ${id}-fault`,
      ...props,
    });
    this.help = h("small", { id: `${id}-help` }, help);
    this.fault = h("p", { id: `${id}-fault`, class: "fault", "aria-live": "polite" });
    this.element = h("div", { class: "field" }, this.label, this.help, this.input, this.fault);
  }

  get text() {
    return this.input.value.trim();
  }

  /** With no words, all is well. @param {string} words @param {() => Child[]} remedies */
  complain(words, remedies = () => []) {
    this.input.setAttribute("aria-invalid", String(Boolean(words)));
    paint(this.fault, [words, this.text], () => [words, ...remedies()]);
  }
}

/** @param {Child} label @param {Props} props @param {string} [help] */
export function textBox(label, props = {}, help) {
  return new Box(label, props, help);
}

/** For money, shares or a chance. @param {Child} label @param {Props} props @param {string} [help] */
export function amountBox(label, props, help) {
  return new Box(label, { inputmode: "decimal", ...props }, help);
}

/** For a number, a date or a time. */
export class PointBox extends Box {
  /** A text can be short for its point, or mean two. So this is what it is known to mean. @type {{text: string, point: bigint} | null} */
  #known = null;
  #meaning = h("p", { class: "hint meaning" });

  /** @param {OrderedGrid} grid @param {string} label @param {() => void} onInput @param {Props} props @param {string} [help] */
  constructor(grid, label, onInput, props = {}, help) {
    super(
      label,
      {
        ...grid.notation.input,
        oninput: onInput,
        onkeyup: () => this.input.validity.badInput && onInput(),
        ...props,
      },
      help,
    );
    this.grid = grid;
    this.onInput = onInput;
    this.fault.before(this.#meaning);
  }

  get isEmpty() {
    return !this.text && !this.input.validity.badInput;
  }

  /** @param {bigint | null} point @param {bigint} length Of the range that it ends. */
  write(point, length) {
    const { grid } = this;
    this.input.value = point === null ? "" : grid.notation.toInput(grid.brief(point, length));
    this.#known = point === null ? null : { text: this.text, point };
    this.#explain();
    this.complain("");
  }

  /** Which of its two meanings a text has. */
  #explain() {
    const [{ fromInput, say }, known] = [this.grid.notation, this.#known];
    const isChosen = known?.text === this.text && fromInput(known.text).length > 1;
    this.#meaning.textContent = isChosen ? `That is ${say(known.point)}.` : "";
  }

  /**
   * Its point. If it has none that will do, it says why, and gives null.
   * @param {(point: bigint, isExact: boolean) => string} objection
   */
  read(objection) {
    const { grid, text } = this;
    const { fromInput, say, example } = grid.notation;
    if (text !== this.#known?.text) this.#known = null; // so that typing it again asks again
    this.#explain();
    const all = this.#known ? [{ ...this.#known, isExact: true }] : fromInput(text);
    const inside = all.filter(({ point }) => point >= grid.low && point <= grid.high);
    if (inside.length > 1) {
      /** @param {bigint} point */
      const choose = (point) => (
        (this.#known = { text, point }),
        this.input.focus(),
        this.onInput()
      );
      this.complain("That could be either. Which do you mean?", () =>
        inside.map(({ point }) => h("button", { onclick: () => choose(point) }, say(point))),
      );
      return null;
    }
    const reading = inside[0] ?? all[0];
    const fault = reading ? objection(reading.point, reading.isExact) : `Give ${example}.`;
    this.complain(fault);
    return fault ? null : (reading?.point ?? null);
  }
}
