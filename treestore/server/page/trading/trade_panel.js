// What the parts of one market's screen share. Each changes it, and then calls `changed`.

import { marketPath } from "../api/requests.js";
import { micro } from "../decimals.js";
import { questionOf } from "../questions/question.js";

export class TradePanel {
  /** @type {Holdings | null} */
  holdings = null;
  /** The member's open limit orders. @type {LimitOrder[]} */
  orders = [];
  /** @type {"range" | "belief"} */
  mode = "range";
  /** @type {"buy" | "sell"} */
  side = "buy";
  /** The range or the choice that is picked. @type {Span | null} */
  picked = null;
  /** The belief that is being shaped on an ordered grid. @type {import("./curve.js").Curve | null} */
  curve = null;
  /** Whether the belief or the stake has been touched since the last order. */
  isShaped = false;
  /** What the order that is quoted would win and lose, for the charts. @type {Prospect | null} */
  prospect = null;
  /** @type {(() => void)[]} */
  #parts = [];

  /** @param {MarketInFull} market @param {AbortSignal} signal */
  constructor(market, signal) {
    this.market = market;
    this.question = questionOf(market.outcomes);
    this.signal = signal;
  }

  get path() {
    return marketPath(this.market.name);
  }

  get title() {
    return this.market.title || this.market.name;
  }

  get mayTrade() {
    return this.market.status === "open" && this.market.funded;
  }

  /** It changes whenever prices may have. */
  get version() {
    return `${this.market.trades} ${this.market.events}`;
  }

  /** What is held, in the pieces that this market sells. */
  get positions() {
    return (this.market.netted ? this.holdings?.items : this.holdings?.positions) ?? [];
  }

  /** The shares of a range that are held and not on offer, in millionths. @param {Span} span */
  sellable([low, high]) {
    const { question, market, positions, orders } = this;
    const legs = positions.map((leg) => ({ span: question.span(leg), size: micro(leg.shares) }));
    if (!market.netted)
      return legs.find(({ span }) => span[0] === low && span[1] === high)?.size ?? 0n;
    for (const order of orders.filter(({ shares }) => Number(shares) < 0))
      legs.push({ span: question.span(order), size: micro(order.shares) - micro(order.filled) });

    const changes = new Map([[low, 0n]]);
    /** @param {bigint} at @param {bigint} by */
    const step = (at, by) => at < high && changes.set(at, (changes.get(at) ?? 0n) + by);
    for (const { span, size } of legs.filter(({ span }) => span[1] > low)) {
      step(span[0] < low ? low : span[0], size);
      step(span[1], -size);
    }
    let held = 0n;
    const levels = [...changes].sort(([a], [b]) => Number(a - b)).map(([, by]) => (held += by));
    return levels.reduce((least, each) => (each < least ? each : least));
  }

  /** What is held already, as a prospect. @returns {Prospect | null} */
  get held() {
    return this.holdings?.items.length
      ? { legs: this.holdings.items, cost: Number(this.holdings.paid) }
      : null;
  }

  /** Parts are drawn in the order in which they came. @param {() => void} draw */
  onChange(draw) {
    this.#parts.push(draw);
  }

  changed = () => this.#parts.forEach((draw) => draw());

  shaped = () => {
    this.isShaped = true;
    this.changed();
  };
}
