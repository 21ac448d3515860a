// What the parts of one market's screen share. Each changes it, and then calls `changed`.

import { get, getAll, marketPath, problemIn } from "../api/requests.js";
import { fromMicro, micro, most, ONE, roundUp } from "../decimals.js";
import { extremes, together } from "../questions/payoffs.js";
import { mayRun } from "../running/rights.js";
import { me } from "../wallet.js";
import { tooPoor, tooRisky } from "./refusals.js";

/** @typedef {Ends & Pick<LimitOrder, "shares" | "filled" | "limit">} Offer */
/** @typedef {import("./trade_panel.js").TradePanel | import("../joint/joint_panel.js").JointPanel} MarketPanel */
/** For a part that works alike on spans and on areas. @typedef {Panel<any, Space<any>>} AnyPanel */

/**
 * @template S A `Span`, or on two axes an `Area`.
 * @typedef {object} Space
 * @property {(ends: Ends) => S} span
 * @property {(span: S) => Ends} interval
 * @property {(span: S) => string} saySpan
 */

/**
 * `payoffs.js` or `areas.js`.
 * @template S
 * @typedef {object} Geometry
 * @property {(spans: S[], span: S) => S[]} within
 * @property {(question: any, spans: S[], prospect: Prospect) => Step<S>[]} profits
 */

/** The signed shares that may still fill. @param {Offer} order */
const unfilled = (order) => micro(order.shares) - micro(order.filled);

/** The most that it may still cost. @param {Offer} order */
const heldBack = (order) => roundUp(most([unfilled(order), 0n]) * micro(order.limit), ONE) / ONE;

/** @template S @template {Space<S>} Q */
export class Panel {
  /** @type {Holdings | null} */
  holdings = null;
  /** The member's open limit orders. @type {LimitOrder[]} */
  orders = [];
  /** Null if they have bet no belief here, and undefined until that is known. @type {LastBet | null | undefined} */
  lastBet = undefined;
  /** @type {"range" | "belief"} */
  mode = "belief";
  /** @type {"buy" | "sell"} */
  side = "buy";
  /** The range or the choice that is picked. @type {S | null} */
  picked = null;
  /** Whether the belief is the member's own, and not the market's, from which it starts. */
  hasBelief = false;
  /** Whether the belief or the stake has been touched since the last order. */
  isEdited = false;
  /** All that the member would hold after the order that is quoted. @type {Prospect | null} */
  prospect = null;
  /** What is not ruled out. @type {S[]} */
  possible = [];
  /** What each request adds, to be about one axis of two. @type {{on?: string, given?: string}} */
  view = {};
  /** False while another view of its market is on the screen. */
  isShown = true;
  #geometry;
  /** @type {(() => void)[]} */
  #parts = [];

  /** @param {MarketInFull} market @param {Q} question @param {Geometry<S>} geometry @param {AbortSignal} signal */
  constructor(market, question, geometry, signal) {
    this.market = market;
    this.question = question;
    this.#geometry = geometry;
    this.signal = signal;
  }

  async loadHoldings() {
    const { events, netted } = this.market;
    const [found, open] = await Promise.all([
      get(`${this.path}/holdings`, this.view),
      netted && !this.view.on ? getAll(`${this.path}/orders`) : [],
    ]);
    if (events === this.market.events) this.hold(found, open);
    this.changed();
  }

  /** @param {Holdings} holdings @param {LimitOrder[]} orders */
  hold(holdings, orders) {
    [this.holdings, this.orders] = [holdings, orders];
  }

  async loadLastBet() {
    const before = this.lastBet;
    const found = await get(`${this.path}/belief`, this.view).catch((error) => {
      if (problemIn(error)?.status !== 404 && this.lastBet !== undefined) throw error;
      return null;
    });
    if (this.lastBet === before) this.lastBet = found; // unless a bet has overtaken it
    this.changed();
  }

  /** ", if June" in a branch, and otherwise nothing. */
  get condition() {
    return "";
  }

  /** With all that it takes to tell it from others in this market. @param {S} span */
  say(span) {
    return this.question.saySpan(span);
  }

  /** What it pays, in this panel's terms. @param {Deal} deal @returns {Prospect["legs"]} */
  legsOf(deal) {
    return (deal.along ?? deal.payoff).legs;
  }

  get path() {
    return marketPath(this.market.name);
  }

  get title() {
    return this.market.title || this.market.name;
  }

  get mayTrade() {
    const { status, funded, judge, judge_trades } = this.market;
    const isAllowed = me.may.includes("trade") && (judge !== me.trader || judge_trades);
    return status === "open" && funded && isAllowed && this.isShown;
  }

  get mayRun() {
    return mayRun(this.market);
  }

  /** Whether it takes limit orders. */
  get mayWait() {
    return this.market.netted;
  }

  /** It changes whenever prices may have. */
  get version() {
    return `${this.market.trades} ${this.market.events}`;
  }

  /** What is held, in the pieces that this market sells. */
  get positions() {
    const { market, holdings } = this;
    return (market.netted || market.settlement ? holdings?.counted : holdings?.positions) ?? [];
  }

  /** Whether there is anything of theirs to show. */
  get tookPart() {
    const { paid, refunded } = this.holdings ?? {};
    return Boolean(this.positions.length || Number(paid) || refunded?.length);
  }

  /** Whether a bet would replace what is held, and not be a further one. */
  get betIsChange() {
    return this.market.netted && this.positions.length > 0;
  }

  /** What is held already, and what has been paid. @returns {Prospect | null} */
  get held() {
    const { items: legs = [], paid = "0" } = this.holdings ?? {};
    return legs.length || Number(paid) ? { legs, cost: micro(paid) } : null;
  }

  /** What the charts show. Of a settled market, only what counted, and only if it had one outcome. */
  get shown() {
    const { market, holdings } = this;
    if (!market.settlement) return (this.mayTrade && this.prospect) || this.held;
    if (market.outcome === null || !holdings?.counted.length) return null;
    return { legs: holdings.counted, cost: micro(holdings.paid) - micro(holdings.refund) };
  }

  /** What they have put in, and what their open orders may still cost. */
  get committed() {
    return this.orders.reduce((sum, order) => sum + heldBack(order), this.held?.cost ?? 0n);
  }

  /** @param {S} span */
  isRuledOut(span) {
    return !this.#geometry.within(this.possible, span).length;
  }

  /** @param {Prospect} prospect @param {S} [span] */
  profits(prospect, span) {
    const { profits, within } = this.#geometry;
    return profits(this.question, span ? within(this.possible, span) : this.possible, prospect);
  }

  /** The shares of a range that are held and not on offer, in millionths. @param {S} span */
  sellable(span) {
    const { question, market, positions, orders } = this;
    if (!market.netted) {
      const same = positions.find((leg) => String(question.span(leg)) === String(span));
      return micro(same?.shares ?? "0");
    }
    const sales = orders.filter((order) => unfilled(order) < 0n);
    const legs = [
      ...positions,
      ...sales.map((each) => ({ ...each, shares: fromMicro(unfilled(each)) })),
    ];
    return extremes(this.#geometry.profits(question, [span], { legs, cost: 0n }))[0];
  }

  /**
   * Why the server would refuse this trade, or this limit order, for its money. Empty if it would not.
   * @param {Prospect} trade @param {Offer[]} offers
   */
  objection(trade, offers = []) {
    const needed = offers.reduce((sum, offer) => sum + heldBack(offer), trade.cost);
    if (needed > most([micro(me.available), 0n])) return tooPoor(fromMicro(needed), me.available);
    if (!this.market.max_stake) return "";
    const limit = micro(this.market.max_stake);
    const before = this.#atRisk({ legs: [], cost: 0n }, this.orders);
    const after = this.#atRisk(trade, [...this.orders, ...offers]);
    if (after <= most([before, limit])) return "";
    return tooRisky(fromMicro(after - before), fromMicro(most([limit - before, 0n])));
  }

  /** An open order counts at each outcome where it would lose. @param {Prospect} trade @param {Offer[]} orders */
  #atRisk(trade, orders) {
    const atWorst = orders.map((order) => {
      const owed = unfilled(order) < 0n ? (unfilled(order) * (ONE - micro(order.limit))) / ONE : 0n;
      return {
        legs: [{ ...order, shares: fromMicro(heldBack(order) + owed) }],
        cost: heldBack(order),
      };
    });
    return -extremes(this.profits(atWorst.reduce(together, together(trade, this.held))))[0];
  }

  /** Parts are drawn in the order in which they came. @param {() => void} draw */
  onChange(draw) {
    this.#parts.push(draw);
  }

  changed = () => this.#parts.forEach((draw) => draw());

  shaped = () => {
    this.hasBelief = this.isEdited = true;
    this.changed();
  };
}
