// Two outcomes at once. What a `Span` is to one outcome, an `Area` is to these: a span on each axis.

import { Choices, questionOf } from "./question.js";

/** @import { Question } from "./question.js" */
/** @typedef {{name: string, at: 0 | 1, outcomes: Outcomes, question: Question}} NamedAxis */

// Such a choice says nothing without the name of its axis.
const BARE = /^(yes|no|true|false|other|[\d.,-]+)$/i;

export class Joint {
  /** @param {Outcomes} outcomes */
  constructor({ axes }) {
    this.axes = /** @type {[NamedAxis, NamedAxis]} */ (
      axes.map((axis, at) => {
        const outcomes = /** @type {Outcomes} */ ({ ...axis, axes: [] });
        return { name: axis.name, at, outcomes, question: questionOf(outcomes) };
      })
    );
    /** The axis whose choices are the branches, if it has one. */
    this.decision = this.axes.find(({ question }) => question instanceof Choices);
    /** @type {Area} */
    this.whole = this.area({});
  }

  /** @param {NamedAxis} axis */
  other({ at }) {
    return this.axes[at ? 0 : 1];
  }

  /** An axis that is left out is whole. @param {Where} where @returns {Area} */
  area(where) {
    return both(this.axes, ({ name, question }) => {
      const interval = Object.hasOwn(where, name) && where[name];
      return interval ? question.span(interval) : [question.first, question.end];
    });
  }

  /** @param {NamedAxis} axis @param {Span} span */
  isWhole({ question }, [low, high]) {
    return low <= question.first && high >= question.end;
  }

  /** As an order takes it: a range of one axis, within a range of the other. @param {Area} area @returns {Ends} */
  interval(area) {
    const on = this.axes.find((axis) => !this.isWhole(axis, area[axis.at])) ?? this.axes[0];
    const other = this.other(on);
    const { low, high } = other.question.interval(area[other.at]);
    return {
      on: on.name,
      ...on.question.interval(area[on.at]),
      ...(!this.isWhole(other, area[other.at]) && { within: [low, high] }),
    };
  }

  /** The inverse of `interval`. @param {Ends} ends */
  span({ on, low, high, within }) {
    const axis = this.axes.find(({ name }) => name === on) ?? this.axes[0];
    return this.area({
      [axis.name]: { low, high },
      ...(within && { [this.other(axis).name]: { low: within[0], high: within[1] } }),
    });
  }

  /** Where it pays its shares. @param {Claim} claim */
  leg({ where, given, shares }) {
    return { ...this.interval(this.area({ ...given, ...where })), shares: shares ?? "0" };
  }

  /** The axes that have the fewest ticks. Only a range of one of these is one run of cells. */
  get shortest() {
    const ticks = this.axes.map(({ question: q }) => (q.end - q.first) / q.step);
    return this.axes.filter(({ at }) => ticks.every((each) => (ticks[at] ?? 0n) <= each));
  }

  /** "revenue 40 or more", or "June". @param {NamedAxis} axis @param {string} words Of that axis alone. */
  named(axis, words) {
    if (!(axis.question instanceof Choices)) return `${axis.name} ${words}`;
    const speaks = axis === this.decision && !axis.question.names.some((name) => BARE.test(name));
    return speaks ? words : `${axis.name}: ${words}`;
  }

  /** @param {Area} area */
  saySpan(area) {
    const parts = this.axes
      .filter((axis) => !this.isWhole(axis, area[axis.at]))
      .map((axis) => this.named(axis, axis.question.saySpan(area[axis.at])));
    return parts.join(" and ") || "any outcome";
  }

  /** What it is on, without its shares. A shaped payoff is on its axes. @param {Claim} claim */
  sayClaim({ shares, where, given }) {
    const names = this.axes.map(({ name }) => name).filter((name) => !Object.hasOwn(given, name));
    const shaped = names.filter((name) => Object.hasOwn(where, name));
    const what =
      shares === null
        ? (shaped.length ? shaped : names).join(" and ")
        : this.saySpan(this.area(where));
    return Object.keys(given).length ? `${what}, if ${this.saySpan(this.area(given))}` : what;
  }

  /** @param {Record<string, string>} values One for each axis. */
  sayOutcome(values) {
    return this.axes
      .map((axis) => this.named(axis, axis.question.sayOutcome(values[axis.name] ?? "")))
      .join(" and ");
  }
}

/** As `map`, for a pair. @template T, U @param {[T, T]} pair @param {(each: T, at: 0 | 1) => U} make @returns {[U, U]} */
export const both = ([first, second], make) => [make(first, 0), make(second, 1)];

/** What any market is on. @param {Outcomes} outcomes */
export const subjectOf = (outcomes) =>
  outcomes.kind === "joint" ? new Joint(outcomes) : questionOf(outcomes);

/** @typedef {Question | Joint} Subject */
