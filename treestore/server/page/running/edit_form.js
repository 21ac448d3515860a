// Editing a market that has opened.

import { request } from "../api/requests.js";
import { planBox, planOf } from "../asking/plan.js";
import { changesTo, wording, wordingOf } from "../asking/wording.js";
import { h, hint } from "../dom.js";
import { action, checkbox, dropDown } from "../forms/controls.js";
import { Draft } from "../forms/draft.js";
import { textBox, UNFINISHED } from "../trading/boxes.js";

/** @param {import("../trading/panel.js").MarketPanel} panel @param {(market: MarketInFull) => void} onDone @param {AbortSignal} signal */
export function editForm(panel, onDone, signal) {
  const { market } = panel;
  const { kind, axes } = market.outcomes;
  const names = [...new Set([market.outcomes, ...axes].flatMap((each) => each.names))];
  const draft = new Draft({ ...wordingOf(market), ...planOf(market) });
  const words = wording(draft, signal);
  words.passing.element.hidden = kind !== "dates" && kind !== "times";
  words.opens.element.hidden = true;
  const plan = planBox(draft);
  const before = { ...words.read(), ...plan.read(market.outcomes) };
  const choice = dropDown(
    "Mend the name of",
    names.map((name) => [name, name]),
  );
  const renamed = textBox("Its new name", { maxlength: 200 });
  const tradable = checkbox("Let it be traded here");
  const exposure = h("p", { class: "message pending", role: "status" });

  function draw() {
    plan.read(market.outcomes);
    const group = words.read()?.group;
    exposure.hidden = group === undefined || group === market.group;
    exposure.textContent = `${group ? `Only ${group} will see it, and anyone else who holds shares can no longer sell them.` : "Everyone will see it."}${market.group && !market.anonymous ? " They will see who has traded in it." : ""}`;
    words.anonymous.input.disabled = panel.market.trades > 0;
  }

  async function save() {
    const [now, planned] = [words.read(), plan.read(market.outcomes)];
    words.title.complain(now?.title || !market.title ? "" : "Write the question.");
    if (!now || !planned || (!now.title && market.title)) return UNFINISHED;
    const body = {
      ...changesTo(before, { ...now, ...planned }),
      ...(renamed.text && { rename_choice: [choice.input.value, renamed.text] }),
      ...(tradable.input.checked && { funded: true, netted: true }),
    };
    onDone(await request("PATCH", panel.path, body));
  }

  draft.onChange = draw;
  draw();
  const element = h(
    "div",
    { class: "stack" },
    words.title.element,
    plan.element,
    words.timing,
    words.rest,
    names.length > 0 &&
      !market.settlement &&
      h("div", { class: "pair" }, choice.element, renamed.element),
    !market.funded && !market.trades && tradable.element,
    exposure,
    hint(
      "Everyone is shown that you edited it. If the question itself was wrong, it is fairer to cancel it.",
    ),
    action("Save the changes", save, { class: "primary" }).element,
  );
  return { draw, element };
}
