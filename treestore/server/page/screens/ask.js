// Asking a question, proposing one, looking over a proposal, or changing one that has not opened.

import { get, marketPath, request } from "../api/requests.js";
import { answersFor, KINDS } from "../asking/answers.js";
import { inFull, openingForecast, sayOutcomes, saySize } from "../asking/opening.js";
import { planBox } from "../asking/plan.js";
import { repeating } from "../asking/repeating.js";
import { again, asItIs } from "../asking/starts.js";
import { JOINT_KINDS, TOO_MANY_STEPS, twoAnswers } from "../asking/two_answers.js";
import { changesTo, ownZone, wording } from "../asking/wording.js";
import { card, h, hint, paint, person, setChildren } from "../dom.js";
import { count, DAY_MS, marketAddress, marketLink } from "../format.js";
import { action, dropDown, explain, readMoney } from "../forms/controls.js";
import { Draft } from "../forms/draft.js";
import { Preview } from "../forms/previews.js";
import { StoredValue } from "../local_storage.js";
import { mayRun } from "../running/rights.js";
import { seriesAddress } from "../series/periods.js";
import { amountBox, textBox } from "../trading/boxes.js";
import { me } from "../wallet.js";

/** A proposal, a market to ask again, one to change, or none. @typedef {{proposal?: Proposal, like?: MarketInFull, changing?: MarketInFull}} Start */

/** @param {HTMLElement} root @param {{rest: string, query: URLSearchParams}} route @param {AbortSignal} signal */
export async function showAsk(root, { rest: id, query }, signal) {
  const [like, change] = [query.get("like"), query.get("change")];
  const usual = `${me.may.includes("ask") ? "Ask" : "Propose"} a question`;
  root.classList.add("narrow");
  setChildren(root, h("h1", {}, id ? "Review a proposal" : change ? "Change a question" : usual));
  if (!me.may.includes(id || change ? "ask" : "propose"))
    return root.append(hint("Your role does not allow that."));

  /** Or why there can be none. @returns {Promise<Start | string>} */
  async function findStart() {
    if (id) {
      /** @type {Page<Proposal>} */
      const { items } = await get("proposals");
      const proposal = items.find((each) => String(each.id) === id && each.status === "waiting");
      return proposal ? { proposal } : "That proposal is no longer waiting.";
    }
    if (!change) return like ? { like: await get(marketPath(like)) } : {};
    const changing = await get(marketPath(change));
    if (!mayRun(changing)) return "Only its judge or an admin can change it.";
    return changing.status === "scheduled"
      ? { changing }
      : "It has opened, so its answers and terms are fixed. Its words can be edited on its own screen.";
  }
  const start = await findStart().catch(explain);
  root.append(typeof start === "string" ? hint(start) : form(start, signal));
}

/** Of the boxes that must be filled in. @param {HTMLElement} guess */
function firstEmpty(guess) {
  const boxes = /** @type {NodeListOf<HTMLInputElement>} */ (
    guess.querySelectorAll("input:not([maxlength], .beside *), textarea")
  );
  return [...boxes].find((box) => !box.value) ?? boxes[0];
}

/** @param {Start} start @param {AbortSignal} signal */
function form({ proposal, like, changing }, signal) {
  const [mayAsk, proposed] = [me.may.includes("ask"), /** @type {any} */ (proposal?.question)];
  const first = like ? again(like) : proposed || changing ? asItIs(proposed ?? changing) : {};
  const slot = like ? `question like ${like.name}` : "question";
  const draft = new Draft(
    first,
    proposal || changing ? undefined : new StoredValue(me.trader, slot),
  );
  const [path, words] = [mayAsk ? "markets" : "proposals", wording(draft, signal)];
  const [plan, repeat] = [
    planBox(draft),
    mayAsk && !proposal && !changing ? repeating(draft, signal) : null,
  ];
  const kind = draft.keep("kind", dropDown("Its answer is", [...KINDS, ...JOINT_KINDS]));
  const name = draft.keep(
    "name",
    textBox("Its name, in links", { value: proposed?.name ?? "" }, "You may leave this empty."),
  );
  const stake = draft.keep("stake", amountBox("The most that one person may risk", {}));
  const budget = draft.keep(
    "budget",
    amountBox("The most that it may cost", {}, "With more, each bet moves the forecast less."),
  );
  const [guess, more, forecast, terms] = [
    h("div"),
    h("div"),
    h("div", { class: "opening stack" }),
    h("ul", { class: "points" }),
  ];
  const trouble = h("p", { class: "fault", role: "status" });
  const send = action("", submit, { class: "primary" });
  /** @type {Preview<Opening>} */
  const preview = new Preview(draw, signal);
  let [answers, shownKind] = [answersFor("yes-no", draft), ""];

  /** What decides how it opens. */
  function read() {
    if (shownKind !== (shownKind = kind.input.value)) {
      const same = shownKind === first.kind ? proposed : null;
      answers =
        shownKind === "compare" || shownKind === "pair"
          ? twoAnswers(shownKind, draft, same)
          : answersFor(shownKind, draft, same?.prior);
      (setChildren(guess, answers.guess), setChildren(more, answers.more));
    }
    const [asked, worded] = [answers.read(), words.read()];
    const [max_stake, cost] = [stake, budget].map((box) =>
      draft.isOwn(box) ? readMoney(box) : void box.complain(""),
    );
    const { kind: on, low } = asked?.outcomes ?? { kind: shownKind };
    words.passing.element.hidden = on !== "dates" && on !== "times";
    draft.suggest(words.passing, !asked || Date.parse(low) > Date.now() - 2 * DAY_MS); // unless it asks of the past
    if (!asked || max_stake === null || cost === null) return null;
    return { title: "?", ...asked, group: worded?.group, max_stake, budget: cost };
  }

  /** @param {ReturnType<typeof readAll>} all */
  function sayVerb(all) {
    const isLater = Date.parse(all?.question.opens_at ?? "") > Date.now();
    if (changing) return "Save the changes";
    if (!mayAsk) return "Propose it";
    if (proposal) return `Approve and ${isLater ? "schedule" : "open"} it`;
    const what = all?.repeats ? count(all.repeats.times, "period") : "the question";
    return `${isLater ? "Schedule" : "Open"} ${what}`;
  }

  function draw() {
    const [all, sized] = [readAll(), read()];
    repeat?.show(all?.repeats ? { question: named(all.question), ...all.repeats } : null);
    send.button.textContent = sayVerb(all);
    preview.ask(path, sized);
    const { answer } = preview;
    forecast.classList.toggle("outdated", Boolean(sized && !answer));
    const isTooFine = preview.problem?.reason === "too_large" && sized?.outcomes.kind === "joint";
    trouble.textContent = isTooFine ? TOO_MANY_STEPS : preview.trouble;
    if (sized && answer) {
      const outcomes = inFull(sized.outcomes);
      const lines = [
        ...(outcomes.kind === "choices" ? [] : [sayOutcomes(outcomes)]),
        ...saySize(answer, !sized.budget),
      ];
      const isAsItWas = changing && all && !("outcomes" in changesIn(all.question));
      paint(forecast, [outcomes, answer, isAsItWas], () => [
        h("h3", {}, "It opens at"),
        ...openingForecast(outcomes, isAsItWas ? changing : answer),
      ]);
      paint(terms, lines, () => lines.map((line) => h("li", {}, line)));
      draft.suggest(stake, String(Number(answer.max_stake)));
      draft.suggest(budget, Number(answer.budget).toFixed(2));
    } else if (!sized || preview.trouble) {
      paint(forecast, null, () => [hint("Its opening forecast will show here.")]);
      paint(terms, null, () => [h("li", { class: "hint" }, "These follow from your guess.")]);
    }
  }

  /** Null if something will not do. */
  function readAll() {
    const [sized, worded, repeats] = [read(), words.read(), repeat?.read()];
    const planned = plan.read(sized?.outcomes ?? { kind: shownKind });
    name.element.hidden = !proposed?.name && !(repeat && repeats !== undefined);
    if (!sized || !worded?.title || !planned || repeats === null) return null;
    return { repeats, question: { ...sized, ...worded, ...planned } };
  }

  /** @param {object} question */
  const named = (question) => ({
    ...question,
    name: (!name.element.hidden && name.text) || null,
    zone: ownZone(),
  });

  /** What it opens at changes as a whole. @param {Record<string, unknown>} question */
  function changesIn(question) {
    const changes = changesTo(before, question);
    const { outcomes, prior, max_stake, budget } = question;
    const isAnew = "outcomes" in changes || "prior" in changes;
    const { answer } = preview;
    return {
      ...changes,
      ...(isAnew && { outcomes, prior }),
      ...((isAnew || "max_stake" in changes) && { max_stake: max_stake ?? answer?.max_stake }),
      ...((isAnew || "budget" in changes) && { budget: budget ?? answer?.budget }),
    };
  }

  /** Gives where to go next. @param {NonNullable<ReturnType<typeof readAll>>} all */
  async function sendAll({ question, repeats }) {
    if (changing) {
      const { name } = await request("PATCH", marketPath(changing.name), changesIn(question));
      return marketAddress(name);
    }
    if (repeats) {
      /** @type {Batch} */
      const { items } = await request("POST", "series", { question: named(question), ...repeats });
      return seriesAddress(items[0]?.series ?? "");
    }
    const to = proposal ? `proposals/${proposal.id}/approve` : path;
    const made = await request("POST", to, named(question), { "Idempotency-Key": draft.key });
    return mayAsk ? marketAddress(made.name) : "#/to-do";
  }

  async function submit() {
    const all = readAll();
    words.title.complain(words.title.text ? "" : "Write the question.");
    if (!all) {
      const wrong = element.querySelector("[aria-invalid=true]") ?? firstEmpty(guess);
      wrong?.closest("details")?.setAttribute("open", "");
      /** @type {HTMLElement | null} */ (wrong)?.focus();
      return "Something above is missing, or marked.";
    }
    const next = await sendAll(all);
    draft.clear();
    dispatchEvent(new Event("mine"));
    if (!signal.aborted) location.replace(next);
  }

  draft.onChange = () => (words.title.text && words.title.complain(""), send.say(""), draw());
  const restart = h(
    "button",
    { class: "quiet", onclick: () => (draft.clear(), dispatchEvent(new Event("hashchange"))) },
    "Start again",
  );
  const element = h(
    "div",
    { class: "stack form" },
    proposal &&
      h("p", { class: "hint" }, "From ", person(proposal.name), ". Change whatever you like."),
    like &&
      h(
        "p",
        { class: "hint" },
        "It starts from ",
        marketLink(like.name, like.title),
        ", less its times and its plan.",
      ),
    changing &&
      h(
        "p",
        { class: "hint" },
        marketLink(changing.name, changing.title),
        " has not opened, so anything can be changed.",
      ),
    !mayAsk && hint("An author looks it over, and then opens it for trading."),
    card(
      "The question",
      h(
        "div",
        { class: "stack" },
        words.title.element,
        !repeat && name.element,
        kind.element,
        guess,
        forecast,
        trouble,
        plan.element,
      ),
    ),
    card(
      "Suggested terms",
      terms,
      h(
        "details",
        {},
        h("summary", {}, "Change these now. Later, only the cost can be raised."),
        h("div", { class: "stack" }, more, stake.element, budget.element),
      ),
    ),
    card(
      "When",
      h(
        "div",
        { class: "stack" },
        repeat?.element,
        repeat && name.element,
        words.timing,
        repeat?.periods,
      ),
    ),
    card("How it is run", words.rest),
    send.element,
    restart,
  );
  const before = readAll()?.question ?? {};
  draw();
  return element;
}
