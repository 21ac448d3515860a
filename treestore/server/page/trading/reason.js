// Why an order is made, if the member cares to say. This browser keeps the words until an order has
// taken them, so every form of a market shows the same ones. Only a cash-out has its own.

import { whoSees, writingBox } from "../discussion/writing.js";
import { h, update } from "../dom.js";
import { StoredValue } from "../local_storage.js";
import { me } from "../wallet.js";

/** One each, since it may be all that keeps the words. @type {Map<string, StoredValue<string>>} */
const kept = new Map();

/** @param {{path: string, kind?: string}} order */
export function reasonFor({ path, kind }) {
  /** @type {StoredValue<string>} */
  const made = new StoredValue(me.trader, `reason ${kind === "cash-out" ? "out" : "in"} ${path}`);
  if (!kept.has(made.key)) kept.set(made.key, made);
  return kept.get(made.key) ?? made;
}

/** It starts folded away, unless it has words. @param {import("./panel.js").AnyPanel} panel @param {{kind?: "cash-out", waits?: () => boolean}} order */
export function reasonBox(panel, { kind, waits } = {}) {
  const [box, note] = [writingBox("Why?", "What do you know, or expect?"), h("span")];
  const element = h(
    "details",
    { class: "reason", ontoggle },
    h("summary", {}, "Why? ", note),
    box.element,
  );
  let { path } = panel;
  const stored = () => reasonFor({ path, kind });

  function ontoggle() {
    const words = box.input.value.trim();
    update(
      note,
      words && !element.open ? h("q", { dir: "auto" }, words) : "Add a reason, if you like",
    );
  }

  function show() {
    if (path !== panel.path) {
      stored().write(null); // the market has been renamed
      path = panel.path;
      stored().write(box.input.value || null);
    }
    const atOnce = waits?.() && " It shows at once, though your order stays private.";
    update(box.help, whoSees(panel.market), atOnce);
    const words = stored().read() ?? "";
    if (words === box.input.value) return;
    [box.input.value, element.open] = [words, Boolean(words)];
    box.check();
    ontoggle();
  }

  box.input.addEventListener("input", () => stored().write(box.input.value || null));
  for (const news of ["order", "storage"]) addEventListener(news, show, { signal: panel.signal });
  panel.onChange(show);
  ontoggle();
  return element;
}
