// What is mailed to the member, and stopping it from a mail's link.

import { get, problemIn, request } from "../api/requests.js";
import { h, hint, setChildren, update } from "../dom.js";
import { action, checkbox, dropDown, explain } from "../forms/controls.js";
import { showAlone } from "../screens/sign_in.js";
import { me } from "../wallet.js";

/** @type {[MailSettings["notices"], string][]} */
const HOW_OFTEN = [
  ["at_once", "As they come"],
  ["daily", "At most once a day"],
  ["never", "Never"],
];

/** @param {MailSettings} settings */
function inBrief({ notices, digest }) {
  const told = { at_once: "notices as they come", daily: "notices daily", never: "" }[notices];
  return [told, digest && "a weekly digest"].filter(Boolean).join(", and ") || "none";
}

/** @param {MailSettings} settings */
function settingsForm(settings) {
  const brief = h("span", {}, inBrief(settings));
  const oninput = () => save.say("");
  const notices = dropDown("Mail me my notices", HOW_OFTEN, { oninput });
  const digest = checkbox(
    "Mail me a weekly digest of new questions, large moves, results and my standing",
    { checked: settings.digest, oninput },
  );
  const save = action("Save", async () => {
    const wanted = { notices: notices.input.value, digest: digest.input.checked };
    update(brief, inBrief(await request("PATCH", "me/settings", wanted)));
    return "Saved.";
  });
  notices.input.value = settings.notices;
  return h(
    "details",
    { class: "card" },
    h("summary", {}, h("h2", {}, "Mail settings"), " · ", brief),
    h(
      "div",
      { class: "stack" },
      h("p", {}, "Mail goes to ", h("b", {}, settings.email), ". An admin can change that."),
      notices.element,
      digest.element,
      save.element,
    ),
  );
}

export function mailSettings() {
  if (!me.has_mail) return hint("This server sends no mail, so your notices are only here.");
  const element = h("div");
  const none = me.may.includes("manage")
    ? h("a", { href: `#/people/${encodeURIComponent(me.trader)}` }, "Add yours")
    : "An admin can add it";
  get("me/settings").then(
    (/** @type {MailSettings} */ settings) =>
      setChildren(
        element,
        settings.email
          ? settingsForm(settings)
          : h(
              "p",
              { class: "hint" },
              "You get no mail, since there is no address for you. ",
              none,
              ".",
            ),
      ),
    (error) => setChildren(element, hint(`Your mail settings did not load. ${explain(error)}`)),
  );
  return element;
}

/** It takes a click, so that a mail scanner which runs the page stops nothing. @param {HTMLElement} root @param {string} token */
export function showUnsubscribe(root, token) {
  /** @param {string} title @param {string} words */
  function end(title, words) {
    showAlone(root, title, h("p", {}, words), h("a", { href: "#/inbox" }, "Go to your inbox"));
  }
  async function stop() {
    try {
      await request("POST", `unsubscribe/${encodeURIComponent(token)}`);
      end(
        "You are unsubscribed",
        "Notices and the weekly digest will no longer be mailed to you. You can turn them on again in your inbox.",
      );
    } catch (error) {
      if (![401, 404, 405, 422].includes(problemIn(error)?.status ?? 0)) throw error;
      end(
        "This link does not work",
        "Nothing has changed. Check that you have the whole link, or stop the mail in your inbox.",
      );
    }
  }
  showAlone(
    root,
    "Stop these mails?",
    h(
      "p",
      {},
      "This stops the mails of notices and the weekly digest. Your inbox here still gets every notice.",
    ),
    action("Unsubscribe", stop, { class: "primary" }).element,
    h("a", { href: "#/inbox" }, "Or choose what is mailed"),
  );
}
