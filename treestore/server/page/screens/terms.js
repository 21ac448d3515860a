// How a market is judged: its details, and its rules in words.

import { h, hint, person } from "../dom.js";
import { digits, money } from "../format.js";
import { Joint } from "../questions/joint.js";
import { OrderedGrid } from "../questions/ordered_grid.js";
import { sayPlan } from "../questions/words.js";

/** @import { Question } from "../questions/question.js" */

/** @param {Question} question @param {string} [whose] */
function rangeRules(question, whose = "") {
  if (!(question instanceof OrderedGrid)) return [];
  const { notation, first, low, high, end } = question;
  const rules = [`The range${whose} runs from ${question.sayRange()}.`, notation.note];
  const beyond = end > high ? notation.words.under : first < low ? "past" : "beyond";
  if (first === low || end === high)
    rules.push(`An outcome ${beyond} it counts as its nearest end.`);
  if (notation.isWhole && question.isNumeric)
    rules.push("A fraction counts as the whole number below it.");
  return rules;
}

/** @param {MarketInFull} market @param {Question | Joint} question */
export function terms(market, question) {
  const { markup, fee, max_stake, tags, group, judge, judge_name } = market;
  const rules = ["Each share pays 1 if its outcome happens."];
  if (!(question instanceof Joint)) rules.push(...rangeRules(question));
  else {
    for (const axis of question.axes) rules.push(...rangeRules(axis.question, ` of ${axis.name}`));
    if (question.decision)
      rules.push("A trade that is made “if” an option is taken is undone if it is not.");
  }
  if (Number(fee))
    rules.push(
      `Each trade has a fee of ${digits(fee, { style: "percent", maximumFractionDigits: 4 })}.`,
    );
  if (max_stake) rules.push(`One trader may risk at most ${money(max_stake)}.`);
  if (market.plan !== null)
    rules.push(`The official plan is ${sayPlan(question, market)}. It changes no payout.`);
  if (market.rule_out_past)
    rules.push(
      `Time that has passed is ruled out, by the clock in ${market.zone.replaceAll("_", " ")}.`,
    );
  if (market.anonymous)
    rules.push("Nobody is shown who has traded, not even its judge or an admin.");
  const links = tags.map((tag) =>
    h("a", { href: `#/?status=all&tag=${encodeURIComponent(tag)}` }, tag),
  );
  return [
    markup.length > 0 && h("div", { class: "details" }, ...markup.map(marked)),
    judge &&
      h(
        "p",
        { class: "hint" },
        person(judge_name),
        ` is its judge, and ${market.judge_trades ? "may trade in it too" : "cannot trade in it"}.`,
      ),
    group &&
      h(
        "p",
        { class: "hint" },
        "Only ",
        h("a", { href: "#/groups" }, `those in ${group}`),
        " can see it.",
      ),
    hint(rules.join(" ")),
    h("p", { class: "chips" }, ...links),
  ];
}

/** @param {Markup | string} node @returns {import("../dom.js").Child} */
export function marked(node) {
  if (typeof node === "string") return node;
  const { tag, href, start, children } = node;
  const link = href ? { href, target: "_blank", rel: "noopener noreferrer", title: href } : {};
  return h(
    tag,
    { ...link, start: start ?? undefined, dir: tag === "p" && "auto" },
    ...children.map(marked),
  );
}
