// Rows of links that narrow a screen. The choice is in the address, so it can be shared.

import { keepFresh } from "../api/freshness.js";
import { get } from "../api/requests.js";
import { h, paint } from "../dom.js";

/** @param {string} name @param {[string, string][]} options The first is the default. @param {URLSearchParams} query */
function links(name, options, query) {
  const usual = options[0]?.[0];
  return options.map(([value, label]) => {
    const next = new URLSearchParams(query);
    value === usual ? next.delete(name) : next.set(name, value);
    const href = `${location.hash.split("?")[0] || "#/"}${next.size ? `?${next}` : ""}`;
    return h("a", { href, "aria-current": (query.get(name) ?? usual) === value && "true" }, label);
  });
}

/** @param {string} label @param {string} name @param {Record<string, string>} options @param {URLSearchParams} query */
export function filter(label, name, options, query) {
  return h(
    "nav",
    { class: "chips", "aria-label": label },
    ...links(name, Object.entries(options), query),
  );
}

/** @param {URLSearchParams} query @param {AbortSignal} signal */
export function tagFilter(query, signal) {
  const element = h("nav", { class: "chips tags", "aria-label": "Tags" });
  keepFresh(60, signal, async () => {
    /** @type {Page<string>} */
    const { items } = await get("tags");
    const options = items.map((tag) => /** @type {[string, string]} */ ([tag, tag]));
    paint(element, items, () =>
      items.length ? links("tag", [["", "All tags"], ...options], query) : [],
    );
  });
  return element;
}
