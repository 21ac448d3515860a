// Asking a question, proposing one, or looking over a proposal before it opens.

import { get, request } from "../api/requests.js";
import { answersFor, KINDS, valuesOf } from "../asking/answers.js";
import { inFull, openingForecast, sayOutcomes, saySize } from "../asking/opening.js";
import { JOINT_KINDS, jointValuesOf, TOO_MANY_STEPS, twoAnswers } from "../asking/two_answers.js";
import { ownZone, wording, wordingOf } from "../asking/wording.js";
import { card, h, hint, paint, person, setChildren } from "../dom.js";
import { DAY_MS, marketAddress } from "../format.js";
import { action, dropDown, explain, readMoney } from "../forms/controls.js";
import { Draft } from "../forms/draft.js";
import { Preview } from "../forms/previews.js";
import { StoredValue } from "../local_storage.js";
import { amountBox, textBox } from "../trading/boxes.js";
import { me } from "../wallet.js";

/** @param {HTMLElement} root @param {{rest: string}} route @param {AbortSignal} signal */
export async function showAsk(root, { rest: id }, signal) {
  const mayAsk = me.may.includes("ask");
  const heading = h(
    "h1",
    {},
    id ? "Review a proposal" : `${mayAsk ? "Ask" : "Propose"} a question`,
  );
  root.classList.add("narrow");
  setChildren(root, heading);
  if (!me.may.includes(id ? "ask" : "propose"))
    return root.append(hint("Your role does not allow that."));
  if (!id) return root.append(form(null, signal));
  try {
    /** @type {Page<Proposal>} */
    const { items } = await get("proposals");
    const found = items.find((each) => String(each.id) === id && each.status === "waiting");
    root.append(found ? form(found, signal) : hint("That proposal is no longer waiting."));
  } catch (error) {
    root.append(hint(explain(error)));
  }
}

/** Of the boxes that must be filled in. @param {HTMLElement} guess */
function firstEmpty(guess) {
  const boxes = /** @type {NodeListOf<HTMLInputElement>} */ (
    guess.querySelectorAll("input:not([maxlength], .beside *), textarea")
  );
  return [...boxes].find((box) => !box.value) ?? boxes[0];
}

/** @param {Proposal | null} proposal @param {AbortSignal} signal */
function form(proposal, signal) {
  const [mayAsk, proposed] = [me.may.includes("ask"), /** @type {any} */ (proposal?.question)];
  /** @type {import("../forms/draft.js").Values} */
  const first = proposed
    ? {
        ...wordingOf(proposed),
        ...(proposed.outcomes.kind === "joint"
          ? jointValuesOf(proposed)
          : valuesOf(proposed.outcomes)),
        stake: String(proposed.max_stake ?? ""),
        budget: String(proposed.budget ?? ""),
      }
    : {};
  const draft = new Draft(first, proposal ? undefined : new StoredValue(me.trader, "question"));
  const [path, words] = [mayAsk ? "markets" : "proposals", wording(draft, signal)];
  const kind = draft.keep("kind", dropDown("Its answer is", [...KINDS, ...JOINT_KINDS]));
  const name = textBox("Its name, in links", { value: proposed?.name ?? "" });
  name.element.hidden = !name.text;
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
  const verb = proposal ? "Approve and open it" : mayAsk ? "Open the question" : "Propose it";
  const send = action(verb, submit, { class: "primary" });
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

  function draw() {
    const sized = read();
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
      paint(forecast, [outcomes, answer], () => [
        h("h3", {}, "It opens at"),
        ...openingForecast(outcomes, answer),
      ]);
      paint(terms, lines, () => lines.map((line) => h("li", {}, line)));
      draft.suggest(stake, String(Number(answer.max_stake)));
      draft.suggest(budget, Number(answer.budget).toFixed(2));
    } else if (!sized || preview.trouble) {
      paint(forecast, null, () => [hint("Its opening forecast will show here.")]);
      paint(terms, null, () => [h("li", { class: "hint" }, "These follow from your guess.")]);
    }
  }

  async function submit() {
    const [sized, worded] = [read(), words.read()];
    words.title.complain(words.title.text ? "" : "Write the question.");
    if (!sized || !worded?.title) {
      const wrong = element.querySelector("[aria-invalid=true]") ?? firstEmpty(guess);
      wrong?.closest("details")?.setAttribute("open", "");
      /** @type {HTMLElement | null} */ (wrong)?.focus();
      return "Something above is missing, or marked.";
    }
    const question = { name: name.text || null, ...sized, ...worded, zone: ownZone() };
    const to = proposal ? `proposals/${proposal.id}/approve` : path;
    const made = await request("POST", to, question, { "Idempotency-Key": draft.key });
    draft.clear();
    dispatchEvent(new Event("mine"));
    if (!signal.aborted) location.replace(mayAsk ? marketAddress(made.name) : "#/to-do");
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
    !mayAsk && hint("An author looks it over, and then opens it for trading."),
    card(
      "The question",
      h(
        "div",
        { class: "stack" },
        words.title.element,
        name.element,
        kind.element,
        guess,
        forecast,
        trouble,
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
    card("How it is run", words.rest),
    send.element,
    restart,
  );
  draw();
  return element;
}
