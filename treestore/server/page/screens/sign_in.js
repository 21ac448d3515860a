// Signing in, and being signed out.

import { Failure, problemIn, request } from "../api/requests.js";
import { h, hint, person, setChildren } from "../dom.js";
import { action } from "../forms/controls.js";
import { StoredValue } from "../local_storage.js";
import { textBox } from "../trading/boxes.js";
import { refusal } from "../trading/refusals.js";

const WANTED_FOR_MS = 86_400_000;
const MAILED = ["#/inbox", "#/to-do"]; // the other screens that mails lead to
/** @type {Record<string, string>} */
const REFUSALS = {
  not_invited:
    "That account has not been invited. Ask an admin to add its e-mail address, or try another account.",
  removed: "You are no longer a member. An admin can let you back in.",
  denied: "Your company's sign-in did not go through.",
  stale: "That took too long, or began in another tab. Please try again.",
  failed:
    "Your company's sign-in could not be reached, or its answer could not be trusted. If it happens again, tell whoever runs this server.",
};

/** The screen that was asked for while signed out. A link often opens in another tab. @type {StoredValue<{address: string, at: number}>} */
const wanted = new StoredValue("", "wanted");

/** @param {HTMLElement} root @param {string} title @param {import("../dom.js").Child[]} children */
export function showAlone(root, title, ...children) {
  setChildren(root, h("div", { class: "card sign-in stack" }, h("h1", {}, title), ...children));
  document.title = title;
}

/** Once signed in. */
export function goOn() {
  const { address = "#/", at = 0 } = wanted.read() ?? {};
  wanted.write(null);
  location.replace(Date.now() - at < WANTED_FOR_MS ? address : "#/");
}

function mailForm() {
  const box = textBox("Your e-mail address", { type: "email", autocomplete: "email" });
  const send = action("Email me a sign-in link", async () => {
    try {
      box.complain("");
      await request("POST", "sign-in", { email: box.text });
      return "If that is a member's address, a link is on its way.";
    } catch (error) {
      if (problemIn(error)?.status !== 422) throw error;
      box.complain("Give an address, such as name@example.com.");
    }
  });
  box.input.onkeydown = ({ key }) => void (key === "Enter" && send.button.click());
  box.input.oninput = () => (box.complain(""), send.say(""));
  return h("div", { class: "stack" }, box.element, send.element);
}

/** Those that this server offers: a provider, and a link by mail. */
function waysIn() {
  const element = h("div", { class: "stack", hidden: true });
  const company = h(
    "a",
    { class: "button primary", href: "api/oidc" },
    "Sign in with your company account",
  );
  // Not by `get`, for which a proxy's refusal would bring this screen back, without end.
  fetch("api/sign-in", { redirect: "manual" })
    .then((response) => response.json())
    .then(
      ({ oidc, mail }) => {
        setChildren(element, oidc && company, mail && mailForm());
        element.hidden = !oidc && !mail;
      },
      () => {},
    );
  return element;
}

/** @param {HTMLElement} root @param {string} reason */
export function showRefused(root, reason) {
  const words = Object.hasOwn(REFUSALS, reason) ? REFUSALS[reason] : REFUSALS.failed;
  showAlone(root, "You are not signed in", h("p", {}, words), waysIn());
}

/**
 * It takes a click, so that a mail scanner which runs the page does not use the link up.
 * @param {HTMLElement} root @param {string} link @param {AbortSignal} signal
 */
export function showJoin(root, link, signal) {
  const [whose, trouble] = [h("p"), h("p", { class: "loss", role: "alert" })];
  const button = h("button", { class: "primary", onclick: signIn }, "Sign in");

  /** @param {unknown} error */
  function explain(error) {
    const [problem, status] = [problemIn(error), error instanceof Failure && error.status];
    if (problem?.reason === "dead_link") return showDeadLink(root);
    button.ariaDisabled = null;
    trouble.textContent =
      problem && problem.status < 500
        ? refusal(problem)
        : status && status < 500
          ? `Something in front of the server refused this, with ${status}. Tell whoever runs these markets.`
          : "The server did not answer. Please try again.";
  }

  async function signIn() {
    if (button.ariaDisabled) return;
    button.ariaDisabled = "true";
    try {
      await request("POST", "session", { link });
      goOn();
    } catch (error) {
      explain(error);
    }
  }

  showAlone(
    root,
    "Welcome",
    h("p", {}, "Bet on what you think will happen, and see who was right."),
    whose,
    button,
    trouble,
    hint("This link works once, so use it in the browser that you will trade from."),
  );
  request("POST", "link", { link }).then(
    ({ name }) =>
      setChildren(
        whose,
        "This link is for ",
        h("b", {}, person(name)),
        ". If that is not you, ask for your own.",
      ),
    (error) => signal.aborted || button.ariaDisabled || explain(error),
  );
}

/** @param {HTMLElement} root */
function showDeadLink(root) {
  showAlone(
    root,
    "This link no longer works",
    hint("It has been used, or has expired. Whoever runs these markets can give you a new one."),
    waysIn(),
    h("a", { href: "#/" }, "If you have signed in here before, go to the markets"),
  );
}

/** @param {HTMLElement} root */
export function showSignedOut(root) {
  const isMarket = location.hash.startsWith("#/market/");
  if (isMarket || MAILED.includes(location.hash))
    wanted.write({ address: location.hash, at: Date.now() });
  showAlone(
    root,
    "You are signed out",
    h(
      "p",
      {},
      "Open your sign-in link, or sign in as you do for the rest of this site. Whoever runs these markets can let you in.",
    ),
    waysIn(),
    isMarket && hint("You will then come back to the market that you asked for."),
    h("button", { onclick: () => location.reload() }, "Try again"),
  );
}

/** @param {HTMLElement} root */
export function showUnreachable(root) {
  showAlone(root, "The server is out of reach", hint("Still trying…"));
}
