// What the form that asks starts with: a proposal, or a market to ask again or to change.

import { CENT, fromMicro, micro, nearest } from "../decimals.js";
import { me } from "../wallet.js";
import { guessesOf, valuesOf } from "./answers.js";
import { planOf } from "./plan.js";
import { jointValuesOf } from "./two_answers.js";
import { wordingOf } from "./wording.js";

/** @import { Values } from "../forms/draft.js" */

/** @param {any} question A market's forecast becomes the guess. @returns {Values} */
function answersOf(question) {
  const { outcomes, forecast } = question;
  if (outcomes.kind === "joint") return jointValuesOf(question);
  return { ...valuesOf(outcomes), ...(forecast && guessesOf(outcomes, forecast)) };
}

/** All of a proposal or a market. @param {any} question @returns {Values} */
export function asItIs(question) {
  const { max_stake, budget, max_loss } = question;
  return {
    ...wordingOf(question),
    ...answersOf(question),
    ...planOf(question),
    stake: max_stake ? fromMicro(micro(String(max_stake))) : "",
    budget: max_loss ? fromMicro(nearest(micro(max_loss), CENT)) : String(budget ?? ""),
  };
}

/** Less what belonged to its own time, and with the asker as its judge. @param {MarketInFull} market @returns {Values} */
export function again(market) {
  const { kind, low } = market.outcomes;
  const hasPassed = (kind === "dates" || kind === "times") && Date.parse(low ?? "") < Date.now();
  const timeless = { ...market, opens_at: null, closes_at: null, plan: null, max_loss: null };
  const values = asItIs({ ...timeless, judge: me.trader });
  const kept = Object.entries(values).filter(
    ([name]) => !/^(compare \d )?chance /.test(name) && !(hasPassed && name.startsWith(`${kind} `)),
  );
  return Object.fromEntries(kept);
}
