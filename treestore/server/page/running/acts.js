// What a judge can do to a market: what each asks for, and what it would do, in words.

import { h, hint } from "../dom.js";
import { count, digits, moment, money } from "../format.js";
import { dropDown, readTime } from "../forms/controls.js";
import { textBox } from "../trading/boxes.js";
import { outcomeInputs } from "./outcome_inputs.js";
import { ruledOutInputs } from "./ruled_out_inputs.js";

/** @import { Child } from "../dom.js" */
/** @import { MarketPanel } from "../trading/panel.js" */

/**
 * @typedef {object} ActForm
 * @property {Child[]} inputs
 * @property {() => object | null} read Null until it is complete.
 * @property {(plan: Effects, body: any) => {verb: string, words: string, warning?: string}} say
 */
/** @typedef {{label: string, statuses: string[], form: (panel: MarketPanel, changed: () => void) => ActForm}} Act */

const RUNNING = ["open", "closed"];

/** @param {string} verb @param {(plan: Effects) => string} words @returns {() => ActForm} */
const plain = (verb, words) => () => ({
  inputs: [],
  read: () => ({}),
  say: (plan) => ({ verb, words: words(plan) }),
});

/** @param {Effects} plan */
const toWhom = ({ amount, traders }, joiner = "to") =>
  `${money(amount)} in all ${joiner} ${count(traders, "trader")}`;

/** By their routes. @type {Record<string, Act>} */
export const ACTS = {
  resolve: { label: "Resolve", statuses: RUNNING, form: resolving },
  close: {
    label: "Close trading",
    statuses: ["open"],
    form: plain(
      "Close trading now",
      () => "Nobody can trade until it is reopened. Nobody is paid yet.",
    ),
  },
  reopen: { label: "Reopen", statuses: ["closed"], form: reopening },
  "rule-out": { label: "Rule out", statuses: RUNNING, form: rulingOut },
  deepen: { label: "Deepen", statuses: RUNNING, form: deepening },
  void: {
    label: "Cancel the question",
    statuses: RUNNING,
    form: plain("Cancel it, and refund everyone", (plan) =>
      plan.traders
        ? `Every trade is undone. That ${Number(plan.amount) < 0 ? `takes back ${toWhom(plan, "from")}` : `refunds ${toWhom(plan)}`}.`
        : "Nobody has anything to be refunded.",
    ),
  },
  unresolve: {
    label: "Undo the settlement",
    statuses: ["resolved", "void"],
    form: plain(
      "Take the payouts back",
      (plan) =>
        `This ${Number(plan.amount) > 0 ? `gives back ${toWhom(plan)}` : `takes back ${toWhom(plan, "from")}`}. The market is then closed, and can be resolved again.`,
    ),
  },
};

/** @type {Act["form"]} */
function resolving(panel, changed) {
  const known = outcomeInputs(panel.question, panel.market.outcomes, changed);
  const cutOff = textBox(
    "Count only the trades made by",
    { type: "datetime-local", oninput: changed },
    "If the answer leaked. Every later trade is refunded.",
  );
  return {
    inputs: [
      ...known.inputs,
      h("details", {}, h("summary", {}, "Refund late trades"), cutOff.element),
    ],
    read() {
      const [outcome, as_of] = [known.read(), readTime(cutOff)];
      return outcome === null || as_of === null ? null : { outcome, as_of };
    },
    say(plan, { outcome, as_of }) {
      const late =
        as_of === undefined
          ? ""
          : plan.refunded
            ? " That includes refunding the later trades."
            : " No trade came later, so all of them count.";
      const paid = plan.traders
        ? `This ${Number(plan.amount) < 0 ? `takes ${toWhom(plan, "from")}` : `pays ${toWhom(plan)}`}.`
        : "Nobody is paid.";
      return {
        verb: `Resolve: ${known.say(outcome)}`,
        words: paid + late,
        warning: known.warn(plan.beyond, outcome),
      };
    },
  };
}

/** @type {Act["form"]} */
function reopening(panel, changed) {
  const closes = textBox(
    "Trading closes again",
    { type: "datetime-local", oninput: changed },
    "You may leave this empty.",
  );
  return {
    inputs: [closes.element],
    read() {
      const closes_at = readTime(closes);
      return closes_at === null ? null : { closes_at };
    },
    say(_, body) {
      const until = body.closes_at ?? panel.market.closes_at;
      const isAhead = Date.parse(until) > Date.now();
      return {
        verb: "Reopen trading",
        words: `People can trade again, ${isAhead ? `until ${moment(until, true)}` : "with no deadline"}.`,
      };
    },
  };
}

/** @type {Act["form"]} */
function rulingOut({ question }, changed) {
  const { inputs, read, say } = ruledOutInputs(question, changed);
  return {
    inputs,
    read,
    say: (_, body) => ({
      verb: `Rule out ${say(body)}`,
      words:
        "Its chance is then 0, and the rest rise. Nobody is paid or charged. It cannot be undone.",
    }),
  };
}

/** @type {Act["form"]} */
function deepening(panel, changed) {
  const options = [2, 3, 5, 10].map(
    (n) => /** @type {[string, string]} */ ([String(n), `${n} times as much`]),
  );
  const factor = dropDown("Moving the forecast should cost", options, { oninput: changed });
  return {
    inputs: [hint("For a market that a few bets swing too far. No price changes."), factor.element],
    read: () => ({ factor: Number(factor.input.value) }),
    say: (plan, body) => ({
      verb: `Make it ${digits(body.factor)} times as deep`,
      words: `The most that it may cost rises from ${money(panel.market.max_loss)} to about ${money(plan.max_loss ?? 0)}. It cannot be undone. Do not announce it first: whoever buys just before would gain.`,
    }),
  };
}
