// The card from which a judge or an admin runs a whole series.

import { card, h, paint, setChildren } from "../dom.js";
import { mayRun } from "../running/rights.js";
import { formHeading } from "../running/run_card.js";
import { extending } from "./extending.js";
import { settling, unsettled } from "./settling.js";

/** @typedef {(series: Series, onDone: (words: string) => void, signal: AbortSignal) => {element: HTMLElement, take: (series: Series) => void}} SeriesForm */

/** @type {Record<string, {label: string, form: SeriesForm, isOffered: (series: Series) => boolean}>} */
const FORMS = {
  settle: {
    label: "Settle periods",
    form: settling,
    isOffered: (series) => unsettled(series).length > 0,
  },
  extend: {
    label: "Extend the series",
    form: extending,
    isOffered: ({ periods }) => periods.slice(-1).some(mayRun),
  },
};

/** @param {string | null} wanted The form to start at. @param {(name: string | null) => void} onChoose @param {AbortSignal} signal */
export function seriesRunCard(wanted, onChoose, signal) {
  const [menu, open] = [h("div", { class: "buttons" }), h("div", { class: "stack" })];
  const said = h("p", { class: "said gain", role: "status" });
  const element = card("Run this series", menu, open, said);
  /** @type {(ReturnType<SeriesForm> & {name: string, ended: AbortController}) | null} */
  let current = null;
  /** @type {Series} */
  let series;

  /** @param {string | null} name */
  function choose(name, words = "") {
    const chosen = FORMS[name ?? ""];
    current?.ended.abort();
    [current, said.textContent, menu.hidden] = [null, words, Boolean(chosen)];
    onChoose(name);
    if (!name || !chosen) return setChildren(open);
    const ended = new AbortController();
    /** @param {string} done */
    const onDone = (done) => (
      signal.aborted || choose(null, done),
      dispatchEvent(new Event("mine"))
    );
    current = {
      name,
      ended,
      ...chosen.form(series, onDone, AbortSignal.any([ended.signal, signal])),
    };
    setChildren(
      open,
      formHeading(chosen.label, () => choose(null)),
      current.element,
    );
    open.querySelector("h3")?.focus();
  }

  /** @param {Series} now */
  function show(now) {
    series = now;
    const offered = Object.entries(FORMS).filter(([, { isOffered }]) => isOffered(series));
    const names = offered.map(([name]) => name);
    element.hidden = !offered.length;
    paint(menu, names, () =>
      offered.map(([name, { label }]) =>
        h("button", { "data-key": name, onclick: () => choose(name) }, `${label}…`),
      ),
    );
    if (wanted && names.includes(wanted)) choose(wanted);
    else if (current && !names.includes(current.name)) choose(null);
    else current?.take(series);
    wanted = null;
  }
  return { element, show };
}
