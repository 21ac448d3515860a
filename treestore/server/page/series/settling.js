// Settling several periods at once: a box for each outcome, and what they would pay.

import { request } from "../api/requests.js";
import { h, hint, setChildren } from "../dom.js";
import { count } from "../format.js";
import { batchForm, settledWords } from "../forms/batches.js";
import { Draft } from "../forms/draft.js";
import { StoredValue } from "../local_storage.js";
import { plainOutcome } from "../running/outcome_inputs.js";
import { mayRun } from "../running/rights.js";
import { UNFINISHED } from "../trading/boxes.js";
import { me } from "../wallet.js";
import { sayPeriod } from "./periods.js";

/** @param {Series} series */
export const unsettled = ({ periods }) =>
  periods.filter((each) => ["open", "closed"].includes(each.status) && mayRun(each));

/** A column from a spreadsheet goes down the boxes. @param {ClipboardEvent} event */
function pasteDown(event) {
  const lines = event.clipboardData?.getData("text").trimEnd().split(/\r?\n/) ?? [];
  const form = /** @type {HTMLElement} */ (event.currentTarget);
  const boxes = [...form.querySelectorAll("input")].filter(({ type }) => type === "text");
  const start = boxes.findIndex((box) => box === event.target);
  if (lines.length < 2 || start < 0) return;
  event.preventDefault();
  boxes.slice(start, start + lines.length).forEach((box, at) => {
    box.closest("details")?.setAttribute("open", "");
    box.value = lines[at] ?? "";
    box.dispatchEvent(new Event("input"));
  });
}

/** @type {import("./run_card.js").SeriesForm} */
export function settling(first, onDone, signal) {
  const draft = new Draft({}, new StoredValue(me.trader, `outcomes of ${first.name}`));
  const [closed, open] = [h("div", { class: "outcomes" }), h("div", { class: "outcomes" })];
  const early = h("details", {}, h("summary", {}, "Periods that are still open"), open);
  /** Each keeps its boxes, and so what is being typed. @type {Map<string, ReturnType<typeof plainOutcome>>} */
  const rows = new Map();
  let [series, laidOut] = [first, ""];
  /** @param {Market} market */
  const label = ({ period }) => sayPeriod(period, series.every);
  /** @param {string} name */
  function where(name) {
    const market = series.periods.find((each) => each.name === name);
    return market ? label(market) : name;
  }

  const batch = batchForm(signal, {
    where,
    say: (/** @type {Settled} */ settled) =>
      settledWords(settled, "period", ({ market }) => where(market)),
    async send(body, key) {
      /** @type {Settled} */
      const { items } = await request("POST", "outcomes", body, { "Idempotency-Key": key });
      draft.clear();
      onDone(`Resolved ${count(items.length, "period")}.`);
    },
  });

  /** @param {Market} market */
  function rowOf(market) {
    const row = rows.get(market.name) ?? plainOutcome(market, label(market), draft);
    rows.set(market.name, row);
    return row;
  }

  function draw() {
    const markets = unsettled(series);
    if (laidOut !== (laidOut = JSON.stringify(markets.map(({ name, status }) => [name, status])))) {
      const focused = document.activeElement;
      /** @param {string} wanted */
      const boxes = (wanted) =>
        markets.filter(({ status }) => status === wanted).map((each) => rowOf(each).element);
      setChildren(closed, ...boxes("closed"));
      setChildren(open, ...boxes("open"));
      [closed.hidden, early.hidden] = [!closed.firstChild, !open.firstChild];
      early.open ||=
        closed.hidden ||
        markets.some((each) => each.status === "open" && rowOf(each).read() !== undefined);
      if (focused instanceof HTMLElement) focused.focus({ preventScroll: true });
    }
    const typed = markets
      .map((market) => [market.name, rowOf(market).read()])
      .filter(([, outcome]) => outcome !== undefined);
    const isWrong = typed.some(([, outcome]) => outcome === null);
    batch.ask(
      "outcomes",
      typed.length && !isWrong ? { outcomes: Object.fromEntries(typed) } : null,
      {
        version: String(markets.map(({ trades }) => trades)),
        otherwise: isWrong ? UNFINISHED : "",
      },
    );
  }

  draft.onChange = draw;
  draw();
  return {
    take: (now) => ((series = now), draw()),
    element: h(
      "div",
      { class: "stack", onpaste: pasteDown },
      hint(
        "Give the outcomes that you know, or paste a column of them. The rest stay as they are. For a tie, a rough outcome or a refund, use Resolve on that period.",
      ),
      closed,
      early,
      batch.element,
    ),
  };
}
