// The part of a question that says what its answer can be, and what its asker expects.

import { fromMicro, micro, ONE, roundUp } from "../decimals.js";
import { field, h, hint, setChildren } from "../dom.js";
import { checkbox } from "../forms/controls.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { dates, numbers, times } from "../questions/notations.js";
import { questionOf } from "../questions/question.js";
import { typedChance, typedNumbers } from "../questions/typed_numbers.js";
import { amountBox, PointBox, textBox } from "../trading/boxes.js";
import { coarser, suggestLayout, suggestPrior } from "./suggestions.js";

/** @import { Draft, Values } from "../forms/draft.js" */
/** @import { Kind } from "./suggestions.js" */

/**
 * `read` gives null until it is complete. `more` is what is suggested, and can be changed.
 * @typedef {{guess: HTMLElement, more: HTMLElement | null, read: () => {outcomes: any, prior: object | null} | null}} Answers
 */

/**
 * For one axis of two: what sets its boxes apart in the draft, and the most ticks to suggest.
 * @typedef {{prefix?: string, mostTicks?: bigint}} Place
 */

export const KINDS = /** @type {[string, string][]} */ ([
  ["numbers", "A number"],
  ["dates", "A date"],
  ["times", "A time of day"],
  ["yes-no", "Yes or no"],
  ["choices", "One of several"],
]);
const MOST_GUESSED = 20; // choices that each have a box for their chance
const WIDEST = {
  numbers: { low: `-1${"0".repeat(21)}`, high: `1${"0".repeat(21)}`, tick: "0.000001" },
  dates: { low: "1900-01-01", high: "3000-01-01", tick: null },
  times: { low: "1970-01-01T00:00:00Z", high: "3000-01-01T00:00:00Z", tick: "60" },
};

/** @param {string} kind @returns {kind is Kind} */
export const isOrdered = (kind) => kind in WIDEST;

/** For reading values before there is a range. @param {Kind} kind */
export function anyValue(kind, unit = "") {
  const outcomes = {
    kind,
    ...WIDEST[kind],
    unit,
    open_low: false,
    open_high: false,
    names: [],
    axes: [],
  };
  return new OrderedGrid(outcomes, { numbers, dates, times }[kind](outcomes));
}

/** For its box. With a comma, 1,400 could be read two ways. @param {Kind} kind @param {unknown} value */
export function typedValue(kind, value) {
  const { read, toInput } = anyValue(kind).notation;
  return toInput(read(String(value))).replaceAll(",", "");
}

/** The guess that comes near to a forecast. @param {Outcomes} outcomes @param {Forecast} forecast @returns {Values} */
export function guessesOf(outcomes, forecast) {
  const [{ kind }, grid] = [outcomes, questionOf(outcomes)];
  if (!(grid instanceof OrderedGrid && isOrdered(kind))) {
    const bins = forecast.bins.length > MOST_GUESSED ? [] : forecast.bins;
    return Object.fromEntries(
      bins.map(({ low, price }) => [`chance ${low}`, String(Number((100 * price).toFixed(2)))]),
    );
  }
  const { q10, q90 } = grid.quantiles(forecast);
  /** @param {bigint} point */
  const typed = (point) => typedValue(kind, grid.notation.write(point));
  return q10 < q90 ? { [`${kind} low`]: typed(q10), [`${kind} high`]: typed(q90) } : {};
}

/** What a form starts with, to show a question's outcomes. @param {any} outcomes @returns {Values} */
export function valuesOf({ kind, names, low, high, tick, unit = "", open_low, open_high }) {
  if (kind === "choices") return { kind, choices: names.join("\n") };
  const step = kind === "times" ? String(Number(tick ?? 60) / 60) : String(tick ?? "");
  return {
    kind,
    unit,
    [`${kind} from`]: typedValue(kind, low),
    [`${kind} to`]: typedValue(kind, high),
    [`${kind} step`]: step,
    [`${kind} open low`]: Boolean(open_low),
    [`${kind} open high`]: Boolean(open_high),
  };
}

/** @param {string} kind @param {Draft} draft @param {object | null} [proposed] A prior that stands until there is a guess. @param {Place} place @returns {Answers} */
export function answersFor(kind, draft, proposed, { prefix = "", mostTicks } = {}) {
  if (kind === "yes-no") return yesOrNo(draft, prefix);
  return kind === "choices"
    ? oneOfSeveral(draft, prefix, proposed)
    : inOrder(/** @type {Kind} */ (kind), draft, { prefix, mostTicks }, proposed);
}

/** @param {Kind} kind @param {Draft} draft @param {Place} place @param {object | null} [proposed] @returns {Answers} */
function inOrder(kind, draft, { prefix, mostTicks }, proposed) {
  const isNumber = kind === "numbers";
  /** @param {string} name @param {string} label */
  const box = (name, label) =>
    draft.keep(
      `${prefix}${kind} ${name}`,
      new PointBox(anyValue(kind), label, () => draft.onChange(), { oninput: undefined }),
    );
  const unit = draft.keep(
    `${prefix}unit`,
    textBox("Unit, if any", { maxlength: 20 }, "Such as $, % or tickets"),
  );
  const [early, late] = [
    box("low", isNumber ? "Low guess" : "Early guess"),
    box("high", isNumber ? "High guess" : "Late guess"),
  ];
  const [from, to] = [box("from", "From"), box("to", "Up to")];
  const step = draft.keep(
    `${prefix}${kind} step`,
    amountBox(isNumber ? "In steps of" : "In steps of, in minutes", {}),
  );
  /** @param {string} name @param {string} label */
  const option = (name, label) => draft.keep(`${prefix}${kind} ${name}`, checkbox(label));
  const below = option("open low", `Add an outcome for anything ${isNumber ? "lower" : "sooner"}`);
  const above = option(
    "open high",
    `Add an outcome for ${isNumber ? "anything higher" : "later, or never"}`,
  );
  const even = option("even", "Open with every outcome equally likely");
  const suggested = [from, to, step, below, above, even];
  const outside = h(
    "p",
    { class: "message pending", hidden: true },
    h("span", {}, "That guess reaches outside the range that people can bet on."),
    h("button", { onclick: () => draft.forget(suggested) }, "Fit the range to it"),
  );
  const perStep = kind === "times" ? 60n : 1n;

  /** Undefined if it has none of its own. @param {PointBox} each */
  function point(each) {
    each.grid = anyValue(kind, unit.text);
    if (!draft.isOwn(each) && !each.input.validity.badInput) return void each.complain("");
    return each.read((at) =>
      at < each.grid.low || at > each.grid.high ? "That is too far out." : "",
    );
  }

  function ownTick() {
    const size = draft.isOwn(step)
      ? (typedNumbers(step.text, 6, unit.text)[0]?.point ?? 0n)
      : undefined;
    step.complain(size !== undefined && size <= 0n ? "Give a step above zero." : "");
    return size === undefined ? undefined : size > 0n ? size * perStep : null;
  }

  function read() {
    const [low, high, start, end, tick] = [...[early, late, from, to].map(point), ownTick()];
    outside.hidden = !(
      (low != null && start != null && low < start) ||
      (high != null && end != null && high > end)
    );
    if ([low, high, start, end, tick].includes(null)) return null;
    /** @type {Span | null} */
    const guess = low != null && high != null ? [low, high] : null;
    if (guess && guess[0] >= guess[1])
      return (late.complain(`That must be ${isNumber ? "above" : "after"} the other guess.`), null);
    const rough =
      guess ??
      (start != null && end != null && low === high ? /** @type {Span} */ ([start, end]) : null);
    if (!rough) return null;

    const grid = anyValue(kind, unit.text);
    /** @param {bigint | null} size Of a tick. @returns {import("./suggestions.js").Layout} */
    const layOut = (size) => {
      const laid = suggestLayout(kind, rough, unit.text, size);
      // An end that was typed stays, and one that is suggested moves to be whole steps from it.
      const width = roundUp((end ?? laid.high) - (start ?? laid.low), laid.tick);
      laid.low = start ?? (end == null ? laid.low : end - width);
      laid.high = end ?? laid.low + width;
      const isTooFine = !tick && mostTicks && width / laid.tick > mostTicks;
      const next = isTooFine && coarser(kind, laid.tick);
      return next ? layOut(next) : laid;
    };
    const layout = layOut(tick ?? null);
    if (layout.high <= layout.low) return (to.complain("That must be after the start."), null);
    draft.suggest(from, grid.notation.toInput(layout.low));
    draft.suggest(to, grid.notation.toInput(layout.high));
    draft.suggest(
      step,
      isNumber ? grid.notation.toInput(layout.tick) : fromMicro(layout.tick / perStep),
    );
    (draft.suggest(below, layout.openLow),
      draft.suggest(above, layout.openHigh),
      draft.suggest(even, false));
    const outcomes = {
      kind,
      low: grid.notation.write(layout.low),
      high: grid.notation.write(layout.high),
      open_low: below.input.checked,
      open_high: above.input.checked,
      ...(kind !== "dates" && { tick: fromMicro(layout.tick) }),
      ...(isNumber && { unit: unit.text }),
    };
    const prior = guess ? suggestPrior(kind, grid, guess, layout) : (proposed ?? null);
    return { outcomes, prior: even.input.checked ? null : prior };
  }

  const type = from.input.type;
  return {
    read,
    guess: h(
      "div",
      { class: "stack" },
      isNumber && unit.element,
      hint(
        proposed
          ? "Leave the guesses empty to keep the opening forecast that was proposed."
          : "Give a rough range that you are 80% sure of.",
      ),
      h("div", { class: `pair ${type}` }, early.element, late.element),
      outside,
    ),
    more: h(
      "div",
      { class: "stack" },
      h("div", { class: `pair ${type}` }, from.element, to.element),
      kind !== "dates" && step.element,
      h("div", {}, below.element, above.element, even.element),
      h(
        "button",
        { class: "quiet", onclick: () => draft.forget(suggested) },
        "Suggest the range again",
      ),
    ),
  };
}

/** In millionths. Undefined if the box is empty, and null if it will not do. @param {ReturnType<typeof amountBox>} box */
function readChance(box) {
  const chance = box.text ? typedChance(box.text) : undefined;
  box.complain(chance === null ? "Give a chance from 0 to 100." : "");
  return chance;
}

/** @param {Draft} draft @param {string} prefix @returns {Answers} */
function yesOrNo(draft, prefix) {
  const box = draft.keep(
    `${prefix}yes`,
    amountBox("Your rough chance of yes, in %", { placeholder: "50" }),
  );
  function read() {
    const yes = readChance(box);
    if (yes === null) return null;
    const prior =
      yes === undefined
        ? null
        : { kind: "choices", weights: { Yes: fromMicro(yes), No: fromMicro(ONE - yes) } };
    return { outcomes: { kind: "choices", names: ["Yes", "No"] }, prior };
  }
  return { read, guess: box.element, more: null };
}

/** @param {Draft} draft @param {string} prefix @param {any} [proposed] @returns {Answers} */
export function oneOfSeveral(draft, prefix, proposed, noun = "choices") {
  const { input } = draft.keep(`${prefix}choices`, { input: h("textarea", { rows: 4 }) });
  const [list, fault] = [h("div", { class: "stack" }), h("p", { class: "fault", role: "status" })];
  let boxes = /** @type {ReturnType<typeof amountBox>[]} */ ([]);
  let listed = "";

  /** @param {string[]} names */
  function offerBoxes(names) {
    if (listed === (listed = names.join("\n"))) return;
    const guessed = names.length > 1 && names.length <= MOST_GUESSED ? names : [];
    boxes = guessed.map((name) =>
      draft.keep(`${prefix}chance ${name}`, amountBox(h("bdi", {}, name), {})),
    );
    boxes.forEach((box) => box.element.classList.add("beside"));
    setChildren(
      list,
      boxes.length > 0 &&
        hint("Your rough chances, in %. Those that you leave empty share the rest."),
      ...boxes.map((box) => box.element),
    );
  }

  function read() {
    const names = input.value
      .split("\n")
      .map((line) => line.trim())
      .filter(Boolean);
    offerBoxes(names);
    const chances = boxes.map(readChance);
    const [given, empty] = [
      chances.flatMap((each) => each ?? []),
      chances.filter((each) => each === undefined),
    ];
    const rest = given.reduce((left, each) => left - each, ONE);
    const isOff =
      rest < -micro("0.02") || (rest > micro("0.02") && given.length > 0 && !empty.length);
    fault.textContent = isOff ? `Those chances add up to ${fromMicro((ONE - rest) * 100n)}%.` : "";
    if (names.length < 2 || chances.includes(null) || isOff) return null;
    const outcomes = { kind: "choices", names };
    const stillFits = Object.keys(proposed?.weights ?? {}).every((name) => names.includes(name));
    if (!given.length) return { outcomes, prior: (stillFits && proposed) || null };
    const share = rest > 0n && empty.length ? rest / BigInt(empty.length) : 0n;
    const weights = Object.fromEntries(
      names.map((name, at) => [name, fromMicro(chances[at] ?? share)]),
    );
    return { outcomes, prior: { kind: "choices", weights } };
  }
  const advice = hint("Exactly one must happen, so add “Other” if it may be none of them.");
  return {
    read,
    guess: h(
      "div",
      { class: "stack" },
      field(`The ${noun}, one on each line`, input),
      advice,
      list,
      fault,
    ),
    more: null,
  };
}
