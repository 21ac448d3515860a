// What the heat map shows, for someone who cannot see it.

import { h, table } from "../dom.js";
import { percent } from "../format.js";
import { both } from "../questions/joint.js";

/** @import { Joint } from "../questions/joint.js" */
/** @import { Axes } from "./layers.js" */

/** Its slots in so many runs, each about as likely. @param {Axes[0]} axis @param {number} wanted */
function runs({ slots }, wanted) {
  /** @type {{span: Span, numbers: number[]}[]} */
  const found = [];
  let [below, last] = [0, -1];
  slots.forEach(({ span, price }, number) => {
    const run = Math.min(Math.floor(wanted * (below + price / 2)), wanted - 1);
    const open = run === last ? found.at(-1) : undefined;
    if (open) [open.span[1], open.numbers] = [span[1], [...open.numbers, number]];
    else found.push({ span: [...span], numbers: [number] });
    [below, last] = [below + price, run];
  });
  return found;
}

/** @param {Joint} joint @param {Axes} axes @param {number[][]} prices */
export function chanceTable(joint, axes, prices) {
  const [rows, columns] = both(axes, (axis, at) =>
    runs(axis, at ? 3 : 5).map(({ span, numbers }) => ({
      words: axis.grid.saySpan(span),
      numbers,
    })),
  );
  /** @param {number[]} across @param {number[]} up */
  const chance = (across, up) =>
    across.flatMap((i) => up.map((j) => prices[i]?.[j] ?? 0)).reduce((a, b) => a + b);
  const [first, second] = joint.axes;
  const element = table(
    ["", ...columns.map(() => "#")],
    rows.map((row) => ({
      cells: [row.words, ...columns.map(({ numbers }) => percent(chance(row.numbers, numbers)))],
    })),
  );
  // Set apart from `table`, which would read a # or a ~ in a name as its own.
  const headings = [first.name, ...columns.map(({ words }) => joint.named(second, words))];
  element.querySelectorAll("th").forEach((cell, at) => cell.append(h("bdi", {}, headings[at])));
  return element;
}
