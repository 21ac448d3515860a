// One comment, and editing or deleting it.

import { problemIn, request } from "../api/requests.js";
import { h, paint, person, setChildren } from "../dom.js";
import { moment } from "../format.js";
import { action, confirmed } from "../forms/controls.js";
import { sayDeal } from "../questions/words.js";
import { marked } from "../screens/terms.js";
import { me } from "../wallet.js";
import { writingBox } from "./writing.js";

/** @import { MarketPanel } from "../trading/panel.js" */

/** @param {MarketComment} comment */
export const writer = ({ is_own, name }) => person(is_own ? "You" : (name ?? "Someone"));

/** Who wrote it, and for a reason, what they did. @param {MarketComment} comment @param {MarketPanel} panel */
function byline(comment, { market, question }) {
  const { deal, cost, is_own, at, edited_at } = comment;
  const told =
    market.latest_deals.find(({ seq }) => seq === deal) ??
    (cost !== null && { cost, leg: null, claim: null });
  return [
    h(
      "p",
      {},
      writer(comment),
      told && sayDeal(question, told, is_own ? "your" : "their"),
      " ",
      deal !== null && h("span", { class: "badge held" }, "Reason"),
    ),
    h("time", { datetime: at }, moment(at), edited_at && " · edited"),
  ];
}

/** It keeps its element, and so whatever is being typed in it. @param {MarketComment} first @param {MarketPanel} panel @param {import("./comments.js").Comments} comments */
export function commentRow(first, panel, comments) {
  const { id, is_own: isOwn } = first;
  const path = () => `${panel.path}/comments/${id}`;
  const [head, text, editor] = [h("div"), h("div", { class: "details" }), h("div")];
  let comment = first;

  async function remove() {
    await request("DELETE", path()).catch((error) => {
      if (problemIn(error)?.reason !== "no_comment") throw error;
    });
    comments.put(id);
  }
  const edit = h("button", { onclick: startEditing }, "Edit");
  const removal = isOwn
    ? confirmed("Delete", "It goes for everyone, and for good.", "Delete it", remove)
    : confirmed("Remove", "It goes for everyone, and for good.", "Remove it", remove);
  const tools = h("div", { class: "tools" }, edit, removal);

  function startEditing() {
    const box = writingBox("Edit your comment");
    async function save() {
      const words = box.input.value;
      if (!words.trim()) return "Write something, or delete the comment.";
      if (!box.check()) return box.input.focus();
      if (words.trim() !== comment.text)
        comments.put(id, await request("PATCH", path(), { text: words }));
      if (words === box.input.value) stopEditing();
    }
    const back = h("button", { onclick: stopEditing }, "Never mind");
    setChildren(
      editor,
      box.element,
      h("div", { class: "buttons" }, back, action("Save", save).element),
    );
    box.input.value = comment.text;
    panel.changed();
    box.input.focus();
  }

  function stopEditing() {
    setChildren(editor);
    panel.changed();
    edit.focus();
  }

  return {
    element: h("li", { class: "comment", tabindex: -1 }, head, text, editor, tools),
    isEdited: () => editor.hasChildNodes(),
    /** @param {MarketComment} now */
    show(now) {
      comment = now;
      const deal = panel.market.latest_deals.find(({ seq }) => seq === now.deal);
      paint(head, [now.name, now.edited_at, deal], () => byline(now, panel));
      paint(text, now.text, () => now.markup.map(marked));
      edit.hidden = !isOwn || !me.may.includes("comment");
      removal.hidden = !isOwn && !panel.mayRun;
      text.hidden = editor.hasChildNodes();
      tools.hidden = text.hidden || (edit.hidden && removal.hidden);
    },
  };
}
