// The boxes for a member's name, address, role and groups.

import { h } from "../dom.js";
import { checkbox, dropDown } from "../forms/controls.js";
import { textBox } from "../trading/boxes.js";

export const ROLES = { viewer: "Viewer", member: "Member", author: "Author", admin: "Admin" };
const MAY = {
  viewer: "only reads",
  member: "trades and proposes",
  author: "also asks and judges",
  admin: "also manages people",
};

/** @param {Group[]} groups @param {Member} [member] */
export function placeBoxes(groups, member) {
  const name = textBox("Name", { maxlength: 200, value: member?.name ?? "" });
  const email = textBox("E-mail address, if any", {
    inputmode: "email",
    value: member?.email ?? "",
  });
  const role = dropDown(
    "Role",
    Object.entries(MAY).map(([key, may]) => [
      key,
      `${ROLES[/** @type {Member["role"]} */ (key)]}: ${may}`,
    ]),
  );
  role.input.value = member?.role ?? "member";
  const boxes = groups.map((group) => ({
    name: group.name,
    ...checkbox(h("bdi", {}, group.name), { checked: member?.groups.includes(group.name) }),
  }));
  return {
    /** Null if the name is missing. */
    read() {
      name.complain(name.text ? "" : "Give a name.");
      if (!name.text) return null;
      const chosen = boxes.filter((box) => box.input.checked).map((box) => box.name);
      return { name: name.text, email: email.text || null, role: role.input.value, groups: chosen };
    },
    clear: () => void (name.input.value = email.input.value = ""),
    element: h(
      "div",
      { class: "stack" },
      h("div", { class: "halves" }, name.element, email.element),
      role.element,
      boxes.length > 0 &&
        h("fieldset", {}, h("legend", {}, "Groups"), ...boxes.map((box) => box.element)),
    ),
  };
}
