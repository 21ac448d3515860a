// Who is in each group, and the record of changes to people.

import { keepFresh } from "../api/freshness.js";
import { get, getFirst, problemIn, request } from "../api/requests.js";
import { card, h, hint, paint, person, scroller, setChildren } from "../dom.js";
import { count, money } from "../format.js";
import { action, confirmed, inRow, dropDown } from "../forms/controls.js";
import { textBox } from "../trading/boxes.js";
import { me } from "../wallet.js";
import { timeline } from "./activity.js";
import { everyone } from "./people.js";

const LINES_AT_ONCE = 30;

/** @type {Show} */
export function showGroups(root, _, signal) {
  const isAdmin = me.may.includes("manage");
  const [list, record] = [h("div", { class: "stack" }, hint("Loading…")), h("div")];
  const earlier = h(
    "button",
    { hidden: true, onclick: () => ((wanted += LINES_AT_ONCE), refresh()) },
    "Show earlier",
  );
  const name = textBox("Its name", { maxlength: 60 });
  /** @type {Map<string, ReturnType<typeof groupCard>>} */
  let cards = new Map();
  let wanted = LINES_AT_ONCE;

  async function add() {
    if (!name.text) return name.complain("Give a name.");
    await request("POST", "groups", { name: name.text });
    ((name.input.value = ""), name.complain(""), refresh());
  }

  root.classList.add("narrow");
  setChildren(
    root,
    h(
      "div",
      { class: "spread" },
      h("h1", {}, "Groups"),
      isAdmin && h("a", { href: "#/people" }, "All people"),
    ),
    h(
      "div",
      { class: "stack" },
      hint(
        "A group's questions are seen only by those in it. An admin must join to see them, which goes on the record.",
      ),
      list,
      isAdmin && card("New group", inRow(name, action("Add the group", add))),
      card("The record", record, earlier),
    ),
  );

  const refresh = keepFresh(30, signal, async () => {
    /** @type {[Page<Group>, Page<Change>, Member[]]} */
    const [{ items }, changes, members] = await Promise.all([
      get("groups"),
      getFirst(wanted, "changes"),
      isAdmin ? everyone().catch((error) => (problemIn(error), [])) : [],
    ]);
    const before = cards;
    cards = new Map(
      items.map((group) => [group.name, before.get(group.name) ?? groupCard(group.name, isAdmin)]),
    );
    for (const group of items) cards.get(group.name)?.show(group, members);
    if (!items.length || String([...before.keys()]) !== String([...cards.keys()]))
      setChildren(
        list,
        ...[...cards.values()].map((each) => each.element),
        !items.length && hint(isAdmin ? "There are no groups yet." : "You are in no group."),
      );
    paint(record, changes, () => [
      changes.items.length ? timeline(changes.items.map(sayChange)) : hint("Nothing yet."),
    ]);
    earlier.hidden = changes.next === null;
  });
}

/** @param {string} name @param {boolean} isAdmin */
function groupCard(name, isAdmin) {
  const [people, total, who] = [
    h("ul", { class: "people" }),
    h("p", { class: "hint" }),
    dropDown("Add someone", []),
  ];
  /** @param {string} method @param {string} path @param {object} [body] */
  async function send(method, path, body) {
    await request(method, path, body);
    dispatchEvent(new Event("mine"));
  }
  const add = action("Add", async () => {
    if (who.input.value)
      await send("PATCH", `members/${encodeURIComponent(who.input.value)}`, { join: [name] });
  });
  const removal = confirmed(
    "Remove the group",
    "Everyone leaves it. If it has questions that you cannot see, nobody will see them until it is added again.",
    "Remove it",
    () => send("DELETE", `groups/${encodeURIComponent(name)}`),
  );
  const list = scroller(`Those in ${name}`);
  list.append(people);
  let offered = "";

  /** @param {Group} group @param {Member[]} members */
  function show(group, members) {
    total.textContent = count(group.members.length, "member");
    paint(people, group, () =>
      group.members.map((each) =>
        h(
          "li",
          {},
          isAdmin
            ? h("a", { href: `#/people/${encodeURIComponent(each.trader)}` }, person(each.name))
            : person(each.name),
        ),
      ),
    );
    const others = members.filter(({ removed, groups }) => !removed && !groups.includes(name));
    if (offered !== (offered = JSON.stringify(others)))
      who.offer([
        ["", "Choose…"],
        ...others.map((each) => /** @type {[string, string]} */ ([each.trader, each.name ?? ""])),
      ]);
  }
  const controls = isAdmin ? [inRow(who, add), removal] : [];
  return { show, element: card(name, h("div", { class: "stack" }, total, list, ...controls)) };
}

/** @param {Change} change */
function sayChange({ at, by, kind, member, group, value }) {
  const isSelf = by && by.trader === member?.trader;
  const whom = isSelf ? "themselves" : person(member?.name ?? null);
  const words = {
    added: [" added ", whom],
    removed: [" removed ", whom],
    renamed: [" renamed ", whom],
    email: [" set the address of ", whom],
    role: [" made ", whom, ` ${value?.startsWith("a") ? "an" : "a"} ${value}`],
    joined: isSelf ? [` joined ${group}`] : [" put ", whom, ` in ${group}`],
    left: isSelf ? [` left ${group}`] : [" took ", whom, ` out of ${group}`],
    credit: [" gave ", whom, ` ${money(value ?? 0)}`],
    link: [" signed ", whom, " out, and made a new link for them"],
    group_added: [` added the group ${group}`],
    group_removed: [` removed the group ${group}`],
  }[kind];
  return { at, words: [by ? person(by.name) : "The operator", ...(words ?? [` ${kind}`]), "."] };
}
