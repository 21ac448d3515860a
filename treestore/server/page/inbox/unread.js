// The link to the inbox in the header, with how many notices are unread.

import { keepFresh } from "../api/freshness.js";
import { get } from "../api/requests.js";
import { find, update } from "../dom.js";

const POSTED_MS = 3000; // by when the server has made the notices of a change
const MOST_COUNTED = 99;

/** @param {number} unread */
function show(unread) {
  const words = unread > MOST_COUNTED ? `${MOST_COUNTED}+` : unread ? String(unread) : "";
  update(find("#inbox .badge"), words);
  find("#inbox").ariaLabel = words ? `Inbox ${words} unread` : "Inbox";
}

/** @param {AbortSignal} signal */
export function showUnread(signal) {
  let timer = 0;
  show(0);
  const refresh = keepFresh(20, signal, async () => {
    const { unread } = await get("me/notices", { limit: 1 });
    if (signal.aborted) return;
    show(unread);
    if (unread) dispatchEvent(new Event("unread"));
  });
  const lookAgain = () => (clearTimeout(timer), (timer = setTimeout(refresh, POSTED_MS)));
  addEventListener("mine", lookAgain, { signal });
  addEventListener("read", refresh, { signal });
}
