// The screen of a market with choices on one axis: its branches side by side, and then one view of
// it, which is traded as any market is.

import { keepFresh, sparingly } from "../api/freshness.js";
import { fromMicro } from "../decimals.js";
import { h, hint, paint, setChildren, table } from "../dom.js";
import { profit } from "../format.js";
import { dropDown } from "../forms/controls.js";
import { remember } from "../place.js";
import { extremes } from "../questions/payoffs.js";
import { headline } from "../screens/headline.js";
import { partsFor } from "../trading/ways.js";
import { comparison } from "./comparison.js";
import { viewHistory } from "./view_history.js";
import { areaOf, forecastOf, happened, ViewPanel } from "./view_panel.js";

/** @import { Comments } from "../discussion/comments.js" */
/** @import { NamedAxis } from "../questions/joint.js" */
/** @import { JointPanel } from "./joint_panel.js" */
/** @typedef {{key: string, words: string, axis: NamedAxis, given?: string}} Offered */

const HOLDINGS_S = 10;

/** @param {JointPanel} whole @param {NamedAxis} decision @returns {Offered[]} */
function viewsOf({ question: joint, market }, decision) {
  const axis = joint.other(decision);
  const branches = market.forecast.branches.filter(({ forecast }) => forecast);
  return [
    ...branches.map(({ choice }) => ({
      key: `if ${choice}`,
      words: `${axis.name}, if ${joint.named(decision, choice)}`,
      axis,
      given: choice,
    })),
    { key: "overall", words: `${axis.name}, whichever option is taken`, axis },
    { key: "decision", words: `${decision.name}: which option is taken`, axis: decision },
  ];
}

/** A view keeps what was typed in it while another is shown. @param {JointPanel} whole @param {Offered} offered @param {Comments} comments */
function openView(whole, { axis, given }, comments) {
  const panel = new ViewPanel(whole, axis, given);
  const [parts, history] = [partsFor(panel), viewHistory(panel, comments)];
  const refresh = keepFresh(HOLDINGS_S, panel.signal, async () => {
    if (panel.isShown) await panel.loadHoldings();
  });
  keepFresh(60, panel.signal, () => panel.loadLastBet());
  return { panel, history, refresh: sparingly(1, refresh), ...parts };
}

/** @param {ViewPanel} panel @param {string} words */
function sayTerms({ view: { given }, market, axis, whole }, words) {
  const joint = whole.question;
  const title = h("p", {}, "On ", h("b", { dir: "auto" }, words));
  if (given !== undefined) {
    const branch = joint.saySpan(areaOf(joint, given));
    const fee = Number(market.fee) ? " The fee does not." : "";
    const sales = whole.tookPart ? " What a sale brought is taken back." : "";
    return [
      title,
      hint(
        `If it is not ${branch}, these trades are undone, and your money comes back.${fee}${sales}`,
      ),
    ];
  }
  const [other, isChoice] = [joint.other(axis), axis === joint.decision];
  const holdsMore = whole.positions.some((leg) => !joint.isWhole(other, joint.span(leg)[other.at]));
  const refunds = isChoice
    ? " What they would refund shows as shares of the other options. A bet leaves those alone, but if you sell them, you give up the refund."
    : "";
  return [
    title,
    hint(
      isChoice
        ? "Nothing is refunded if you pick wrong."
        : "These trades stand whichever option is taken.",
    ),
    holdsMore &&
      hint(`The figures count your other bets here at the least that they pay.${refunds}`),
  ];
}

/** What the member stands to win or lose in each branch. @param {JointPanel} whole */
function profitTable(whole) {
  const { held, market, question: joint } = whole;
  if (!held?.legs.length || market.settlement) return null;
  const branches = market.forecast.branches.filter(({ forecast }) => forecast);
  const rows = branches.map(({ choice }) => {
    const ends = extremes(whole.profits(held, areaOf(joint, choice)));
    return { cells: [h("bdi", {}, choice), ...ends.map((end) => profit(fromMicro(end)))] };
  });
  return table(["If it is", "#At worst", "#At best"], rows);
}

/** @param {JointPanel} whole @param {NamedAxis} decision @param {Comments} comments @returns {import("../screens/market.js").Parts} */
export function decisionParts(whole, decision, comments) {
  /** @type {Map<string, ReturnType<typeof openView>>} */
  const opened = new Map();
  /** @type {ReturnType<typeof openView> | undefined} */
  let current;
  /** @type {string | undefined} */
  let wanted = history.state?.view;
  let [listed, holdings] = ["", whole.holdings];

  /** @param {string} key */
  function pick(key) {
    remember({ view: (wanted = key) });
    whole.changed();
  }
  const picker = dropDown("Look at", [], { oninput: () => pick(picker.input.value) });
  const [title, fate, profits] = [h("div"), h("div"), h("div")];
  const terms = h("div", { class: "terms", role: "status" });
  const [chart, ways, positions, past] = [h("div"), h("div"), h("div"), h("div")];

  /** @param {Offered} offered */
  function show(offered) {
    const next = opened.get(offered.key) ?? openView(whole, offered, comments);
    if (next === current) return next;
    const before = current?.panel;
    opened.set(offered.key, (current = next));
    if (before) {
      [before.isShown, next.panel.mode] = [false, before.mode];
      before.changed();
    }
    next.panel.isShown = true;
    next.refresh();
    setChildren(chart, next.chart);
    setChildren(ways, next.ways);
    setChildren(positions, next.positions);
    setChildren(past, next.history);
    return next;
  }

  whole.onChange(() => {
    const [{ market, question: joint }, views] = [whole, viewsOf(whole, decision)];
    // The view that was picked may since have been ruled out.
    const offered = /** @type {Offered} */ (
      views.find(({ key }) => key === wanted) ??
        views.find(({ given }) => happened(whole, areaOf(joint, given))) ??
        views[0]
    );
    if (listed !== (listed = JSON.stringify(views.map(({ key }) => key))))
      picker.offer(views.map(({ key, words }) => [key, words]));
    if (picker.input.value !== offered.key) picker.input.value = offered.key;
    const { panel, refresh } = show(offered);
    if (JSON.stringify(holdings) !== JSON.stringify((holdings = whole.holdings))) refresh();
    panel.catchUp();
    panel.changed();

    const forecast = forecastOf(market.forecast, offered.axis, offered.given);
    const isUntested = market.status === "resolved" && panel.market.status !== "resolved";
    paint(title, [offered.key, forecast], () => [
      headline({ ...panel.market, status: "open" }, panel.question),
    ]);
    const untested = isUntested ? " That option was not taken, so its trades were undone." : "";
    fate.hidden = !market.settlement;
    paint(fate, untested, () => [hint(`This was the last forecast.${untested}`)]);
    paint(terms, [offered.key, whole.positions, whole.tookPart], () =>
      sayTerms(panel, offered.words),
    );
    paint(profits, [whole.holdings, whole.version], () => [profitTable(whole)]);
  });
  const compared = comparison(
    whole,
    decision,
    () => current?.panel.view.given,
    (choice) => {
      pick(`if ${choice}`);
      title.scrollIntoView({ block: "nearest" }); // under a long list, nothing would seem to happen
    },
  );

  return {
    comparison: compared,
    chart: h("div", { class: "stack" }, picker.element, title, fate, chart),
    ways: h("div", { class: "stack" }, terms, ways),
    positions: h("div", { class: "stack" }, profits, positions),
    history: past,
  };
}
