// The panel of a market on two outcomes. The API names its cells only opaquely, so whatever is
// held or quoted is turned into rectangles as it comes.

import { getAll, problemIn } from "../api/requests.js";
import * as areas from "../questions/areas.js";
import { Joint } from "../questions/joint.js";
import { Panel } from "../trading/panel.js";
import { REASONS } from "../trading/refusals.js";

/** @extends {Panel<Area, Joint>} */
export class JointPanel extends Panel {
  /** The belief that is being shaped on two ordered axes. @type {import("../beliefs/pair_inputs.js").Sketch | null} */
  sketch = null;
  /** Those that have been seen, by their numbers. @type {Map<number, MarketEvent>} */
  #events = new Map();

  /** @param {MarketInFull} market @param {AbortSignal} signal */
  constructor(market, signal) {
    super(market, new Joint(market.outcomes), areas, signal);
    this.take(market);
  }

  /** @param {MarketInFull} market */
  take(market) {
    this.market = market;
    this.#learn(market.latest_events);
    if (this.#events.size < market.events)
      getAll(`${this.path}/events`).then((all) => (this.#learn(all), this.changed()), problemIn);
  }

  /** Only the events say exactly what is ruled out. @param {MarketEvent[]} events */
  #learn(events) {
    const { question: joint, market } = this;
    for (const event of events) this.#events.set(event.number, event);
    const legs = [...this.#events.values()]
      .filter((each) => each.kind === "rule_out")
      .filter((each) => each.trades < (market.settlement?.as_of ?? Infinity))
      .map(({ details }) =>
        joint.leg({ where: /** @type {Where} */ (details.where), given: {}, shares: "1" }),
      );
    const steps = areas.profits(joint, [joint.whole], { legs, cost: 0n });
    this.possible = steps.filter(({ profit }) => !profit).map(({ span }) => span);
  }

  /** @param {Holdings} holdings @param {LimitOrder[]} orders */
  hold(holdings, orders) {
    const legs = this.legsOf(holdings);
    super.hold(
      { ...holdings, items: legs, counted: legs, positions: legs },
      orders.map((order) => ({
        ...order,
        ...(order.claim && this.question.leg(order.claim)),
        shares: order.shares,
      })),
    );
  }

  /** @param {{claims: Claim[]}} payoff */
  legsOf({ claims }) {
    return claims.map((claim) => this.question.leg(claim));
  }

  /** @param {Prospect} trade @param {import("../trading/panel.js").Offer[]} offers */
  objection(trade, offers = []) {
    const joint = this.question;
    /** @param {Area} area */
    const isOneRun = (area) =>
      joint.shortest.some((axis) => {
        const [[low, high], other] = [area[axis.at], joint.other(axis)];
        return high - low === axis.question.step || joint.isWhole(other, area[other.at]);
      });
    const mayWait = offers.every((offer) => isOneRun(joint.span(offer)));
    return mayWait ? super.objection(trade, offers) : (REASONS.not_one_run ?? "");
  }
}
