// The links in the header that depend on a member's role.

import { keepFresh } from "./api/freshness.js";
import { problemIn } from "./api/requests.js";
import { find, h, update } from "./dom.js";
import { failures } from "./people/deliveries.js";
import { countWaiting } from "./screens/to_do.js";
import { me } from "./wallet.js";

/** @param {AbortSignal} signal */
export function showSections(signal) {
  const [toDo, people] = [find('nav [href="#/to-do"]'), find('nav [href="#/people"]')];
  let [waiting, failing] = [0, 0];

  function draw() {
    const isAuthor = me.may.includes("ask");
    [toDo.hidden, people.hidden] = [!me.may.includes("propose"), !me.may.includes("manage")];
    update(
      toDo,
      isAuthor ? "To do " : "Proposals",
      isAuthor && waiting > 0 && h("span", { class: "badge new" }, String(waiting)),
    );
    update(
      people,
      "People ",
      failing > 0 && h("span", { class: "badge failing" }, String(failing)),
    );
    people.ariaLabel = failing ? `People ${failing} not getting through` : null;
  }

  addEventListener("wallet", draw, { signal });
  draw();
  keepFresh(60, signal, async () => {
    if (me.may.includes("ask"))
      waiting = await countWaiting().catch((error) => (problemIn(error), waiting));
    if (me.may.includes("manage")) failing = (await failures()).length;
    draw();
  });
}
