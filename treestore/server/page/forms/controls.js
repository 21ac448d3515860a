// What the forms that ask, run and manage are made of.

import { newKey, problemIn } from "../api/requests.js";
import { fromMicro } from "../decimals.js";
import { field, h } from "../dom.js";
import { wallClock } from "../format.js";
import { typedAmount } from "../questions/typed_numbers.js";
import { refusal, sentence } from "../trading/refusals.js";

/** @import { Child, Props } from "../dom.js" */

/** The server's own words, where they name what to put right. @param {unknown} error */
export function explain(error) {
  const problem = problemIn(error);
  if (!problem || problem.status >= 500)
    return "The server did not answer. It is safe to try again.";
  if (![403, 404, 409, 413, 422].includes(problem.status) || problem.reason === "cross_site")
    return refusal(problem);
  if (problem.faults?.length) return "Nothing was changed, because of what is listed above.";
  if (problem.reason === "no_market")
    return "This market has been renamed, or is no longer yours to see.";
  if (problem.reason === "no_comment") return "This comment has been removed.";
  return sentence(problem);
}

/**
 * A button that sends something, once at a time, and says beside itself what came of it. `run` gives
 * the words for that, and is given a key that stays the same until it has had an answer.
 * @param {Child} label @param {(key: string) => Promise<string | void>} run @param {Props} props
 */
export function action(label, run, props = {}) {
  const said = h("p", { role: "status", class: "said" });
  let [key, isRunning] = [newKey(), false];

  /** @param {MouseEvent} click */
  async function onclick(click) {
    if (isRunning || click.detail > 1) return;
    isRunning = true;
    say("");
    try {
      say((await run(key)) ?? "");
      key = newKey();
    } catch (error) {
      say(explain(error), true);
      if ((problemIn(error)?.status ?? 500) < 500) key = newKey();
    } finally {
      isRunning = false;
    }
  }

  /** @param {string} words */
  function say(words, isFault = false) {
    said.textContent = words;
    said.classList.toggle("loss", isFault);
  }
  const button = h("button", { ...props, onclick }, label);
  return { button, say, element: h("div", { class: "action" }, button, said) };
}

/**
 * An `action` that first says what it will do.
 * @param {string} label @param {string} warning @param {string} verb @param {(key: string) => Promise<string | void>} run
 */
export function confirmed(label, warning, verb, run) {
  /** @param {boolean} isAsking */
  function ask(isAsking) {
    [opener.hidden, asking.hidden] = [isAsking, !isAsking];
    (isAsking ? back : opener).focus();
  }
  const opener = h("button", { onclick: () => ask(true) }, `${label}…`);
  const back = h("button", { onclick: () => ask(false) }, "Never mind");
  const go = action(verb, (key) => run(key).then((words) => (ask(false), words)), {
    class: "danger",
  });
  const asking = h(
    "div",
    { class: "message", hidden: true },
    h("span", {}, warning),
    back,
    go.element,
  );
  return h("div", {}, opener, asking);
}

/** A box with its button, which Enter presses. @param {{element: HTMLElement}} box @param {ReturnType<typeof action>} act */
export function inRow(box, act) {
  /** @param {KeyboardEvent} event */
  const onkeyup = ({ key, target }) =>
    key === "Enter" && target instanceof HTMLInputElement && act.button.click();
  return h("div", { class: "row", onkeyup }, box.element, act.element);
}

/** The controls of one axis, under its name. @param {string} name @param {Child[]} controls */
export function axisGroup(name, ...controls) {
  const heading = h("h3", { dir: "auto" }, name);
  return h("div", { class: "axis", role: "group", "aria-label": name }, heading, ...controls);
}

/** @param {Child} label @param {Props} props */
export function checkbox(label, props = {}) {
  const input = h("input", { type: "checkbox", ...props });
  return { input, element: h("label", { class: "check wraps" }, input, h("span", {}, label)) };
}

/** @param {string} label @param {[string, string][]} options Each a value and its words. @param {Props} props */
export function dropDown(label, options, props = {}) {
  const input = h("select", props);
  /** It keeps what is chosen, if that is still there. @param {[string, string][]} all */
  function offer(all, chosen = input.value) {
    input.replaceChildren(...all.map(([value, words]) => h("option", { value }, words)));
    if (all.some(([value]) => value === chosen)) input.value = chosen;
  }
  offer(options);
  return { input, offer, element: field(label, input) };
}

/**
 * The money in a box. It is undefined if the box is empty, and null, with the reason, if it will not do.
 * @param {{text: string, complain: (words: string) => void}} box
 */
export function readMoney(box) {
  const amount = box.text ? typedAmount(box.text) : undefined;
  box.complain(amount === null ? "Give an amount above zero." : "");
  return amount == null ? amount : fromMicro(amount);
}

/** The same for a time, in the reader's own zone. @param {{input: HTMLInputElement, complain: (words: string) => void}} box */
export function readTime(box) {
  const at = new Date(box.input.value);
  const isEmpty = !box.input.value && !box.input.validity.badInput;
  const isBad = !isEmpty && !(at.getFullYear() < 10_000);
  box.complain(isBad ? "Give a whole date and time." : "");
  return isEmpty ? undefined : isBad ? null : at.toISOString();
}

/** For such a box. @param {string | null | undefined} time */
export function localTime(time) {
  return time ? wallClock(new Date(time)).toISOString().slice(0, 16) : "";
}

/** A day that must be given, or else null. @param {{text: string, complain: (words: string) => void}} box */
export function readDate(box) {
  const isWhole = /^[1-9]\d{3}-\d\d-\d\d$/.test(box.text);
  box.complain(isWhole ? "" : "Give a whole date.");
  return isWhole ? box.text : null;
}

/** A link or a token, which is shown only once. @param {string} label @param {string} text @param {string} advice */
export function secret(label, text, advice) {
  const box = h("input", { readonly: true, value: text, onfocus: () => box.select() });
  async function onclick() {
    box.select();
    const wasCopied = await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    );
    copy.textContent = wasCopied ? "Copied" : "Selected";
  }
  const copy = h("button", { onclick }, "Copy");
  return h(
    "div",
    { class: "message good secret", role: "status" },
    h("div", { class: "row" }, field(label, box), copy),
    h("p", { class: "hint" }, advice),
  );
}

/** A server that has no public address makes links that only its own machine could open. @param {string} link */
export function reachable(link) {
  const { hostname, hash } = new URL(link);
  return ["127.0.0.1", "[::1]"].includes(hostname) ? new URL(hash, location.href).href : link;
}
