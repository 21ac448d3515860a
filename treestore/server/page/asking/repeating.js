// Asking a question again and again, and the periods that would come of it.

import { h, hint, paint } from "../dom.js";
import { wallClock } from "../format.js";
import { askedWords, previewParts } from "../forms/batches.js";
import { dropDown, readDate } from "../forms/controls.js";
import { Preview } from "../forms/previews.js";
import { EVERY } from "../series/periods.js";
import { textBox } from "../trading/boxes.js";

const MOST_PERIODS = 520;
const USUAL_TIMES = /** @type {Record<string, string>} */ ({
  week: "13",
  month: "12",
  quarter: "4",
});

/** The coming Monday, or the start of the next month or quarter. @param {string} every */
function nextStart(every) {
  const at = wallClock(new Date());
  const months = every === "month" ? 1 : 3 - (at.getUTCMonth() % 3);
  if (every === "week") at.setUTCDate(at.getUTCDate() + 7 - ((at.getUTCDay() + 6) % 7));
  else at.setUTCMonth(at.getUTCMonth() + months, 1);
  return at.toISOString().slice(0, 10);
}

/** @param {import("../forms/draft.js").Draft} draft @param {AbortSignal} signal */
export function repeating(draft, signal) {
  const every = draft.keep(
    "every",
    dropDown("Repeat", [["", "Just once"], ...Object.entries(EVERY)]),
  );
  const first = draft.keep("first", textBox("The first period starts", { type: "date" }));
  const times = draft.keep("times", textBox("How many periods", { inputmode: "numeric" }));
  const more = h(
    "div",
    { class: "stack" },
    h("div", { class: "pair date" }, first.element, times.element),
    hint(
      "Put {period}, {month} or {quarter} in the question, for 2027-01-04, January 2027 or Q1 2027. " +
        "The times below are the first period's, and move on with each. With none, all open now, and each closes as its period ends. Each gets the same plan, which can be edited later.",
    ),
  );
  const periods = h("div", { class: "stack batch", role: "status" });
  /** @type {Preview<Batch>} */
  const preview = new Preview(draw, signal);
  let isAsked = false;

  /** Undefined if it is asked just once, and null if something will not do. */
  function read() {
    const how = every.input.value;
    more.hidden = periods.hidden = !how;
    if (!how) return void [first, times].forEach((box) => box.complain(""));
    if (!first.input.validity.badInput) draft.suggest(first, nextStart(how));
    draft.suggest(times, USUAL_TIMES[how] ?? "");
    const [day, number] = [readDate(first), /^\d+$/.test(times.text) ? Number(times.text) : 0];
    const isCount = number >= 1 && number <= MOST_PERIODS;
    times.complain(isCount ? "" : `Give a whole number from 1 to ${MOST_PERIODS}.`);
    return day && isCount ? { every: how, first: day, times: number } : null;
  }

  function draw() {
    const { answer, problem, trouble } = preview;
    const isTaken = answer?.items.some(({ was }) => was !== "new");
    paint(periods, [isAsked, answer, problem, trouble], () => [
      h("h3", {}, "Its periods"),
      isTaken &&
        h(
          "p",
          { class: "message pending" },
          `There is a series called ${answer?.items[0]?.series} already. To start another, give this one a name of its own above.`,
        ),
      ...(isAsked
        ? previewParts(preview, answer && askedWords(answer, "Open", "period"))
        : [hint("They will show here, once the question is whole.")]),
    ]);
  }

  /** @param {object | null} body */
  function show(body) {
    isAsked = body !== null;
    preview.ask("series", body);
    draw();
  }
  return { read, show, periods, element: h("div", { class: "stack" }, every.element, more) };
}
