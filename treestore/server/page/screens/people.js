// The members, for an admin.

import { keepFresh } from "../api/freshness.js";
import { get, getAll, problemIn, request } from "../api/requests.js";
import { card, field, h, hint, paint, person, scroller, setChildren, table } from "../dom.js";
import { count } from "../format.js";
import { action, explain, readMoney } from "../forms/controls.js";
import { deliveriesCard, noMailNote } from "../people/deliveries.js";
import { importForm, inviteForm } from "../people/inviting.js";
import { memberCards } from "../people/one_member.js";
import { ROLES } from "../people/place.js";
import { topUpForm } from "../people/topping_up.js";
import { amountBox, UNFINISHED } from "../trading/boxes.js";

/** @returns {Promise<Member[]>} */
export async function everyone() {
  /** @type {Member[]} */
  const all = await getAll("members");
  const { compare } = new Intl.Collator("en", { numeric: true });
  return all
    .filter(({ name }) => name !== null)
    .sort((a, b) => Number(a.removed) - Number(b.removed) || compare(a.name ?? "", b.name ?? ""));
}

/** @param {HTMLElement} root @param {{rest: string}} route @param {AbortSignal} signal */
export async function showPeople(root, { rest: trader }, signal) {
  const [heading, body] = [h("h1", {}, "People"), h("div", { class: "stack" }, hint("Loading…"))];
  const other = h(
    "a",
    { href: trader ? "#/people" : "#/groups" },
    trader ? "All people" : "Groups and the record",
  );
  root.classList.add("narrow");
  setChildren(root, h("div", { class: "spread" }, heading, other), body);
  try {
    /** @type {[Member[], Page<Group>, Settings]} */
    const [members, { items: groups }, settings] = await Promise.all([
      everyone(),
      get("groups"),
      get("settings"),
    ]);
    if (!trader) return setChildren(body, ...overview(members, groups, settings, signal));
    const member = members.find((each) => each.trader === trader);
    if (member) setChildren(heading, person(member.name));
    setChildren(
      body,
      ...(member ? memberCards(member, groups) : [hint("There is no such member.")]),
    );
  } catch (error) {
    setChildren(
      body,
      hint(problemIn(error)?.status === 403 ? "This is for admins." : explain(error)),
    );
  }
}

/** @param {Member[]} members @param {Group[]} groups @param {Settings} settings @param {AbortSignal} signal */
function overview(members, groups, settings, signal) {
  const [search, total, list] = [
    h("input", { type: "search", oninput: draw }),
    h("p", { class: "hint", role: "status" }),
    scroller("Members"),
  ];

  const topUp = topUpForm(groups, () => members);

  function draw() {
    topUp.draw();
    const wanted = search.value.trim().toLowerCase();
    const found = members.filter(({ name, email, role, groups: theirs }) =>
      [name, email, role, ...theirs].join(" ").toLowerCase().includes(wanted),
    );
    total.textContent = count(found.filter(({ removed }) => !removed).length, "member");
    paint(list, found, () => [table(["Name", "Role", "~Groups"], found.map(row))]);
  }

  const refresh = keepFresh(30, signal, async () => {
    members = await everyone().catch((error) => {
      if (problemIn(error)?.status !== 403) throw error;
      return [];
    });
    draw();
  });
  draw();
  /** @param {string} title @param {HTMLElement} form */
  const folded = (title, form, open = false) =>
    h("details", { class: "card", open }, h("summary", {}, h("h2", {}, title)), form);
  return [
    deliveriesCard(signal),
    folded("Invite someone", inviteForm(groups, settings, refresh), members.length < 2),
    folded("Import a sheet", importForm(settings, refresh)),
    folded("Top up everyone", topUp.element),
    card(
      "Members",
      h(
        "div",
        { class: "stack" },
        field("Find by name, address, role or group", search),
        total,
        list,
      ),
    ),
    folded("Settings", settingsForm(settings)),
    noMailNote(),
  ];
}

/** @param {Member} member */
function row({ trader, name, email, role, groups, removed }) {
  const link = h("a", { href: `#/people/${encodeURIComponent(trader)}` }, person(name));
  return {
    cells: [
      h("div", {}, link, email && hint(email)),
      removed ? h("span", { class: "badge" }, "Removed") : ROLES[role],
      groups.join(", "),
    ],
  };
}

/** @param {Settings} settings */
function settingsForm(settings) {
  const boxes = {
    credit: amountBox(
      "A new member's usual credit",
      { value: String(Number(settings.credit)) },
      "A new question lets each person risk a tenth of it.",
    ),
    most_cost: amountBox("The most that an author's question may cost", {
      value: String(Number(settings.most_cost)),
    }),
  };
  async function save() {
    const [credit, most_cost] = [readMoney(boxes.credit), readMoney(boxes.most_cost)];
    if (credit === null || most_cost === null) return UNFINISHED;
    await request("PATCH", "settings", { credit, most_cost });
    return "Saved.";
  }
  return h(
    "div",
    { class: "stack" },
    boxes.credit.element,
    boxes.most_cost.element,
    action("Save", save).element,
  );
}
