// An ensemble's paired draws, pasted or from a CSV file, as a belief.

import { field, h, hint } from "../dom.js";
import { count, digits } from "../format.js";
import { numbers } from "../questions/notations.js";

/** @import { Joint, NamedAxis } from "../questions/joint.js" */
/** @typedef {{rows: string[][], found: number, fault: string}} Draws */

const MOST_DRAWS = 2000; // so that a request stays within the server's limit
const MOST_FILE_BYTES = 5e6;

/** Gives the function from a cell to what the API takes, or to null. @param {NamedAxis} axis @returns {(cell: string) => string | null} */
function readerFor({ outcomes }) {
  if (outcomes.kind === "numbers") {
    const { fromInput, write } = numbers({ ...outcomes, tick: null });
    return (cell) => {
      const isPlain = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d\d?)?$/i.test(cell);
      if (isPlain)
        return digits(cell, { useGrouping: false, maximumSignificantDigits: 15 }).replace("−", "-");
      const [reading, other] = fromInput(cell);
      return reading && !other ? write(reading.point) : null;
    };
  }
  return (cell) => {
    const [at, isDay] = [Date.parse(cell), outcomes.kind === "dates"];
    const shape = isDay ? /^\d{4}-\d\d-\d\d$/ : /^\d{4}-\d\d-\d\d[T ]\d/;
    if (!shape.test(cell) || Number.isNaN(at)) return null;
    return isDay ? cell : new Date(at).toISOString();
  };
}

/** A first line may name the columns, in either order and among others. @param {Joint} joint @param {string} text @returns {Draws} */
function readDraws({ axes }, text) {
  const separator = ["\t", ";"].find((each) => text.includes(each)) ?? ",";
  const lines = text
    .split(/\r\n?|\n/)
    .map((line, at) => ({
      number: at + 1,
      cells: line.split(separator).map((cell) => cell.trim().replace(/^"(.*)"$/, "$1")),
    }))
    .filter(({ cells }) => cells.some(Boolean));
  const headings = lines[0]?.cells.map((cell) => cell.toLowerCase()) ?? [];
  const named = axes.map(({ name }) => headings.indexOf(name.toLowerCase()));
  const hasHeadings = !named.includes(-1);
  const [readers, rows] = [axes.map(readerFor), /** @type {string[][]} */ ([])];
  /** @param {string} fault */
  const refused = (fault) => ({ rows: [], found: 0, fault });

  for (const { number, cells } of lines.slice(Number(hasHeadings))) {
    if (cells.length !== (hasHeadings ? headings.length : 2))
      return refused(
        `Line ${number} has ${count(cells.length, "column")}. Give ${hasHeadings ? headings.length : 2}.`,
      );
    const own = axes.map(({ at }) => cells[hasHeadings ? (named[at] ?? at) : at] ?? "");
    const values = own.map((cell, at) => readers[at]?.(cell) ?? "");
    const wrong = values.indexOf("");
    if (wrong < 0) rows.push(values);
    else if (number === lines[0]?.number && !own.some((cell) => /^[-\d.]/.test(cell)))
      return refused(`Head the columns “${axes[0].name}” and “${axes[1].name}”, or not at all.`);
    else return refused(`Line ${number}: “${own[wrong]}” will not do for ${axes[wrong]?.name}.`);
  }
  if (lines.length && rows.length < 2) return refused("Give at least two draws.");
  const part = Math.min(MOST_DRAWS / rows.length, 1);
  const taken = rows.filter((_, at) => Math.floor((at + 1) * part) > Math.floor(at * part));
  return { rows: taken, found: rows.length, fault: "" };
}

/** @param {Joint} joint @param {Record<string, unknown[]> | null} kept @param {() => void} onInput */
export function drawsInput(joint, kept, onInput) {
  const [first, second] = joint.axes.map(({ name }) => name);
  const box = h("textarea", {
    rows: 4,
    spellcheck: "false",
    wrap: "off",
    oninput: () => type(box.value),
  });
  const file = h("input", { type: "file", accept: ".csv,.tsv,.txt", onchange: load });
  const fault = h("p", { class: "fault", "aria-live": "polite" });
  const clear = h("button", { onclick: () => type("") }, "Go back to guesses");
  const [xs = [], ys = []] = joint.axes.map(({ name }) => kept?.[name]);
  box.value = xs.map((x, at) => `${x},${ys[at]}`).join("\n");
  let draws = readDraws(joint, box.value);

  /** @param {string} text */
  function take(text) {
    if (box.value !== text) box.value = text;
    draws = readDraws(joint, text);
    onInput();
  }

  /** It is then no longer the file's. @param {string} text */
  function type(text) {
    file.value = "";
    take(text);
  }

  async function load() {
    const [chosen] = file.files ?? [];
    if (!chosen) return;
    const text = chosen.size > MOST_FILE_BYTES ? null : await chosen.text().catch(() => null);
    if (text !== null && !text.includes("\0")) return take(text);
    draws = { rows: [], found: 0, fault: "Choose a CSV file of at most 5 MB." };
    onInput();
  }

  return {
    element: h(
      "details",
      { open: Boolean(kept) },
      h("summary", {}, "Use an ensemble's draws instead"),
      h(
        "div",
        { class: "stack" },
        hint(`One draw on each line: ${first}, and then ${second}.`),
        field("A CSV file", file),
        field("Or paste them", box),
        fault,
        clear,
      ),
    ),
    /** Null if none are given. */
    show() {
      const isGiven = Boolean(draws.found || draws.fault);
      [fault.textContent, clear.hidden] = [draws.fault, !isGiven];
      return isGiven ? draws : null;
    },
  };
}
