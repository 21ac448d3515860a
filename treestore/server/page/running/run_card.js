// The card from which a judge or an admin runs a market.

import { card, h, hint, paint, setChildren } from "../dom.js";
import { me } from "../wallet.js";
import { ACTS } from "./acts.js";
import { beforeOpening } from "./before_opening.js";
import { editForm } from "./edit_form.js";
import { previewed } from "./previewed.js";

/** Of a form that has taken a menu's place. @param {string} label @param {() => void} onclick To go back. */
export const formHeading = (label, onclick) =>
  h(
    "div",
    { class: "spread" },
    h("h3", { tabindex: -1 }, label),
    h("button", { class: "quiet", onclick }, "Never mind"),
  );

/** @param {import("../trading/panel.js").MarketPanel} panel @param {(market: MarketInFull) => void} onDone */
export function runCard(panel, onDone) {
  const [menu, open] = [h("div", { class: "stack" }), h("div", { class: "stack" })];
  const early = beforeOpening(panel, onDone);
  const element = card("Run this question", menu, early, open);
  /** @type {{name: string, draw: () => void, ended: AbortController} | null} */
  let current = null;

  /** @param {string | null} name */
  function choose(name) {
    current?.ended.abort();
    current = null;
    setChildren(open);
    if (name) {
      const ended = new AbortController();
      const signal = AbortSignal.any([ended.signal, panel.signal]);
      /** @param {MarketInFull} market */
      const done = (market) => (
        signal.aborted || choose(null),
        onDone(market),
        dispatchEvent(new Event("mine"))
      );
      const form =
        name === "edit" ? editForm(panel, done, signal) : previewed(panel, name, done, signal);
      const heading = formHeading(ACTS[name]?.label ?? "Edit", () => choose(null));
      setChildren(open, heading, form.element);
      current = { name, draw: form.draw, ended };
      heading.querySelector("h3")?.focus();
    }
    draw();
  }

  function draw() {
    const { status, judge, judge_name, judge_trades } = panel.market;
    const isJudge = judge === me.trader;
    element.hidden = !panel.mayRun;
    if (current && ACTS[current.name]?.statuses.includes(status) === false) return choose(null);
    menu.hidden = Boolean(current);
    current?.draw();
    const acts = Object.entries(ACTS).filter(([, act]) => act.statuses.includes(status));
    const why = isJudge
      ? `You are its judge${judge_trades ? "" : ", so you cannot trade in it"}.`
      : `${judge ? `${judge_name ?? "A former member"} is its judge, but as` : "As"} an admin you can run it. Everyone sees what you do.`;
    paint(menu, [status, why], () => [
      hint(why),
      status !== "scheduled" &&
        h(
          "div",
          { class: "buttons" },
          ...[...acts, /** @type {const} */ (["edit", { label: "Edit" }])].map(
            ([name, { label }]) =>
              h("button", { "data-key": name, onclick: () => choose(name) }, `${label}…`),
          ),
        ),
    ]);
  }

  panel.onChange(draw);
  return element;
}
