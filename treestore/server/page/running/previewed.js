// One act of a judge's: its form, what it would do, and the button that does it.

import { request } from "../api/requests.js";
import { h, hint, paint, person, scroller, table } from "../dom.js";
import { count, listed, signed } from "../format.js";
import { action } from "../forms/controls.js";
import { Preview } from "../forms/previews.js";
import { ACTS } from "./acts.js";

/** @import { MarketPanel } from "../trading/panel.js" */

const PAYING = ["resolve", "void", "unresolve"];

/** @param {MarketPanel} panel @param {string} name @param {(market: MarketInFull) => void} onDone @param {AbortSignal} signal */
export function previewed(panel, name, onDone, signal) {
  const form = /** @type {import("./acts.js").Act} */ (ACTS[name]).form(panel, draw);
  const [words, list] = [
    h("div", { class: "stack", role: "status" }),
    scroller("Who is paid what"),
  ];
  /** @type {Preview<Effects>} */
  const preview = new Preview(draw, signal);
  const go = action("", send, { class: "primary" });
  /** The cut-off with which what was typed, and was ruled out, can be resolved. @type {{typed: string, as_of: number} | null} */
  let offer = null;
  /** @type {object | null} */
  let body = null;

  /** @param {string} key */
  async function send(key) {
    onDone(await request("POST", `${panel.path}/${name}`, body, { "Idempotency-Key": key }));
  }

  function draw() {
    const typed = form.read();
    const [text, as_of] = [JSON.stringify(typed), preview.problem?.as_of];
    if (as_of != null && text === JSON.stringify(body)) offer = { typed: text, as_of };
    if (offer?.typed !== text) offer = null;
    body = typed && offer ? { ...typed, as_of: offer.as_of } : typed;
    preview.ask(`${panel.path}/${name}`, body, panel.version);

    const plan = preview.answer;
    const said = plan && form.say(plan, body);
    const isOffered = Boolean(plan && offer);
    paint(words, [said, plan, preview.trouble, !body], () => {
      if (!plan || !said)
        return [
          body &&
            h(
              "p",
              { class: preview.trouble ? "fault" : "hint" },
              preview.trouble || "Working out what that would do…",
            ),
        ];
      if (plan.repeated) return [hint("That has been done already.")];
      return [
        said.warning && h("p", { class: "message pending" }, said.warning),
        isOffered &&
          h(
            "p",
            { class: "message pending" },
            "That had been ruled out. If it did happen, you can resolve there, and refund every trade made since it was ruled out.",
          ),
        h("p", {}, said.words),
        ...consequences(plan, PAYING.includes(name)),
      ];
    });
    const payouts = plan?.payouts ?? [];
    list.hidden = !payouts.length;
    paint(list, payouts, () => [payoutTable(payouts)]);
    go.element.hidden = !said || plan.repeated;
    go.button.textContent = `${said?.verb}${isOffered && plan?.refunded ? ", with refunds" : ""}`;
  }

  draw();
  return { draw, element: h("div", { class: "stack" }, ...form.inputs, words, list, go.element) };
}

/** @param {Effects} plan @param {boolean} pays */
function consequences({ cancelled, overdrawn }, pays) {
  const names = overdrawn?.map(({ name }) => name ?? "a former member") ?? [];
  return [
    cancelled > 0 && h("p", {}, `It cancels ${count(cancelled, "limit order")}.`),
    names.length > 0 &&
      h(
        "p",
        { class: "message bad" },
        `It overdraws ${listed(names)}, who cannot then buy until given more credit.`,
      ),
    pays &&
      !overdrawn &&
      hint("The market is anonymous, so you are not shown who is paid, or if anyone is overdrawn."),
  ];
}

/** @param {NonNullable<Effects["payouts"]>} payouts */
function payoutTable(payouts) {
  const hasRefunds =
    payouts.some(({ refund, amount }) => Number(refund) && refund !== amount) ||
    new Set(payouts.map(({ refund }) => !Number(refund))).size > 1;
  const isAllRefunds = !hasRefunds && payouts.some(({ refund }) => Number(refund));
  return table(
    ["Trader", isAllRefunds ? "#Refunded" : "#Paid", ...(hasRefunds ? ["#Of which refunded"] : [])],
    payouts.map(({ name, amount, refund }) => ({
      cells: [
        person(name),
        signed(amount),
        ...(hasRefunds ? [Number(refund) ? signed(refund) : ""] : []),
      ],
    })),
  );
}
