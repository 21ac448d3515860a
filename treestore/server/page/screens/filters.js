// Controls that narrow or sort a screen. The choice is in the address, so it can be shared, and Back
// returns to it.

import { keepFresh } from "../api/freshness.js";
import { get } from "../api/requests.js";
import { field, h, setChildren } from "../dom.js";
import { remember } from "../place.js";
import { seriesTitles } from "../series/periods.js";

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

  tags() {
    return this.#oneOf("Tag", "tag", async () => {
      /** @type {Page<string>} */
      const { items } = await get("tags");
      return items.map((tag) => [tag, tag]);
    });
  }

  series() {
    return this.#oneOf("Series", "series", async () => [...(await seriesTitles())]);
  }

  /**
   * It shows only if there is something to choose.
   * @param {string} label @param {string} name @param {() => Promise<[string, string][]>} load Each a value and its words.
   */
  #oneOf(label, name, load) {
    const select = h("select", { onchange: () => this.#set(name, select.value, "") });
    const [element, chosen] = [field(label, select), () => this.query.get(name) || null];
    let shown = "";
    element.hidden = true;
    this.element.append(element);
    keepFresh(60, this.signal, async () => {
      const [options, own] = [new Map([["", "Any"], ...(await load())]), chosen() ?? ""];
      if (!options.has(own)) options.set(own, own);
      if (shown === (shown = JSON.stringify([...options]))) return;
      setChildren(select, ...[...options].map(([value, words]) => h("option", { value }, words)));
      [select.value, element.hidden] = [own, options.size < 2];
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
