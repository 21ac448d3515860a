// How a question would open: its forecast, and its terms in plain words.

import { Axis } from "../charts/axis.js";
import { bars, chartSvg, tallest } from "../charts/drawing.js";
import { h } from "../dom.js";
import { count, digits, listed, money, percent } from "../format.js";
import { axisGroup } from "../forms/controls.js";
import { Joint } from "../questions/joint.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { questionOf } from "../questions/question.js";
import { headline, leaders } from "../screens/headline.js";

const MOST_CHOICES = 8;

/** With the fields that a question may leave out. @param {any} given @returns {Outcomes} */
export const inFull = (given) => ({
  tick: null,
  unit: "",
  names: [],
  ...given,
  axes: given.axes?.map(inFull) ?? [],
});

/** @param {Outcomes} outcomes @param {{forecast: Forecast}} opening @returns {HTMLElement[]} */
export function openingForecast(outcomes, { forecast }) {
  if (outcomes.kind === "joint")
    return new Joint(outcomes).axes.map(({ name, outcomes }) => {
      const margin = { forecast: /** @type {Forecast} */ (forecast.axes[name]) };
      return axisGroup(name, ...openingForecast(outcomes, margin));
    });
  const [question, market] = [
    questionOf(outcomes),
    /** @type {Market} */ ({ status: "open", forecast }),
  ];
  if (!(question instanceof OrderedGrid))
    return [headline(market, question), leaders(market, MOST_CHOICES)];
  const axis = new Axis(question, forecast.bins);
  return [
    headline(market, question),
    h(
      "div",
      {},
      chartSvg(...bars(axis, tallest(axis))),
      h("div", { class: "marks", "aria-hidden": "true" }, ...axis.marks()),
    ),
  ];
}

/** @param {Outcomes} outcomes */
export function sayOutcomes(outcomes) {
  if (outcomes.kind === "joint") {
    const { axes } = new Joint(outcomes);
    const each = axes.map(({ name, outcomes }) => `For ${name}, on ${sayAnswers(outcomes)}.`);
    return `People bet on ${axes[0].name} together with ${axes[1].name}. ${each.join(" ")}`;
  }
  return `${outcomes.kind === "choices" ? "One of" : "People bet on"} ${sayAnswers(outcomes)}.`;
}

/** @param {Outcomes} outcomes Of one axis. */
function sayAnswers(outcomes) {
  const question = questionOf(outcomes);
  if (!(question instanceof OrderedGrid)) return listed(question.names, "disjunction");
  const { kind, tick, open_low, open_high } = outcomes;
  const step =
    kind === "times"
      ? count(Number(tick ?? 60) / 60, "minute")
      : tick === "1"
        ? tick
        : tick && question.notation.sayExactly(tick);
  const ends = [
    open_low && (kind === "numbers" ? "anything lower" : "anything sooner"),
    open_high && (kind === "numbers" ? "anything higher" : "later or never"),
  ].flatMap((each) => each || []);
  return `ranges from ${question.sayRange()}${step ? `, in steps of ${step}` : ""}${ends.length ? `, and on ${listed(ends)}` : ""}`;
}

/** @param {Opening} opening @param {boolean} isSuggested */
export function saySize({ max_stake, budget, liquidity, traders }, isSuggested) {
  const moved = 1 - 0.5 * Math.exp(-Number(max_stake) / liquidity);
  const suits = isSuggested
    ? ` That suits ${traders === 1 ? "a small team" : `your ${digits(traders)} traders`}.`
    : "";
  return [
    `Each person may risk up to ${money(max_stake)}. All of that would take an even chance to ${percent(moved)}.${suits}`,
    `It can pay out at most ${money(budget)} more than it takes in. That is its cost.`,
  ];
}
