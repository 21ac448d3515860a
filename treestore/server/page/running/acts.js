// What a judge can do to a market: what each asks for, and what it would do, in words.

import { h, hint } from "../dom.js";
import { count, digits, listed, moment, money } from "../format.js";
import { dropDown, readTime } from "../forms/controls.js";
import { numbers } from "../questions/notations.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { PointBox, textBox } from "../trading/boxes.js";

/** @import { Child } from "../dom.js" */
/** @import { Choices } from "../questions/question.js" */
/** @import { TradePanel } from "../trading/trade_panel.js" */

/**
 * @typedef {object} ActForm
 * @property {Child[]} inputs
 * @property {() => object | null} read Null until it is complete.
 * @property {(plan: Plan, body: any) => {verb: string, words: string, warning?: string}} say
 */
/** @typedef {{label: string, statuses: string[], form: (panel: TradePanel, changed: () => void) => ActForm}} Act */

const RUNNING = ["open", "closed"];

/** @param {string} verb @param {(plan: Plan) => string} words @returns {() => ActForm} */
const plain = (verb, words) => () => ({
  inputs: [],
  read: () => ({}),
  say: (plan) => ({ verb, words: words(plan) }),
});

/** @param {Plan} plan */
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

/** @param {string} label @param {Choices} choices @param {string} none @param {() => void} oninput */
const choiceOf = (label, { names }, none, oninput) =>
  dropDown(
    label,
    [["", none], ...names.map((name) => /** @type {[string, string]} */ ([name, name]))],
    { oninput },
  );

/** @type {Act["form"]} */
function resolving(panel, changed) {
  const { question } = panel;
  const known =
    question instanceof OrderedGrid
      ? valueOutcome(panel, question, changed)
      : choiceOutcome(question, changed);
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
        warning: known.warn(plan, outcome),
      };
    },
  };
}

/** @param {Choices} choices @param {() => void} changed */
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
    /** @param {any} outcome */
    say: (outcome) =>
      typeof outcome === "string" ? outcome : `${listed(Object.keys(outcome.weights))} tied`,
    warn: () => "",
  };
}

/** @param {TradePanel} panel @param {OrderedGrid} grid @param {() => void} changed */
function valueOutcome({ market: { outcomes } }, grid, changed) {
  // An outcome may lie between ticks.
  const exact = grid.isNumeric
    ? new OrderedGrid(outcomes, numbers({ ...outcomes, tick: null }))
    : grid;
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
          "to under",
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
    /** @param {Plan} plan @param {any} outcome */
    warn({ beyond }, outcome) {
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
  /** @param {string} what */
  const say = (what) => ({
    verb: `Rule out ${what}`,
    words:
      "Its chance is then 0, and the rest rise. Nobody is paid or charged. It cannot be undone.",
  });
  if (!(question instanceof OrderedGrid)) {
    const choice = choiceOf("What can no longer happen", question, "Choose…", changed);
    return {
      inputs: [choice.element],
      read: () => (choice.input.value ? { low: choice.input.value } : null),
      say: (_, { low }) => say(low),
    };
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
    inputs: [
      hint("What can no longer happen? Leave a box empty for that end."),
      h("div", { class: `pair ${boxes[0]?.input.type}` }, ...boxes.map((box) => box.element)),
    ],
    read() {
      const [low, high] = boxes.map((box) =>
        box.isEmpty ? void box.complain("") : box.read(objection),
      );
      if (low === null || high === null || (low === undefined && high === undefined)) return null;
      return question.interval([low ?? question.first, high ?? question.end]);
    },
    say: (_, body) => say(question.saySpan(question.span(body))),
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
