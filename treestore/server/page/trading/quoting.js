// A quote that keeps up with what is typed and with the market, and the button that takes it.

import { problemIn, request } from "../api/requests.js";
import { CENT, fromMicro, micro, roundUp, size } from "../decimals.js";
import { h } from "../dom.js";
import { extremes } from "../questions/payoffs.js";
import { isPending } from "./orders.js";
import { refusal } from "./refusals.js";

/** @import { AnyPanel } from "./panel.js" */

const TYPING_MS = 200;
const LEAST_GAP_MS = 1500; // between quotes of one order, on a busy market
// Others' limit orders come and go with no news. So a quote is got again, while someone is there.
const RECHECK_MS = 3000;
const IDLE_MS = 60_000;
const NOTICEABLE = 50n; // one part in so many

let activeAt = Date.now();
for (const type of ["pointermove", "pointerdown", "keydown", "input", "focus"])
  addEventListener(type, () => (activeAt = Date.now()), { passive: true });

/** Whether what is running was set off by the member, and not by news. */
let isActing = false;
for (const type of ["input", "change", "click", "keydown", "keyup", "pointerup", "pointermove"]) {
  /** @param {Event} event */
  const note = (event) => {
    if (type === "pointermove" && !(/** @type {PointerEvent} */ (event).buttons)) return;
    isActing = true;
    setTimeout(() => (isActing = false));
  };
  addEventListener(type, note, { capture: true, passive: true });
}

/**
 * The most that an order may cost: a cent over its quote, up to the next whole cent. So a move too
 * small to show is never a reason to refuse it.
 * @param {string} cost Negative for a sale.
 */
export function limitFor(cost) {
  return roundUp(micro(cost) + CENT, CENT);
}

/** @param {string} cost */
export function leastProceeds(cost) {
  return fromMicro(-limitFor(cost));
}

/** @template {Quote | Deal} T */
export class Quoting {
  /** For what was asked last, and never for anything before that. @type {T | null} */
  quote = null;
  /** Why there is none, if that is known. */
  trouble = "";
  /** The last that the member asked for, or accepted. @type {T | null} */
  #read = null;
  /** @type {object | null} */
  #body = null;
  #timer = 0;
  #turn = 0;

  /** @param {AnyPanel} panel @param {string} route */
  constructor(panel, route) {
    const { signal } = panel;
    let version = panel.version;
    this.panel = panel;
    this.route = route;
    panel.onChange(() => {
      if (version !== panel.version) this.#refresh(LEAST_GAP_MS);
      version = panel.version;
    });
    const isWatched = () => !document.hidden && Date.now() - activeAt < IDLE_MS;
    const recheck = setInterval(
      () => panel.market.netted && isWatched() && this.#refresh(0),
      RECHECK_MS,
    );
    addEventListener("mine", () => this.#refresh(0, true), { signal });
    signal.addEventListener("abort", () => (this.ask(null), clearInterval(recheck)));
  }

  /** @param {object | null} body */
  ask(body) {
    if (JSON.stringify(body) === JSON.stringify(this.#body)) return;
    [this.#body, this.quote, this.trouble] = [body, null, ""];
    if (isActing || !body) this.#read = null; // a rule-out, or a fill, can change an order too
    this.#turn += 1;
    clearTimeout(this.#timer);
    this.#timer = body ? setTimeout(() => this.#fetch(), TYPING_MS) : 0;
  }

  /** Whether the quote has changed by itself, so that a click may be meant for the old one. */
  get hasMoved() {
    const [now, then] = [this.quote, this.#read];
    if (!now || !then || now === then) return false;
    /** @param {bigint} change @param {bigint} whole */
    const shows = (change, whole) => size(change) > CENT && size(change) * NOTICEABLE > size(whole);
    if (shows(micro(now.cost) - micro(then.cost), micro(then.cost))) return true;
    if (!("payoff" in now && "payoff" in then)) {
      const [bought, meant] = [now, then].map((each) => /** @type {Quote} */ (each).shares);
      return shows(micro(bought ?? "0") - micro(meant ?? "0"), micro(meant ?? "0"));
    }
    const { panel } = this;
    /** @param {Leg[]} legs */
    const height = (legs) => {
      const [low, high] = extremes(panel.profits({ legs, cost: 0n }));
      return size(low) > size(high) ? low : high;
    };
    const meant = panel.legsOf(then);
    const undone = meant.map((leg) => ({ ...leg, shares: fromMicro(-micro(leg.shares)) }));
    return shows(height([...panel.legsOf(now), ...undone]), height(meant));
  }

  accept() {
    this.#read = this.quote;
    this.panel.changed();
  }

  /** The old quote stands meanwhile, since its order carries a limit. @param {number} waitMs */
  #refresh(waitMs, isUrgent = false) {
    if (!this.#body || (this.#timer && !isUrgent)) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#fetch(), waitMs);
  }

  /** Its timer stays set until the answer comes, so a slow one is not overtaken for ever. */
  async #fetch() {
    const [turn, { version, path, view }] = [++this.#turn, this.panel];
    let [quote, trouble, mayPass] = [null, "", false];
    try {
      quote = await request("POST", `${path}/${this.route}`, { ...view, ...this.#body });
    } catch (error) {
      const problem = problemIn(error);
      [trouble, mayPass] = [refusal(problem), !problem || problem.status >= 429];
    }
    if (turn !== this.#turn) return;
    [this.quote, this.trouble, this.#timer] = [quote, trouble, 0];
    this.#read ??= quote;
    if (mayPass || version !== this.panel.version) this.#refresh(LEAST_GAP_MS);
    this.panel.changed();
  }
}

/** The only way to send an order. It is in no form, so Enter in a field never presses it. */
export class OrderButton {
  /** @type {(() => void) | null} */
  #action = null;

  /** @param {AbortSignal} signal */
  constructor(signal) {
    /** @param {MouseEvent} click */
    const onclick = (click) => click.detail > 1 || isPending() || this.#action?.();
    /** @param {KeyboardEvent} key */
    const onkeydown = (key) => void (key.repeat && key.key === "Enter" && key.preventDefault());
    this.element = h("button", { class: "primary", onclick, onkeydown });
    addEventListener("order", () => this.#showReadiness(), { signal });
  }

  /**
   * An order whose quote has moved takes one more click.
   * @param {string} label @param {(() => void) | null} action @param {Quoting<any>} [quoting]
   */
  offer(label, action = null, quoting = undefined) {
    const hasMoved = Boolean(action && quoting?.hasMoved);
    const words = hasMoved ? "The market moved. Accept the new figures" : label;
    if (this.element.textContent !== words) this.element.textContent = words;
    this.element.classList.toggle("moved", hasMoved);
    this.#action = hasMoved ? () => quoting?.accept() : action;
    this.#showReadiness();
  }

  /** Not `disabled`, which would drop the keyboard's focus. */
  #showReadiness() {
    this.element.setAttribute("aria-disabled", String(!this.#action || isPending()));
  }
}
