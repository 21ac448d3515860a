// A quote that keeps up with what is typed and with the market, and the button that takes it.

import { problemIn, request } from "../api/requests.js";
import { micro, roundDown, unscaled } from "../decimals.js";
import { h } from "../dom.js";
import { isPending } from "./orders.js";
import { refusal } from "./refusals.js";

const TYPING_MS = 200;
const LEAST_GAP_MS = 1500; // between quotes of one order, on a busy market
const CENT = 10_000n;

/**
 * The most that an order may cost: a cent over its quote, up to the next whole cent. So a move too
 * small to show is never a reason to refuse it.
 * @param {string} cost Negative for a sale.
 */
export function limitFor(cost) {
  return -roundDown(-micro(cost) - CENT, CENT);
}

/** @param {string} cost */
export function leastProceeds(cost) {
  return unscaled(-limitFor(cost), 6);
}

/** @template T */
export class Quoting {
  /** For what was asked last, and never for anything before that. @type {T | null} */
  quote = null;
  /** Why there is none, if that is known. */
  trouble = "";
  /** @type {object | null} */
  #body = null;
  #timer = 0;
  #turn = 0;

  /** @param {import("./trade_panel.js").TradePanel} panel @param {() => string} route */
  constructor(panel, route) {
    const { signal } = panel;
    let version = panel.version;
    this.panel = panel;
    this.route = route;
    panel.onChange(() => {
      if (version !== panel.version) this.#refresh();
      version = panel.version;
    });
    addEventListener("traded", () => this.#refresh(true), { signal });
    signal.addEventListener("abort", () => this.ask(null));
  }

  /** @param {object | null} body */
  ask(body) {
    if (JSON.stringify(body) === JSON.stringify(this.#body)) return;
    [this.#body, this.quote, this.trouble] = [body, null, ""];
    this.#turn += 1;
    clearTimeout(this.#timer);
    this.#timer = body ? setTimeout(() => this.#fetch(), TYPING_MS) : 0;
  }

  /** The market has moved. The old quote stands meanwhile, since its order carries a limit. */
  #refresh(isUrgent = false) {
    if (!this.#body || (this.#timer && !isUrgent)) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#fetch(), isUrgent ? 0 : LEAST_GAP_MS);
  }

  async #fetch() {
    const turn = ++this.#turn;
    let [quote, trouble, mayPass] = [null, "", false];
    this.#timer = 0;
    try {
      quote = await request("POST", `${this.panel.path}/${this.route()}`, this.#body);
    } catch (error) {
      const problem = problemIn(error);
      [trouble, mayPass] = [refusal(problem), !problem || problem.status >= 429];
    }
    if (turn !== this.#turn) return;
    [this.quote, this.trouble] = [quote, trouble];
    if (mayPass) this.#refresh();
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
    this.element = h("button", { class: "primary", onclick });
    addEventListener("order", () => this.#showReadiness(), { signal });
  }

  /** @param {string} label @param {(() => void) | null} action */
  offer(label, action = null) {
    if (this.element.textContent !== label) this.element.textContent = label;
    this.#action = action;
    this.#showReadiness();
  }

  /** Not `disabled`, which would drop the keyboard's focus. */
  #showReadiness() {
    this.element.setAttribute("aria-disabled", String(!this.#action || isPending()));
  }
}
