// Find out who is there, and show the screen that the address names.

import { get, problemIn } from "./api/requests.js";
import { find, h } from "./dom.js";
import { showUnsubscribe } from "./inbox/mail.js";
import { showUnread } from "./inbox/unread.js";
import { keepFocus, keepPlace } from "./place.js";
import { showAccount } from "./screens/account.js";
import { showAsk } from "./screens/ask.js";
import { showGroups } from "./screens/groups.js";
import { showInbox } from "./screens/inbox.js";
import { showPeople } from "./screens/people.js";
import { showToDo } from "./screens/to_do.js";
import { showSections } from "./sections.js";
import { showCalibration } from "./screens/calibration.js";
import { showLeaderboard } from "./screens/leaderboard.js";
import { showMarket } from "./screens/market.js";
import { showMarkets } from "./screens/markets.js";
import { showSeries } from "./screens/series.js";
import { showUpload } from "./screens/upload.js";
import { goOn, showJoin, showRefused, showSignedOut, showUnreachable } from "./screens/sign_in.js";
import { resumeOrder } from "./trading/orders.js";
import { openWallet } from "./wallet.js";

const SCREENS = new Map([
  ["market", showMarket],
  ["series", showSeries],
  ["upload", showUpload],
  ["account", showAccount],
  ["inbox", showInbox],
  ["leaderboard", showLeaderboard],
  ["calibration", showCalibration],
  ["ask", showAsk],
  ["to-do", showToDo],
  ["people", showPeople],
  ["groups", showGroups],
]);
const RETRY_MS = 3000;

/** @type {AbortController | null} */
let session = null;
let screen = new AbortController();

/** An empty `main`, and the signal that ends whatever is put in it. */
function clearScreen() {
  screen.abort();
  screen = new AbortController();
  const root = h("main", { tabindex: -1 });
  find("main").replaceWith(root);
  return { root, signal: screen.signal };
}

/** @param {Me | null} me */
function setMember(me) {
  session?.abort();
  session = me && new AbortController();
  find("header nav").hidden = find("#wallet").hidden = find("#inbox").hidden = !me;
  if (me && session) {
    openWallet(me, session.signal);
    resumeOrder(me.trader, session.signal);
    showUnread(session.signal);
    showSections(session.signal);
  }
}

function readAddress() {
  const [, name = "", rest = "", query] =
    /^#\/([^/?]*)\/?([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  try {
    return { name, rest: decodeURIComponent(rest), query: new URLSearchParams(query) };
  } catch {
    return { name, rest, query: new URLSearchParams(query) };
  }
}

async function route() {
  const { name, ...address } = readAddress();
  const { root, signal } = clearScreen();
  if (name === "join") {
    setMember(null);
    return showJoin(root, address.rest, signal);
  }
  if (name === "unsubscribe") return showUnsubscribe(root, address.rest);
  if (name === "welcome") return goOn();
  if (name === "refused") return showRefused(root, address.rest);
  if (!session) {
    try {
      const me = await get("me");
      if (signal.aborted) return;
      setMember(me);
    } catch (error) {
      if (problemIn(error)?.status === 401 || signal.aborted) return;
      setTimeout(() => signal.aborted || route(), RETRY_MS);
      return showUnreachable(root);
    }
  }
  (SCREENS.get(name) ?? showMarkets)(root, address, signal);
  keepPlace(root, signal);
  document.title = root.querySelector("h1")?.textContent ?? "treestore";
  for (const link of document.querySelectorAll("header nav a, #inbox")) {
    link.ariaCurrent = link.getAttribute("href") === `#/${name}` ? "page" : null;
  }
}

addEventListener("signedout", () => {
  const { name } = readAddress();
  if (name === "join") return;
  setMember(null);
  if (name !== "unsubscribe") showSignedOut(clearScreen().root);
});
addEventListener("hashchange", async () => {
  await route();
  find("main").focus({ preventScroll: true });
});
keepFocus();
route();
