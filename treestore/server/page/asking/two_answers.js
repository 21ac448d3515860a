// A question with two answers: options and what each would bring, or two ordered outcomes.

import { correlationSlider } from "../beliefs/correlation.js";
import { h, hint, setChildren } from "../dom.js";
import { axisGroup, dropDown } from "../forms/controls.js";
import { both } from "../questions/joint.js";
import { textBox } from "../trading/boxes.js";
import { answersFor, guessesOf, KINDS, oneOfSeveral, valuesOf } from "./answers.js";

/** @import { Draft, Values } from "../forms/draft.js" */
/** @import { Answers } from "./answers.js" */

export const JOINT_KINDS = /** @type {[string, string][]} */ ([
  ["compare", "Compare options"],
  ["pair", "Two outcomes at once"],
]);
export const TOO_MANY_STEPS =
  "That is too many steps. One of the two must have at most 200 steps, days or options, and there " +
  "may be a million pairs. Under “Suggested terms”, shorten a range or give it larger steps.";
const ORDERED = KINDS.slice(0, 3);
const MOST_TICKS = 198n; // which with two open ends is what the shorter axis may have

/** The form has the options first. @param {any} outcomes @returns {any[]} */
const inOrder = ({ axes }) =>
  axes[0].kind !== "choices" && axes[1].kind === "choices" ? axes.toReversed() : axes;

/** What a form starts with, to show a proposal or a market. @param {any} question @returns {Values} */
export function jointValuesOf({ outcomes, prior, forecast }) {
  const axes = inOrder(outcomes);
  const kind = axes[0].kind === "choices" ? "compare" : "pair";
  const own = axes.flatMap((axis, at) =>
    Object.entries({
      name: axis.name,
      ...valuesOf(axis),
      ...(forecast && guessesOf(axis, forecast.axes[axis.name])),
    }).map(([name, value]) => [`${kind} ${at} ${name}`, value]),
  );
  return {
    kind,
    correlation: String(
      prior?.correlation ?? Number((forecast?.grid?.correlation ?? 0).toFixed(1)),
    ),
    ...Object.fromEntries(own),
  };
}

/** @param {any} outcomes */
function evenPrior({ kind, names }) {
  if (kind !== "choices") return { kind: "bins", bins: [{ low: null, high: null, weight: 1 }] };
  return {
    kind,
    weights: Object.fromEntries(names.map((/** @type {string} */ name) => [name, 1])),
  };
}

/**
 * One axis: its name, its kind unless it is the options, and what that kind asks for.
 * @param {Draft} draft @param {string} prefix @param {{heading: string, example: string, kinds: [string, string][] | null}} form
 * @param {{kind?: string, prior?: object}} proposed @param {bigint} [mostTicks]
 */
function axisInputs(draft, prefix, { heading, example, kinds }, proposed, mostTicks) {
  const name = draft.keep(
    `${prefix}name`,
    textBox("A short name for it", { maxlength: 40, dir: "auto" }, `Such as ${example}`),
  );
  const kind = kinds && draft.keep(`${prefix}kind`, dropDown("It is", kinds));
  const [guess, more] = [h("div"), h("div")];
  /** @type {Answers | null} */
  let answers = null;
  let shownKind = "";

  /** @param {string} taken The other's name. */
  function read(taken) {
    if (shownKind !== (shownKind = kind?.input.value ?? "choices") || !answers) {
      const prior = shownKind === proposed.kind ? proposed.prior : null;
      answers = kind
        ? answersFor(shownKind, draft, prior, { prefix, mostTicks })
        : oneOfSeveral(draft, prefix, prior, "options");
      setChildren(guess, answers.guess);
      setChildren(
        more,
        answers.more && axisGroup(`The range of ${heading.toLowerCase()}`, answers.more),
      );
    }
    const asked = answers.read();
    const fault = name.text.includes("=")
      ? "A name cannot have = in it."
      : name.text && name.text === taken
        ? "Give the two different names."
        : asked && !name.text
          ? "Give it a name. Bets are told in these words."
          : "";
    name.complain(fault);
    return asked && !fault ? { ...asked, name: name.text } : null;
  }
  return { name, more, read, element: axisGroup(heading, name.element, kind?.element, guess) };
}

const FORMS = {
  compare: [
    { heading: "The decision", example: "launch month, or vendor", kinds: null },
    { heading: "What it affects", example: "revenue, or delivery date", kinds: KINDS },
  ],
  pair: [
    { heading: "The first outcome", example: "temperature", kinds: ORDERED },
    { heading: "The second outcome", example: "rainfall", kinds: ORDERED },
  ],
};

/** @param {"compare" | "pair"} kind @param {Draft} draft @param {any} proposed The question, if it was of this kind. @returns {Answers} */
export function twoAnswers(kind, draft, proposed) {
  const isPair = kind === "pair";
  const sides = both([0, 1], (_, at) => {
    const axis = proposed && inOrder(proposed.outcomes)[at];
    const own = { kind: axis?.kind, prior: proposed?.prior?.axes?.[axis.name] };
    const form = /** @type {(typeof FORMS.compare)[0]} */ (FORMS[kind][at]);
    return axisInputs(draft, `${kind} ${at} `, form, own, isPair ? MOST_TICKS : undefined);
  });
  const slider = draft.keep("correlation", correlationSlider());

  function read() {
    const [first, second] = [sides[0].read(""), sides[1].read(sides[0].name.text)];
    slider.element.hidden = !isPair || !first || !second;
    if (!first || !second) return null;
    const axes = [first, second];
    const correlation = isPair
      ? slider.show(axes.map(({ name, outcomes }) => ({ name, kind: outcomes.kind })))
      : 0;
    const outcomes = {
      kind: "joint",
      axes: axes.map(({ name, outcomes }) => ({ name, ...outcomes })),
    };
    if (!first.prior && !second.prior && !correlation)
      return { outcomes, prior: proposed?.prior?.kind === "joint_samples" ? proposed.prior : null };
    const priors = axes.map(({ name, outcomes, prior }) => [name, prior ?? evenPrior(outcomes)]);
    const prior = { kind: "joint", axes: Object.fromEntries(priors) };
    return { outcomes, prior: isPair ? { ...prior, correlation: String(correlation) } : prior };
  }

  const advice = isPair
    ? "People bet on both together, so the forecast also shows how one moves with the other."
    : "People forecast what each option would bring. Bets on an option that is not taken are refunded. The page compares up to 12.";
  return {
    read,
    guess: h(
      "div",
      { class: "stack" },
      hint(advice),
      ...sides.map((each) => each.element),
      slider.element,
    ),
    more: h("div", { class: "stack" }, ...sides.map((each) => each.more)),
  };
}
