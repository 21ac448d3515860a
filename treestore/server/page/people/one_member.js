// What an admin can do to one member.

import { request } from "../api/requests.js";
import { card, h, hint, setChildren } from "../dom.js";
import { money } from "../format.js";
import { action, confirmed, inRow, readMoney } from "../forms/controls.js";
import { amountBox, UNFINISHED } from "../trading/boxes.js";
import { me } from "../wallet.js";
import { linkFor } from "./inviting.js";
import { placeBoxes } from "./place.js";

/** @param {Member} first @param {Group[]} groups */
export function memberCards(first, groups) {
  const [path, link] = [`members/${encodeURIComponent(first.trader)}`, h("div")];
  const [place, amount] = [placeBoxes(groups, first), amountBox("Amount", {})];
  let member = first;

  /** Only what was changed, so that another admin's change meanwhile stands. */
  async function save() {
    const now = place.read();
    if (!now) return UNFINISHED;
    const changes = {
      ...(now.name !== member.name && { name: now.name }),
      ...(now.email !== member.email && { email: now.email }),
      ...(now.role !== member.role && { role: now.role }),
      join: now.groups.filter((name) => !member.groups.includes(name)),
      leave: member.groups.filter((name) => !now.groups.includes(name)),
    };
    await request("PATCH", path, changes);
    member = /** @type {Member} */ ({ ...member, ...now });
    dispatchEvent(new Event("mine"));
    return me.has_mail && changes.email
      ? "Saved. Unless they are signed in somewhere, an invitation is being mailed there."
      : "Saved.";
  }

  /** @param {string} key */
  async function give(key) {
    const sum = readMoney(amount);
    if (!sum) return amount.complain("Give an amount above zero.");
    await request("POST", `${path}/credit`, { amount: sum }, { "Idempotency-Key": key });
    amount.input.value = "";
    dispatchEvent(new Event("mine"));
    return `Gave ${money(sum)}.`;
  }

  /** @param {boolean} erase */
  async function remove(erase) {
    await request("DELETE", `${path}?erase=${erase}`);
    location.hash = "#/people";
  }

  const erasing = confirmed(
    "Erase",
    "Their name, address, comments and proposals are forgotten, and they are removed. Their trades stay, as a former member's. It cannot be undone.",
    "Erase them for good",
    () => remove(true),
  );
  if (first.removed)
    return [
      card(
        "Removed",
        hint("To let them back in to the same account, invite them again by this name."),
        erasing,
      ),
    ];
  const relink = async () => setChildren(link, linkFor(await request("POST", `${path}/link`)));
  return [
    card(
      "Details",
      h(
        "div",
        { class: "stack" },
        place.element,
        action("Save", save, { class: "primary" }).element,
      ),
    ),
    card("Credit", inRow(amount, action("Give credit", give))),
    card(
      "Access",
      h(
        "div",
        { class: "stack" },
        first.trader !== me.trader &&
          confirmed(
            "New sign-in link",
            "For a lost link, device or token. It signs them out everywhere, ends their tokens, and is on record.",
            "Make the link",
            relink,
          ),
        link,
        confirmed(
          "Remove",
          "They are shut out at once, and their limit orders are cancelled. Their trades and money stay.",
          "Remove them",
          () => remove(false),
        ),
        erasing,
      ),
    ),
  ];
}
