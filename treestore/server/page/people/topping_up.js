// Giving credit to everyone, or to a group.

import { request } from "../api/requests.js";
import { fromMicro, micro } from "../decimals.js";
import { h, hint } from "../dom.js";
import { count, money } from "../format.js";
import { action, dropDown, readMoney } from "../forms/controls.js";
import { Draft } from "../forms/draft.js";
import { StoredValue } from "../local_storage.js";
import { amountBox } from "../trading/boxes.js";
import { me } from "../wallet.js";

/**
 * Its key is kept with what was typed, so not even a reload after a lost answer pays twice.
 * @param {Group[]} groups @param {() => Member[]} members
 */
export function topUpForm(groups, members) {
  const draft = new Draft({}, new StoredValue(me.trader, "top-up"));
  const amount = draft.keep("amount", amountBox("Credit for each", {}));
  const names = [...new Set([...groups.map(({ name }) => name), String(draft.values.group ?? "")])];
  const group = draft.keep(
    "group",
    dropDown("Who gets it", [
      ["", "Everyone who can trade"],
      ...names
        .filter(Boolean)
        .map((name) => /** @type {[string, string]} */ ([name, `Only ${name}`])),
    ]),
  );
  const [sum, go] = [hint(""), action("Top up", give, { class: "primary" })];

  function draw() {
    const [each, only] = [readMoney(amount), group.input.value];
    const { length } = members().filter(
      ({ removed, role, groups }) =>
        !removed && role !== "viewer" && (!only || groups.includes(only)),
    );
    const all = each && fromMicro(micro(each) * BigInt(length));
    sum.textContent = `That is ${count(length, "member")}${all ? `, and ${money(all)} in all` : ""}.`;
  }

  async function give() {
    const each = readMoney(amount);
    if (!each) return amount.complain("Give an amount above zero.");
    const body = { amount: each, group: group.input.value || undefined };
    const { members: all, paid } = await request("POST", "credit", body, {
      "Idempotency-Key": draft.key,
    });
    amount.input.value = "";
    draft.forget([amount]);
    dispatchEvent(new Event("mine"));
    if (!all) return "Nobody there can trade, so nothing was given.";
    return paid
      ? `Gave ${money(each)} each to ${count(paid, "member")}.`
      : `That had gone through already: ${count(all, "member")} got ${money(each)} each, once.`;
  }

  draft.onChange = () => (go.say(""), draw());
  return {
    draw,
    element: h("div", { class: "stack" }, amount.element, group.element, sum, go.element),
  };
}
