// What a market is on. The rest of the page holds every interval as a `Span`, whatever the kind.

import { listed } from "../format.js";
import { dates, numbers, times } from "./notations.js";
import { OrderedGrid } from "./ordered_grid.js";

/** A point is a choice's place in the list. */
export class Choices {
  /** @param {string[]} names */
  constructor(names) {
    this.names = names;
    this.step = 1n;
    this.first = 0n;
    this.end = BigInt(names.length);
  }

  /** @param {{low: string | null, high: string | null}} interval @returns {Span} */
  span({ low, high }) {
    return [this.winner(low ?? ""), this.winner(high ?? "") + 1n];
  }

  /** @param {Span} span */
  interval([low, high]) {
    return { low: this.names[Number(low)] ?? null, high: this.names[Number(high) - 1] ?? null };
  }

  /** @param {string} outcome */
  winner(outcome) {
    return BigInt(this.names.indexOf(outcome));
  }

  /** @param {Span} span */
  saySpan([low, high]) {
    const names = this.names.slice(Number(low), Number(high));
    return names.length > 3 ? `${names[0]} to ${names.at(-1)}` : listed(names, "disjunction");
  }

  /** @param {string} outcome */
  sayOutcome(outcome) {
    return outcome;
  }
}

/** @typedef {OrderedGrid | Choices} Question */

/** Of one axis. `subjectOf` takes two as well. @param {Outcomes} outcomes @returns {Question} */
export function questionOf(outcomes) {
  if (outcomes.kind === "choices") return new Choices(outcomes.names);
  const kind = /** @type {"numbers" | "dates" | "times"} */ (outcomes.kind);
  return new OrderedGrid(outcomes, { numbers, dates, times }[kind](outcomes));
}
