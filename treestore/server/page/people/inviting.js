// Inviting one person, or everyone in a sheet.

import { request } from "../api/requests.js";
import { field, h, hint, scroller, setChildren, table } from "../dom.js";
import { count } from "../format.js";
import { action, checkbox, explain, reachable, readMoney, secret } from "../forms/controls.js";
import { asBase64, lessOptions, SHEET_TYPES } from "../forms/sheet_file.js";
import { amountBox, UNFINISHED } from "../trading/boxes.js";
import { me } from "../wallet.js";
import { placeBoxes, ROLES } from "./place.js";

const SKIPPED = {
  new: "",
  present: "A member already",
  renamed: "An earlier name of a member",
  removed: "Was removed",
  erased: "Was erased",
};

/** @param {Settings} settings */
const creditBox = ({ credit }) => amountBox("Starting credit", { value: String(Number(credit)) });

/** @param {Invitation} invitation @param {string | null} mailedTo */
export function linkFor({ name, link }, mailedTo = null) {
  const advice = mailedTo
    ? `Their invitation is being mailed to ${mailedTo}. You can also send this link, to them alone.`
    : "Send it to them alone.";
  return secret(
    `Sign-in link for ${name}`,
    reachable(link ?? ""),
    `${advice} It works once, within 7 days, and is not shown again.`,
  );
}

/** @param {Group[]} groups @param {Settings} settings @param {() => void} onDone */
export function inviteForm(groups, settings, onDone) {
  const [place, credit, links] = [
    placeBoxes(groups),
    creditBox(settings),
    h("div", { class: "stack" }),
  ];
  async function invite() {
    const [who, money] = [place.read(), readMoney(credit)];
    if (!who || money === null) return UNFINISHED;
    /** @type {Invitation} */
    const made = await request("POST", "members", { ...who, credit: money });
    links.prepend(linkFor(made, me.has_mail ? who.email : null));
    (place.clear(), onDone());
    return made.was === "new"
      ? ""
      : `${made.name} was a member before, and is back with the same account and no more credit.`;
  }
  return h(
    "div",
    { class: "stack" },
    place.element,
    credit.element,
    action("Invite", invite, { class: "primary" }).element,
    links,
  );
}

/** @param {Settings} settings @param {() => void} onDone */
export function importForm(settings, onDone) {
  const picker = h("input", { type: "file", accept: SHEET_TYPES, onchange: look });
  const [credit, readmit] = [
    creditBox(settings),
    checkbox("Let in again those who were removed", { onchange: look }),
  ];
  const [shown, go] = [
    h("div", { class: "stack", role: "status" }),
    action("", add, { class: "primary" }),
  ];
  let [file, turn] = ["", 0];
  go.element.hidden = true;

  async function look() {
    const [chosen, mine] = [picker.files?.[0], ++turn];
    go.element.hidden = true;
    if (!chosen) return;
    const read = await asBase64(chosen);
    if (read === null)
      return setChildren(
        shown,
        h(
          "p",
          { class: "fault" },
          "That file is over 190 kB. Keep only those four columns, or split it.",
        ),
      );
    file = read;
    try {
      /** @type {Import} */
      const { items, notes } = await request("POST", "members/import?preview=true", {
        file,
        readmit: readmit.input.checked,
      });
      if (mine !== turn) return;
      const joining = items.filter(({ link }) => link !== null).length;
      setChildren(shown, ...notes.map(hint), sheetTable(items));
      go.button.textContent = joining
        ? `Add ${count(joining, "member")}`
        : "Fill in any addresses that are missing";
      go.element.hidden = false;
    } catch (error) {
      if (mine !== turn) return;
      setChildren(shown, h("p", { class: "fault" }, lessOptions(explain(error))));
      picker.value = ""; // so that the same file can be chosen again, once it is mended
    }
  }

  async function add() {
    const money = readMoney(credit);
    if (money === null) return UNFINISHED;
    /** @type {Import} */
    const { items } = await request("POST", "members/import", {
      file,
      credit: money,
      readmit: readmit.input.checked,
    });
    const added = items.filter(({ link }) => link);
    [go.element.hidden, picker.value] = [true, ""];
    setChildren(
      shown,
      h(
        "div",
        { class: "message good" },
        h("span", {}, sayAdded(added)),
        added.length > 0 &&
          h(
            "a",
            { class: "button", download: "links.csv", href: URL.createObjectURL(linksFile(added)) },
            "Download the links",
          ),
      ),
    );
    onDone();
  }

  return h(
    "div",
    { class: "stack" },
    hint(
      "A CSV or Excel file with a name column. It may also have email, role and groups. Those who are members already are skipped.",
    ),
    field("The sheet", picker),
    credit.element,
    readmit.element,
    shown,
    go.element,
  );
}

/** @param {Import["items"]} added */
function sayAdded(added) {
  const mailed = me.has_mail ? added.filter(({ email }) => email).length : 0;
  const rest = added.length - mailed;
  const words = [
    `Added ${count(added.length, "member")}.`,
    mailed && `${count(mailed, "invitation")} ${mailed === 1 ? "is" : "are"} being mailed.`,
    mailed && rest && `${rest} ${rest === 1 ? "has" : "have"} no address.`,
    rest && "Save their links now, since they are not shown again. Each works once, within 7 days.",
    mailed && !rest && "You can also save their links, which are not shown again.",
  ];
  return words.filter(Boolean).join(" ");
}

/** @param {Import["items"]} rows */
function sheetTable(rows) {
  const list = scroller("The people in the sheet");
  const lines = rows.map(({ name, email, role, groups, was, link }) => ({
    cells: [
      h("div", {}, h("bdi", {}, name), email && hint(email)),
      link === null
        ? h("span", { class: "hint" }, `Skipped. ${SKIPPED[was]}`)
        : [ROLES[role], ...groups].join(", "),
    ],
  }));
  list.append(table(["Name", "Role and groups"], lines));
  return list;
}

/** A cell that a spreadsheet would take for a formula gets an apostrophe. @param {Import["items"]} rows */
function linksFile(rows) {
  /** @param {string} text */
  const cell = (text) => `"${text.replace(/^'*[-=+@－＝＋＠]/, "'$&").replaceAll('"', '""')}"`;
  const lines = rows.map(({ name, email, link }) =>
    [name, email ?? "", reachable(link ?? "")].map(cell).join(","),
  );
  return new Blob([`\ufeff${["name,email,link", ...lines].join("\r\n")}\r\n`], {
    type: "text/csv",
  });
}
