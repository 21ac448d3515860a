// Saying what happened: a choice, a value, or one of those for each of two axes.

import { h } from "../dom.js";
import { listed } from "../format.js";
import { axisGroup, dropDown } from "../forms/controls.js";
import { Joint, subjectOf } from "../questions/joint.js";
import { numbers } from "../questions/notations.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { PointBox } from "../trading/boxes.js";

/** @import { Choices } from "../questions/question.js" */

/**
 * @typedef {object} OutcomeInputs
 * @property {import("../dom.js").Child[]} inputs
 * @property {() => unknown} read Null until it is complete.
 * @property {(outcome: any) => string} say
 * @property {(beyond: Effects["beyond"], outcome: any) => string} warn
 */

/** @param {string} label @param {Choices} choices @param {string} none @param {() => void} [oninput] */
export const choiceOf = (label, { names }, none, oninput) =>
  dropDown(
    label,
    [["", none], ...names.map((name) => /** @type {[string, string]} */ ([name, name]))],
    { oninput },
  );

/** @param {import("../questions/joint.js").Subject} question @param {Outcomes} outcomes @param {() => void} changed @returns {OutcomeInputs} */
export function outcomeInputs(question, outcomes, changed) {
  if (question instanceof Joint) return jointOutcome(question, changed);
  return question instanceof OrderedGrid
    ? valueOutcome(outcomes, question, changed)
    : choiceOutcome(question, changed);
}

/** An outcome may lie between ticks. @param {Outcomes} outcomes @param {OrderedGrid} grid */
const exactly = (outcomes, grid) =>
  grid.isNumeric ? new OrderedGrid(outcomes, numbers({ ...outcomes, tick: null })) : grid;

/**
 * A pasted column would ask of every 1,290 what it means. So it is read as a trader's would be,
 * if that gives one value, in the range.
 * @param {OrderedGrid} exact @param {OrderedGrid} grid
 */
function inThousands(exact, grid) {
  const { fromInput } = exact.notation;
  /** @param {string} typed */
  const isPlain = (typed) => {
    const [only, other] = grid.notation.fromInput(typed);
    return only && !other && only.point >= grid.low && only.point <= grid.high;
  };
  if (exact !== grid)
    exact.notation.fromInput = (typed) => fromInput(typed).slice(0, isPlain(typed) ? 1 : undefined);
  return exact;
}

/**
 * An exact outcome, with one control for each axis. `read` gives undefined if they are all empty,
 * and null if they will not do.
 * @param {Market} market @param {string} label @param {import("../forms/draft.js").Draft} draft
 */
export function plainOutcome(market, label, draft) {
  const subject = subjectOf(market.outcomes);
  const axes =
    subject instanceof Joint
      ? subject.axes
      : [{ name: "", outcomes: market.outcomes, question: subject }];
  const sides = axes.map(({ name, outcomes, question }) => {
    const [words, key] = [name ? `${label}, ${name}` : label, `${market.name} ${name}`];
    if (!(question instanceof OrderedGrid)) {
      const { input, element } = draft.keep(key, choiceOf(words, question, "Not yet known"));
      return { name, element, read: () => input.value || undefined };
    }
    const grid = inThousands(exactly(outcomes, question), question);
    const props = { oninput: undefined, placeholder: outcomes.unit };
    const box = draft.keep(key, new PointBox(grid, words, () => draft.onChange(), props));
    function read() {
      if (box.isEmpty) return void box.complain("");
      const point = box.read(() => "");
      return point === null ? null : grid.notation.write(point);
    }
    return { name, element: box.element, read };
  });
  const fault = h("p", { class: "fault", role: "status" });

  function read() {
    const known = sides.map((side) => side.read());
    const isHalf = known.includes(undefined) && known.some(Boolean);
    fault.textContent = isHalf ? "Give both, or neither." : "";
    if (isHalf || known.includes(null)) return null;
    if (sides.length === 1 || !known[0]) return known[0];
    return Object.fromEntries(sides.map(({ name }, at) => [name, known[at]]));
  }
  return {
    read,
    element: h("div", { class: "stack" }, ...sides.map(({ element }) => element), fault),
  };
}

/** The server says this only of one axis. @param {import("../questions/question.js").Question} question @param {unknown} outcome @returns {Effects["beyond"]} */
function beyondRange(question, outcome) {
  if (!(question instanceof OrderedGrid) || typeof outcome !== "string") return null;
  if (outcome === "above" || outcome === "below") return null;
  const point = question.notation.read(outcome);
  return point < question.low ? "below" : point > question.high ? "above" : null;
}

/** @param {Joint} joint @param {() => void} changed @returns {OutcomeInputs} */
function jointOutcome(joint, changed) {
  const sides = joint.axes.map((axis) => ({
    axis,
    name: axis.name,
    ...outcomeInputs(axis.question, axis.outcomes, changed),
  }));
  return {
    inputs: sides.map(({ name, inputs }) => axisGroup(name, ...inputs)),
    read() {
      const known = sides.map(({ name, read }) => [name, read()]);
      return known.some(([, each]) => each === null) ? null : Object.fromEntries(known);
    },
    say: (outcome) =>
      sides.map(({ axis, name, say }) => joint.named(axis, say(outcome[name]))).join(" and "),
    warn: (_, outcome) =>
      sides
        .map(({ axis, name, warn }) =>
          warn(beyondRange(axis.question, outcome[name]), outcome[name]),
        )
        .join(" ")
        .trim(),
  };
}

/** @param {Choices} choices @param {() => void} changed @returns {OutcomeInputs} */
function choiceOutcome(choices, changed) {
  const [winner, tied] = [
    choiceOf("What happened", choices, "Choose…", changed),
    choiceOf("Tied with", choices, "No tie", changed),
  ];
  return {
    inputs: [winner.element, tied.element],
    read() {
      const [first, second] = [winner.input.value, tied.input.value];
      if (!first || !second || first === second) return first || null;
      return {
        kind: "choices",
        weights: Object.fromEntries([
          [first, 1],
          [second, 1],
        ]),
      };
    },
    say: (outcome) =>
      typeof outcome === "string" ? outcome : `${listed(Object.keys(outcome.weights))} tied`,
    warn: () => "",
  };
}

/** @param {Outcomes} outcomes @param {OrderedGrid} grid @param {() => void} changed @returns {OutcomeInputs} */
function valueOutcome(outcomes, grid, changed) {
  const exact = exactly(outcomes, grid);
  const how = dropDown(
    "The outcome is",
    [
      ["exactly", "Known exactly"],
      ["between", "Between two values"],
      ["above", grid.isNumeric ? "Above the range" : "After the range, or never"],
      ["below", grid.isNumeric ? "Below the range" : "Before the range"],
    ],
    { oninput: changed },
  );
  const [value, low, high] = [
    new PointBox(exact, "Outcome", changed),
    new PointBox(exact, "From", changed),
    new PointBox(exact, "To under", changed),
  ];
  const pair = h("div", { class: `pair ${low.input.type}` }, low.element, high.element);
  /** @param {PointBox} box */
  const text = (box) => {
    const point = box.isEmpty ? (box.complain(""), null) : box.read(() => "");
    return point === null ? null : exact.notation.write(point);
  };
  /** @param {any} outcome */
  const say = (outcome) =>
    typeof outcome === "string"
      ? grid.sayOutcome(outcome)
      : grid.sayPair(
          grid.sayOutcome(outcome.bins[0].low),
          `to ${grid.notation.words.under}`,
          grid.sayOutcome(outcome.bins[0].high),
        );
  return {
    inputs: [how.element, value.element, pair],
    say,
    read() {
      const way = how.input.value;
      [value.element.hidden, pair.hidden] = [way !== "exactly", way !== "between"];
      if (way !== "between") return way === "exactly" ? text(value) : way;
      const bin = { low: text(low), high: text(high), weight: 1 };
      if (!bin.low || !bin.high) return null;
      if (exact.notation.read(bin.low) < exact.notation.read(bin.high))
        return { kind: "bins", bins: [bin] };
      return (high.complain("That must be after the start."), null);
    },
    warn(beyond, outcome) {
      if (!beyond) return "";
      const counted = grid.saySpan(
        beyond === "below"
          ? [grid.first, grid.first + grid.step]
          : [grid.end - grid.step, grid.end],
      );
      return `${say(outcome)} is outside the range of ${grid.sayRange()}, so it counts as “${counted}”. Check that it is what you meant.`;
    },
  };
}
