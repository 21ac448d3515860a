// Saying what can no longer happen: a choice, a range, or on two axes a rectangle.

import { h, hint } from "../dom.js";
import { axisGroup } from "../forms/controls.js";
import { both, Joint } from "../questions/joint.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { PointBox } from "../trading/boxes.js";
import { choiceOf } from "./outcome_inputs.js";

/** @import { Question } from "../questions/question.js" */

/**
 * `read` gives undefined while it is empty, and null if a box says what is wrong.
 * @param {Question} question @param {string} none For no choice. @param {() => void} changed
 * @returns {{element: HTMLElement, read: () => Span | null | undefined}}
 */
function spanInput(question, none, changed) {
  if (!(question instanceof OrderedGrid)) {
    const { element, input } = choiceOf("What can no longer happen", question, none, changed);
    const read = () =>
      input.value ? question.span({ low: input.value, high: input.value }) : undefined;
    return { element, read };
  }
  const boxes = [
    new PointBox(question, "From", changed),
    new PointBox(question, "To under", changed),
  ];
  /** @param {bigint} point @param {boolean} isExact */
  const objection = (point, isExact) =>
    isExact && question.snap(point) === point
      ? ""
      : `The nearest step is ${question.notation.say(question.snap(point))}.`;
  return {
    element: h(
      "div",
      { class: `pair ${boxes[0]?.input.type}` },
      ...boxes.map((box) => box.element),
    ),
    read() {
      const [low, high] = boxes.map((box) =>
        box.isEmpty ? void box.complain("") : box.read(objection),
      );
      if (low === null || high === null) return null;
      if (low === undefined && high === undefined) return undefined;
      return [low ?? question.first, high ?? question.end];
    },
  };
}

/** @param {Question | Joint} question @param {() => void} changed @returns {{inputs: import("../dom.js").Child[], read: () => object | null, say: (body: any) => string}} */
export function ruledOutInputs(question, changed) {
  if (!(question instanceof Joint)) {
    const { element, read } = spanInput(question, "Choose…", changed);
    const advice = hint("What can no longer happen? Leave a box empty for that end.");
    return {
      inputs: [question instanceof OrderedGrid && advice, element],
      read() {
        const span = read();
        return span ? question.interval(span) : null;
      },
      say: (body) => question.saySpan(question.span(body)),
    };
  }
  const sides = both(question.axes, (axis) => ({
    ...axis,
    ...spanInput(axis.question, "Any", changed),
  }));
  return {
    inputs: [
      hint(
        "What can no longer happen? Fill in one outcome, or both to rule out only the two together.",
      ),
      ...sides.map(({ name, element }) => axisGroup(name, element)),
    ],
    read() {
      const spans = both(sides, ({ read }) => read());
      if (spans.includes(null) || !spans.some(Boolean)) return null;
      return question.interval(both(spans, (span, at) => span ?? question.whole[at]));
    },
    say: (body) => question.saySpan(question.span(body)),
  };
}
