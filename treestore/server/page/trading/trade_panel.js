// The panel of a market on one outcome.

import * as payoffs from "../questions/payoffs.js";
import { questionOf } from "../questions/question.js";
import { Panel } from "./panel.js";

/** @extends {Panel<Span, import("../questions/question.js").Question>} */
export class TradePanel extends Panel {
  /** The belief that is being shaped on an ordered grid. @type {import("../beliefs/curve.js").Curve | null} */
  curve = null;

  /** @param {MarketInFull} market @param {AbortSignal} signal */
  constructor(market, signal) {
    super(market, questionOf(market.outcomes), payoffs, signal);
    this.take(market);
  }

  /** @param {MarketInFull} market */
  take(market) {
    [this.market, this.possible] = [market, payoffs.possibleSpans(this.question, market.ruled_out)];
  }
}
