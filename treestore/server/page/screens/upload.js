// Opening the questions in a sheet, or settling by the outcomes in one.

import { request } from "../api/requests.js";
import { ownZone } from "../asking/wording.js";
import { card, field, h, hint, setChildren, switcher, table } from "../dom.js";
import { count } from "../format.js";
import { askedWords, batchForm, settledWords } from "../forms/batches.js";
import { dropDown } from "../forms/controls.js";
import { asBase64, SHEET_TYPES } from "../forms/sheet_file.js";
import { me } from "../wallet.js";
import { forecastsLink } from "./markets.js";

const SHEETS = {
  questions: {
    advice: "A CSV or Excel file, with a question on each row.",
    say: (/** @type {Batch} */ batch) => askedWords(batch, "Open", "question"),
    done: "Opened",
    columns: {
      "title, name": "The question, and its name in links. A name is made for one that has none.",
      "from, to, tick, unit": "The range of a number, a date or a time, and its steps.",
      "open_low, open_high": "Yes, to add an outcome for anything beyond that end.",
      choices: "In place of a range.",
      "likely_low, likely_high": "A range that you are 80% sure of, at which it opens.",
      prior: "Or any other opening forecast.",
      plan: "The official plan's figure.",
      "opens_at, closes_at, zone": "When trading starts and ends, and by which clock.",
      "series, period": "The series that it is in, and the day on which its period starts.",
      "every, first, times":
        "Or, for a whole series on one row: week, month or quarter, the first period, and how many.",
      "tags, details, group": "Its tags, how it is judged, and who can see it.",
      "judge, judge_trades, anonymous":
        "Who settles it, and whether they may trade or traders are hidden.",
      "max_stake, budget": "The most that one person may risk, and that it may cost.",
    },
  },
  outcomes: {
    advice:
      "A CSV or Excel file, with an outcome on each row. You can fill in the forecasts' own sheet, and send that back.",
    say: (/** @type {Settled} */ settled) =>
      settledWords(settled, "question", ({ title, market }) => title || market),
    done: "Resolved",
    columns: {
      market: "Its name, as in its link.",
      "series, period": "Or its series, and the day on which its period starts.",
      outcome: "What happened. A row that has none is skipped.",
      as_of: "If the answer leaked: every trade after this time is refunded.",
    },
  },
};

/** @type {Show} */
export function showUpload(root, { rest }, signal) {
  const kind = rest === "outcomes" ? rest : "questions";
  const kinds = switcher(
    "What it holds",
    { questions: "Questions", outcomes: "Outcomes" },
    (picked) => (location.hash = `#/upload/${picked}`),
  );
  const { columns } = SHEETS[kind];
  const rows = Object.entries(columns).map(([names, words]) => ({
    cells: [h("code", { class: "whole" }, names), words],
  }));
  kinds.show(kind);
  root.classList.add("narrow");
  setChildren(
    root,
    h("h1", {}, "Upload a sheet"),
    me.may.includes("ask")
      ? h(
          "div",
          { class: "stack form" },
          kinds.element,
          card(`A sheet of ${kind}`, form(kind, signal)),
          card("The columns that are understood", table(["Column", "What it holds"], rows)),
        )
      : hint("Your role does not allow that."),
  );
}

/** @param {keyof SHEETS} kind @param {AbortSignal} signal */
function form(kind, signal) {
  const [path, { advice, say, done }] = [`sheets/${kind}`, SHEETS[kind]];
  // It is emptied first, so that the same file can be chosen again once it is mended.
  const onclick = () => (picker.value = "");
  const picker = h("input", {
    type: "file",
    accept: SHEET_TYPES,
    onclick,
    onchange: load,
    oncancel: load,
  });
  /** @param {string} label @param {Record<string, string>} ways */
  const reading = (label, ways) =>
    dropDown(label, [["", "Work it out"], ...Object.entries(ways)], { oninput: draw });
  const decimal = reading("Decimals", { point: "With a point: 1.5", comma: "With a comma: 1,5" });
  const order = reading("Dates", { dmy: "Day first: 31/1/2027", mdy: "Month first: 1/31/2027" });
  const result = h("div", { role: "status" });
  /** Undefined if none is chosen, and null if it is too large. @type {string | null | undefined} */
  let file;
  const batch = batchForm(signal, {
    say: /** @type {(answer: Batch & Settled) => ReturnType<typeof say>} */ (say),
    async send(body) {
      /** @type {Batch | Settled} */
      const { items } = await request("POST", path, body);
      const [added, changed] = ["new", "changed"].map(
        (was) => items.filter((each) => each.was === was).length,
      );
      const words = [
        added && `${done} ${count(added, "question")}.`,
        changed && `Changed ${count(changed, "question")}.`,
      ];
      [picker.value, file] = ["", undefined];
      draw();
      setChildren(
        result,
        h(
          "p",
          { class: "message good" },
          h("span", {}, words.filter(Boolean).join(" ") || "All of that is done."),
          h("a", { href: "#/?status=all&sort=new" }, "See the markets"),
        ),
      );
      dispatchEvent(new Event("mine"));
    },
  });

  async function load() {
    const chosen = picker.files?.[0];
    file = undefined;
    draw();
    const read = chosen && (await asBase64(chosen));
    if (chosen === picker.files?.[0]) file = read;
    draw();
  }

  function draw() {
    const how = {
      decimal: decimal.input.value || undefined,
      date_order: order.input.value || undefined,
    };
    const otherwise =
      file === null
        ? "That file is over 190 kB. Split it, or save it as CSV."
        : file === ""
          ? "That file is empty."
          : "";
    setChildren(result);
    batch.ask(path, file ? { file, zone: ownZone(), ...how } : null, { otherwise });
  }

  draw();
  return h(
    "div",
    { class: "stack" },
    hint(`${advice} You see what it would do first. It is all or none, and safe to send again.`),
    kind === "outcomes" &&
      forecastsLink({ status: "closed" }, "Download those that wait for an outcome"),
    field("The sheet", picker),
    h("div", { class: "pair date" }, decimal.element, order.element),
    hint(
      `Choose those if a number or a date could be read two ways. A time that names no zone is in your own, ${ownZone().replaceAll("_", " ")}.`,
    ),
    batch.element,
    result,
  );
}
