// Who may run a market.

import { me } from "../wallet.js";

/** As its judge, or an admin. @param {Market} market */
export const mayRun = ({ judge }) => me.may.includes(judge === me.trader ? "ask" : "run_any");
