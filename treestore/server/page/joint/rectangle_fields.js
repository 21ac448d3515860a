// The rectangle that is picked, as a range on each axis.

import { h } from "../dom.js";
import { axisGroup } from "../forms/controls.js";
import { both } from "../questions/joint.js";
import { rangeFields } from "../trading/range_fields.js";

/** @import { OrderedGrid } from "../questions/ordered_grid.js" */

/** An axis that is left empty is whole. @param {import("./joint_panel.js").JointPanel} panel @returns {import("../trading/range_fields.js").RangeFields} */
export function rectangleFields(panel) {
  const { axes, whole } = panel.question;
  const sides = both(axes, ({ name, question }) => {
    const side = { picked: /** @type {Span | null} */ (null), changed: read };
    return { name, side, fields: rangeFields(side, /** @type {OrderedGrid} */ (question)) };
  });
  const isFaulty = () => sides.some(({ fields }) => fields.isFaulty());
  let shown = panel.picked;

  function read() {
    const isPicked = !isFaulty() && sides.some(({ side }) => side.picked);
    shown = panel.picked = isPicked
      ? both(sides, ({ side }, at) => side.picked ?? whole[at])
      : null;
    panel.changed();
  }

  return {
    element: h(
      "div",
      { class: "stack" },
      ...sides.map(({ name, fields }) => axisGroup(name, fields.element)),
    ),
    advice: "Drag a rectangle on the map, or type a range for one outcome or both.",
    isFaulty,
    show() {
      sides.forEach(({ side, fields }, at) => {
        if (shown !== panel.picked) side.picked = panel.picked?.[at] ?? null;
        fields.show();
      });
      shown = panel.picked;
    },
  };
}
