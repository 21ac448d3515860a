// The parts of a question that can be edited later: its words, its time, and who sees and runs it.

import { get, problemIn } from "../api/requests.js";
import { field, h, hint } from "../dom.js";
import { checkbox, dropDown, localTime, readTime } from "../forms/controls.js";
import { textBox } from "../trading/boxes.js";
import { me } from "../wallet.js";

/** @import { Draft, Values } from "../forms/draft.js" */

/** What a form starts with, from a market or a proposal. @param {any} question @returns {Values} */
export function wordingOf({
  title,
  details,
  opens_at,
  closes_at,
  tags = [],
  group,
  judge,
  anonymous,
  judge_trades,
  rule_out_past,
}) {
  return {
    title,
    details: details ?? "",
    opens: localTime(opens_at),
    closes: localTime(closes_at),
    tags: tags.join(", "),
    group: group ?? "",
    ...(judge !== undefined && { judge: judge ?? "" }),
    anonymous: Boolean(anonymous),
    judge_trades: Boolean(judge_trades),
    rule_out_past: Boolean(rule_out_past),
  };
}

/** @param {Draft} draft @param {AbortSignal} signal */
export function wording(draft, signal) {
  const choosesJudge = me.may.includes("ask");
  const title = draft.keep("title", textBox("Your question", { maxlength: 200, dir: "auto" }));
  const details = draft.keep("details", {
    input: h("textarea", { rows: 4, maxlength: 10_000, dir: "auto" }),
  });
  const opens = draft.keep(
    "opens",
    textBox(
      "Trading opens",
      { type: "datetime-local" },
      "In your own time. Leave it empty to open now.",
    ),
  );
  const closes = draft.keep(
    "closes",
    textBox(
      "Trading closes",
      { type: "datetime-local" },
      "In your own time. Leave it empty for no deadline.",
    ),
  );
  const tags = draft.keep("tags", textBox("Tags", {}, "With commas between, such as 2027, sales"));
  // A group that they have left stays in the list, so that its question never goes public unseen.
  const groups = [...new Set([...me.groups, String(draft.values.group ?? "")])].filter(Boolean);
  const group = draft.keep(
    "group",
    dropDown("Who can see it", [
      ["", "Everyone"],
      ...groups.map((name) => /** @type {[string, string]} */ ([name, `Only ${name}`])),
    ]),
  );
  const judge = draft.keep("judge", dropDown("Its judge, who settles it", []));
  const anonymous = draft.keep(
    "anonymous",
    checkbox("Anonymous: nobody is shown who traded, and it is on no leaderboard"),
  );
  const judgeTrades = draft.keep(
    "judge_trades",
    checkbox("The judge may trade too, which everyone is shown"),
  );
  const passing = draft.keep("rule_out_past", checkbox("Rule out each day once it is over"));
  const chosenJudge = () => String(draft.values.judge ?? me.trader);

  async function listJudges() {
    const asked = group.input.value;
    /** @type {Page<Person>} */
    const { items } = await get("judges", { group: asked || null }).catch(
      (error) => (problemIn(error), { items: [] }),
    );
    if (signal.aborted || asked !== group.input.value) return;
    const options = new Map(items.map(({ trader, name }) => [trader, name ?? ""]));
    if (!options.has(chosenJudge()))
      options.set(chosenJudge(), chosenJudge() ? "Someone who cannot judge it" : "Any admin");
    judge.offer([...options], chosenJudge());
  }
  if (choosesJudge) (group.input.addEventListener("input", listJudges), listJudges());
  group.element.hidden = !groups.length;

  /** Null if something will not do. */
  function read() {
    const [opens_at, closes_at] = [
      opens.element.hidden ? undefined : readTime(opens),
      readTime(closes),
    ];
    if (opens_at === null || closes_at === null) return null;
    if (opens_at && closes_at && closes_at <= opens_at)
      return (closes.complain("That must be after it opens."), null);
    return {
      title: title.text,
      details: details.input.value.trim(),
      opens_at: opens_at ?? null,
      closes_at: closes_at ?? null,
      tags: tags.text
        .split(",")
        .map((tag) => tag.trim())
        .filter(Boolean),
      group: group.input.value || null,
      anonymous: anonymous.input.checked,
      rule_out_past: !passing.element.hidden && passing.input.checked,
      ...(choosesJudge && {
        judge: chosenJudge() || null,
        judge_trades: judgeTrades.input.checked,
      }),
    };
  }

  const rest = h(
    "div",
    { class: "stack" },
    h(
      "div",
      {},
      field("How it will be judged", details.input),
      hint("Name the source and the edge cases. It takes links, **bold**, *italics* and - lists."),
    ),
    tags.element,
    group.element,
    choosesJudge && judge.element,
    h("div", {}, passing.element, anonymous.element, choosesJudge && judgeTrades.element),
  );
  const timing = h("div", { class: "stack" }, opens.element, closes.element);
  return { title, opens, anonymous, passing, timing, rest, read };
}

/** Only what was changed, so that another's edit meanwhile stands. @param {Record<string, unknown>} before @param {Record<string, unknown>} now */
export function changesTo(before, now) {
  const changed = Object.entries(now).filter(
    ([name, value]) => JSON.stringify(value) !== JSON.stringify(before[name]),
  );
  return {
    ...Object.fromEntries(changed),
    ...(Boolean(now.rule_out_past) && !before.rule_out_past && { zone: ownZone() }),
  };
}

export const ownZone = () => Intl.DateTimeFormat().resolvedOptions().timeZone;
