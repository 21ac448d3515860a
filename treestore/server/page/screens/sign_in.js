// Signing in, and being signed out.

import { problemIn, request } from "../api/requests.js";
import { h, hint, setChildren } from "../dom.js";

/** @param {HTMLElement} root @param {string} title @param {import("../dom.js").Child[]} children */
function show(root, title, ...children) {
  setChildren(root, h("div", { class: "card sign-in stack" }, h("h1", {}, title), ...children));
}

/**
 * It takes a click, so that a mail scanner which runs the page does not use the link up.
 * @param {HTMLElement} root @param {string} link @param {() => void} onSignedIn
 */
export function showJoin(root, link, onSignedIn) {
  const trouble = h("p", { class: "loss", role: "alert" });
  const button = h("button", { class: "primary", onclick: signIn }, "Sign in");

  async function signIn() {
    button.disabled = true;
    try {
      await request("POST", "session", { link });
      onSignedIn();
    } catch (error) {
      if (problemIn(error)?.status === 401) {
        const onward = h(
          "a",
          { href: "#/" },
          "If you have signed in here before, go to the markets",
        );
        return show(
          root,
          "This link no longer works",
          hint(
            "It has been used, or has expired. Ask for a new one from whoever runs these markets.",
          ),
          onward,
        );
      }
      [button.disabled, trouble.textContent] = [
        false,
        "The server did not answer. Please try again.",
      ];
    }
  }

  show(
    root,
    "Welcome",
    h(
      "p",
      {},
      "You are invited to forecast. Buy the outcomes that you believe in, and see who was right.",
    ),
    button,
    trouble,
    hint("This link works once, so use it in the browser that you will trade from."),
  );
}

/** @param {HTMLElement} root */
export function showSignedOut(root) {
  show(
    root,
    "You are signed out",
    h(
      "p",
      {},
      "Open your sign-in link, or sign in as you do for the rest of this site. Whoever runs these markets can let you in.",
    ),
  );
}

/** @param {HTMLElement} root */
export function showUnreachable(root) {
  show(root, "The server is out of reach", hint("Still trying…"));
}
