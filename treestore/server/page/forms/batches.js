// Many questions or outcomes at once: what they would do, or every fault, and then all or none.

import { problemIn } from "../api/requests.js";
import { fromMicro, micro } from "../decimals.js";
import { h, hint, paint, scroller, table } from "../dom.js";
import { count, digits, listed, moment, money, signed } from "../format.js";
import { action } from "./controls.js";
import { lessOptions } from "./sheet_file.js";
import { Preview } from "./previews.js";

/** @import { Child } from "../dom.js" */
/** With no `verb`, there is nothing to do. @typedef {{parts: Child[], verb: string}} Said */

/** @type {Record<string, string>} */
const FIELDS = {
  opens_at: "opening time",
  closes_at: "closing time",
  max_stake: "limit on stakes",
};

/** @param {string} label @param {Parameters<typeof table>} contents */
function scrollingTable(label, ...contents) {
  const list = scroller(label);
  list.append(table(...contents));
  return list;
}

/** @param {string[]} amounts */
const total = (amounts) => fromMicro(amounts.reduce((sum, each) => sum + micro(each), 0n));

/**
 * What a preview has come to.
 * @template T
 * @param {Preview<T>} preview @param {Said | null} said @param {(where: string) => string} where
 * @returns {Child[]}
 */
export function previewParts({ problem, trouble }, said, where = (text) => text) {
  if (said) return said.parts;
  if (!trouble) return [hint("Working out what that would do…")];
  if (!problem?.faults?.length) return [h("p", { class: "fault" }, lessOptions(trouble))];
  const rows = problem.faults.map((fault) => ({
    cells: [
      h("bdi", { class: "where" }, where(fault.where)),
      h("bdi", {}, lessOptions(fault.message)),
    ],
  }));
  return [
    h(
      "p",
      { class: "message bad" },
      `${count(rows.length, "fault")} to put right first. Nothing has been changed.`,
    ),
    scrollingTable("Faults", ["Where", "What is wrong"], rows),
  ];
}

/**
 * The preview, and the button that does just what it shows.
 * @template T
 * @param {AbortSignal} signal
 * @param {{say: (answer: T) => Said, send: (body: object, key: string) => Promise<void>, where?: (where: string) => string}} form
 */
export function batchForm(signal, { say, send, where }) {
  const shown = h("div", { class: "stack batch", role: "status" });
  /** @type {Preview<T>} */
  const preview = new Preview(draw, signal);
  const go = action("", submit, { class: "primary" });
  let asked = { path: "", body: /** @type {object | null} */ (null), otherwise: "" };

  /** @param {string} key */
  async function submit(key) {
    const { path, body } = asked;
    await send(body ?? {}, key).catch((error) => {
      // Something has changed since the preview, and a new one says what.
      if (problemIn(error)?.faults?.length) preview.ask(path, body, key);
      throw error;
    });
  }

  function draw() {
    const { answer, trouble, problem } = preview;
    const said = answer && say(answer);
    paint(shown, [answer, trouble, problem, !asked.body, asked.otherwise], () =>
      asked.body ? previewParts(preview, said, where) : [asked.otherwise && hint(asked.otherwise)],
    );
    [go.element.hidden, go.button.textContent] = [!said?.verb, said?.verb ?? ""];
  }

  /** With no body, it says what it is given to say `otherwise`. @param {string} path @param {object | null} body */
  function ask(path, body, { version = "", otherwise = "" } = {}) {
    if (JSON.stringify(body) !== JSON.stringify(asked.body)) go.say("");
    asked = { path, body, otherwise };
    preview.ask(path, body, version);
    draw();
  }
  return { ask, element: h("div", { class: "stack" }, shown, go.element) };
}

/** Of one that is there already. @param {Batch["items"][0]} asked */
function sayFate({ was, differs }) {
  const fields = listed(differs.map((name) => FIELDS[name] ?? name.replaceAll("_", " ")));
  return `There already.${was === "changed" ? ` This changes its ${fields}.` : ""}`;
}

/** @param {Batch} batch @param {string} verb @param {string} noun @returns {Said} */
export function askedWords({ items, notes }, verb, noun) {
  /** @param {string} was */
  const those = (was) => items.filter((each) => each.was === was);
  const [added, changed, present] = [those("new"), those("changed"), those("present")];
  const words = [
    added.length &&
      `${count(added.length, `new ${noun}`)}, which may cost up to ${money(total(added.map(({ budget }) => budget)))} in all.`,
    changed.length && `${digits(changed.length)} not yet open would be changed.`,
    present.length && `${digits(present.length)} there already would be left alone.`,
  ];
  const rows = items.map((asked) => {
    const { title, name, range, plan, group, opens_at, closes_at } = asked;
    const terms = [
      range.replace(/^[[(](.+?), (.+)\)(?=[ ,;]|$)/, "$1 to $2"),
      plan && `plan ${Number(plan) ? digits(plan, { maximumFractionDigits: 20 }) : plan}`,
      group && `only for ${group}`,
    ]
      .filter(Boolean)
      .join(" · ");
    return {
      cells: [
        h(
          "div",
          {},
          h("bdi", {}, title || name),
          hint(terms),
          asked.was !== "new" && h("p", { class: "hint held" }, sayFate(asked)),
        ),
        opens_at ? moment(opens_at) : "Now",
        closes_at ? moment(closes_at) : "No deadline",
      ],
    };
  });
  const acts = [
    added.length && `${verb} ${count(added.length, noun)}`,
    changed.length &&
      (added.length ? `change ${changed.length}` : `Change ${count(changed.length, noun)}`),
  ];
  return {
    verb: acts.filter(Boolean).join(", and "),
    parts: [
      h("p", {}, words.filter(Boolean).join(" ") || `There is no ${noun} to add.`),
      ...notes.map(hint),
      rows.length > 0 && scrollingTable(`The ${noun}s`, ["Question", "Opens", "Closes"], rows),
    ],
  };
}

/**
 * An outcome that is outside its range comes first.
 * @param {Settled} settled @param {string} noun
 * @param {(each: Settled["items"][0]) => string} label
 * @returns {Said}
 */
export function settledWords({ items, notes }, noun, label) {
  const fresh = items.filter(({ was }) => was === "new");
  const [paid, strays] = [
    total(fresh.map(({ amount }) => amount)),
    fresh.filter(({ beyond }) => beyond),
  ];
  const rows = [...new Set([...strays, ...items])].map((each) => {
    const { outcome, was, beyond, traders, amount } = each;
    const remark =
      was === "present"
        ? "Resolved so already."
        : beyond && `That is ${beyond} its range. Check it.`;
    return {
      cells: [
        h("bdi", {}, label(each)),
        h("div", {}, h("bdi", {}, outcome), remark && h("p", { class: "hint held" }, remark)),
        was === "new" ? digits(traders) : "",
        was === "new" ? signed(amount) : "",
      ],
    };
  });
  const words = fresh.length
    ? `This ${Number(paid) < 0 ? "takes" : "pays"} ${money(paid)} in all. Either every one is resolved, or none is.`
    : "There is nothing new to resolve.";
  const heading = noun.charAt(0).toUpperCase() + noun.slice(1);
  return {
    verb: fresh.length ? `Resolve ${count(fresh.length, noun)}` : "",
    parts: [
      h("p", {}, words),
      ...notes.map((note) => h("p", { class: strays.length ? "message pending" : "hint" }, note)),
      rows.length > 0 &&
        scrollingTable("What is paid", [heading, "Outcome", "#~Traders", "#Paid"], rows),
    ],
  };
}
