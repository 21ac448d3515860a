// Controls that narrow or sort a screen. The choice is in the address, so it can be shared, and Back
// returns to it.

import { keepFresh } from "../api/freshness.js";
import { get } from "../api/requests.js";
import { field, h, setChildren } from "../dom.js";
import { remember } from "../place.js";

const TYPING_MS = 250;

export class Filters {
  element = h("div", { class: "filters" });
  onChange = () => {};

  /** @param {URLSearchParams} query Which it keeps up to date. @param {AbortSignal} signal */
  constructor(query, signal) {
    this.query = query;
    this.signal = signal;
  }

  /**
   * Gives the function for what is chosen.
   * @param {string} label @param {string} name @param {Record<string, string>} options The first is the default.
   */
  select(label, name, options) {
    const [usual = ""] = Object.keys(options);
    const choices = Object.entries(options).map(([value, words]) => h("option", { value }, words));
    const select = h(
      "select",
      { onchange: () => this.#set(name, select.value, usual) },
      ...choices,
    );
    const given = this.query.get(name) ?? usual;
    select.value = Object.hasOwn(options, given) ? given : usual;
    this.element.append(field(label, select));
    return () => select.value || null;
  }

  /** It shows only if some market has a tag. */
  tags() {
    const select = h("select", { onchange: () => this.#set("tag", select.value, "") });
    const [element, chosen] = [field("Tag", select), () => this.query.get("tag") || null];
    const order = new Intl.Collator("en", { numeric: true });
    let shown = "";
    element.hidden = true;
    this.element.append(element);
    keepFresh(60, this.signal, async () => {
      /** @type {Page<string>} */
      const { items } = await get("tags");
      const tags = [...new Set([...items, chosen() ?? ""])].filter(Boolean).sort(order.compare);
      if (shown === JSON.stringify(tags)) return;
      setChildren(
        select,
        h("option", { value: "" }, "Any"),
        ...tags.map((value) => h("option", { value }, value)),
      );
      [shown, select.value, element.hidden] = [JSON.stringify(tags), chosen() ?? "", !tags.length];
    });
    return chosen;
  }

  search() {
    let timer = 0;
    const oninput = () => {
      clearTimeout(timer);
      timer = setTimeout(
        () => this.signal.aborted || this.#set("q", box.value.trim(), ""),
        TYPING_MS,
      );
    };
    const box = h("input", {
      type: "search",
      maxlength: 200,
      value: this.query.get("q") ?? "",
      oninput,
    });
    this.element.append(field("Search", box));
    return () => box.value.trim().slice(0, 200) || null;
  }

  /** @param {string} name @param {string} value @param {string} usual */
  #set(name, value, usual) {
    const { query } = this;
    value === usual ? query.delete(name) : query.set(name, value);
    remember({}, `${location.hash.split("?")[0] || "#/"}${query.size ? `?${query}` : ""}`);
    this.onChange();
  }
}
