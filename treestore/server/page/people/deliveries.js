// Mail and chat messages that are not getting through, for an admin.

import { keepFresh } from "../api/freshness.js";
import { get, problemIn } from "../api/requests.js";
import { card, h, hint, paint, person, scroller } from "../dom.js";
import { moment } from "../format.js";
import { me } from "../wallet.js";

/** None for someone who has just ceased to be an admin. @returns {Promise<Delivery[]>} */
export function failures() {
  return get("deliveries").then(
    ({ items }) => items,
    (error) => (problemIn(error)?.status === 403 ? [] : Promise.reject(error)),
  );
}

/** @param {Delivery} failure */
function row({ to, name, error, since, next_at }) {
  const what =
    to === "channel"
      ? ["Chat messages to ", h("bdi", {}, name ?? "a channel")]
      : name === null
        ? [h("b", {}, "Mail")]
        : ["Mail to ", person(name)];
  return h(
    "li",
    {},
    h("p", {}, ...what),
    h("p", { class: "loss", dir: "auto" }, error),
    hint(`Since ${moment(since)}. The next try is at ${moment(next_at)}.`),
  );
}

/** It shows only while something fails. @param {AbortSignal} signal */
export function deliveriesCard(signal) {
  const list = scroller("Failures");
  const element = card("Not getting through", list);
  element.hidden = true;
  keepFresh(30, signal, async () => {
    const items = await failures();
    element.hidden = !items.length;
    paint(list, items, () => [h("ul", { class: "activity" }, ...items.map(row))]);
  });
  return element;
}

export function noMailNote() {
  return (
    !me.has_mail &&
    hint(
      "Mail is not set up, so nobody is mailed an invitation or a notice. The operator can set TREESTORE_SMTP_URL.",
    )
  );
}
