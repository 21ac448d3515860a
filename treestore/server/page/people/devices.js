// A member's own devices and tokens.

import { keepFresh } from "../api/freshness.js";
import { get, problemIn, request } from "../api/requests.js";
import { card, h, hint, paint, setChildren } from "../dom.js";
import { moment } from "../format.js";
import { action, checkbox, explain, reachable, secret } from "../forms/controls.js";
import { textBox } from "../trading/boxes.js";

const KINDS = { session: "A device", token: "A token", link: "A link that is not yet used" };

/** @param {AbortSignal} signal */
export function devicesCard(signal) {
  const [list, made, fault] = [
    h("ul", { class: "legs" }),
    h("div"),
    h("p", { class: "fault", role: "status" }),
  ];
  const label = textBox("What it is for", { maxlength: 200 });
  const readOnly = checkbox("It can only read", { checked: true });

  /** @param {SignIn} each */
  function row({ id, kind, label: words, read_only, made_at, is_this }) {
    const name = words || KINDS[kind];
    const about = [
      words && KINDS[kind],
      read_only && "read-only",
      made_at && `since ${moment(made_at)}`,
    ];
    /** @param {MouseEvent} click */
    async function onclick(click) {
      if (click.detail > 1) return; // by then the next row may be under the pointer
      fault.textContent = await request("DELETE", `me/tokens/${id}`).then(
        () => "",
        (error) => (problemIn(error)?.status === 404 ? "" : explain(error)),
      );
      refresh();
    }
    return h(
      "li",
      { "data-key": id },
      h("div", {}, h("bdi", {}, name), hint(about.filter(Boolean).join(", "))),
      is_this
        ? h("span", { class: "badge" }, "This one")
        : h("button", { "aria-label": `End ${name}`, onclick }, "End"),
    );
  }

  async function newLink() {
    const { link } = await request("POST", "me/link");
    setChildren(
      made,
      secret(
        "Your link",
        reachable(link),
        "Open it on the other device. It works once, within 7 days.",
      ),
    );
    refresh();
  }

  async function newToken() {
    const { token } = await request("POST", "me/tokens", {
      label: label.text,
      read_only: readOnly.input.checked,
    });
    setChildren(
      made,
      secret("Your token", token, "A program that has it acts as you. It is not shown again."),
    );
    label.input.value = "";
    refresh();
  }

  const refresh = keepFresh(60, signal, async () => {
    /** @type {Page<SignIn>} */
    const { items } = await get("me/tokens");
    paint(list, items, () => items.map(row));
  });
  const tokenForm = h(
    "div",
    { class: "stack" },
    label.element,
    readOnly.element,
    action("Make a token", newToken).element,
  );
  return card(
    "Devices and tokens",
    h(
      "div",
      { class: "stack" },
      list,
      fault,
      action("Sign in another device", newLink).element,
      h("details", {}, h("summary", {}, "A token for a program"), tokenForm),
      made,
    ),
  );
}
