// What someone has typed in a form, apart from what the form suggests. It can outlast a reload.

import { newKey } from "../api/requests.js";

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Input */
/** @typedef {Record<string, string | boolean>} Values */

/** @param {Input} input @param {string | boolean} value */
function write(input, value) {
  if (typeof value === "boolean") /** @type {HTMLInputElement} */ (input).checked = value;
  else if (input.value !== value) input.value = value;
}

export class Draft {
  onChange = () => {};
  /** @type {Map<Input, string>} */
  #names = new Map();

  /** @param {Values} first @param {import("../local_storage.js").StoredValue<Values>} [stored] */
  constructor(first, stored) {
    this.values = stored?.read() ?? { ...first };
    this.stored = stored;
  }

  /** For sending it. It is new once anything has changed. */
  get key() {
    this.values.key ??= newKey();
    this.stored?.write(this.values);
    return String(this.values.key);
  }

  /** @template {{input: Input}} C @param {string} name @param {C} control */
  keep(name, control) {
    const [{ input }, value] = [control, this.values[name]];
    this.#names.set(input, name);
    if (value !== undefined) write(input, value);
    input.addEventListener("input", () => {
      const isBox = input instanceof HTMLInputElement && input.type === "checkbox";
      this.values[name] = isBox ? input.checked : input.value;
      this.#changed();
    });
    return control;
  }

  /** Whether it has what was typed, and no suggestion. @param {{input: Input}} control */
  isOwn({ input }) {
    return (this.values[this.#names.get(input) ?? ""] ?? "") !== "";
  }

  /** A box that has just been emptied is left alone while it is typed in. @param {{input: Input}} control @param {string | boolean} value */
  suggest(control, value) {
    const isTypedIn =
      document.activeElement === control.input &&
      (this.#names.get(control.input) ?? "") in this.values;
    if (!this.isOwn(control) && !isTypedIn) write(control.input, value);
  }

  /** @param {{input: Input}[]} controls */
  forget(controls) {
    for (const { input } of controls) delete this.values[this.#names.get(input) ?? ""];
    this.#changed();
  }

  clear() {
    this.stored?.write(null);
  }

  #changed() {
    delete this.values.key;
    this.stored?.write(this.values);
    this.onChange();
  }
}
