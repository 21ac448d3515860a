// Following one market.
//
// Over HTTP/1.1 a browser has six connections to a server for all its tabs, and a stream keeps one.
// So only the tab that was used last has a stream, and any other that can be seen asks now and then.

import { keepFresh } from "./freshness.js";
import { get, marketPath, problemIn } from "./requests.js";

const POLL_S = 2;
const COMMENTS_MS = 6000; // between two looks at them, with no stream to tell of a change
const SILENCE_MS = 25_000; // the server pings every 10 s
const LEAST_GAP_MS = 3000; // between two tries at a stream

/**
 * @typedef {object} Follower
 * @property {(market: MarketInFull) => void} market
 * @property {(history: Page<Snapshot>) => void} history
 * @property {(standings: Page<Standing>) => void} standings
 * @property {() => void} comments They may have changed.
 * @property {() => void} gone
 */

/** @param {string} name @param {Follower} follower @param {AbortSignal} signal */
export function follow(name, follower, signal) {
  const tabs = new BroadcastChannel("treestore streams");
  /** @type {EventSource | null} */
  let stream = null;
  let [turnTakenAt, triedAt, heardAt] = [0, 0, 0];
  let [path, polledVersion] = [marketPath(name), ""];
  let [commentsVersion, commentsPolledAt] = ["", Date.now()];

  /** @param {MarketInFull} market */
  function take(market) {
    path = marketPath(market.name);
    follower.market(market);
  }

  /** @param {{version: string}} news */
  function hearOfComments({ version }) {
    if (commentsVersion !== (commentsVersion = version)) follower.comments();
  }

  function disconnect() {
    stream?.close();
    [stream, heardAt, polledVersion] = [null, 0, ""];
  }

  function connect() {
    if (stream || !turnTakenAt || Date.now() - triedAt < LEAST_GAP_MS) return;
    [stream, triedAt] = [new EventSource(`api/${path}/stream?views=true`), Date.now()];
    const listeners = {
      market: take,
      history: follower.history,
      standings: follower.standings,
      comments: hearOfComments,
      ping() {},
    };
    for (const [view, listener] of Object.entries(listeners)) {
      stream.addEventListener(view, (event) => {
        heardAt = Date.now();
        listener(JSON.parse(event.data));
      });
    }
    stream.onerror = () => {
      disconnect();
      refresh(); // which finds out why
    };
  }

  function takeTurn() {
    if (document.hidden) return disconnect();
    if (!turnTakenAt) triedAt = 0;
    tabs.postMessage((turnTakenAt = Date.now() + Math.random()));
    connect();
  }

  /**
   * Null if there is no such thing. Whatever the stream has brought meanwhile is newer.
   * @param {string} view @param {(data: any) => void} listener
   */
  async function ask(view, listener) {
    const data = await get(path + view).catch((error) => {
      if (![404, 422].includes(problemIn(error)?.status ?? 0)) throw error;
    });
    if (data && !heardAt && !signal.aborted) listener(data);
    return data ?? null;
  }

  async function poll() {
    if (heardAt ? Date.now() - heardAt < SILENCE_MS : stream && Date.now() - triedAt < 1000) return;
    if (stream && Date.now() - triedAt > SILENCE_MS) disconnect();
    const market = await ask("", take);
    if (!market) return follower.gone();
    const version = `${market.trades} ${market.events}`;
    if (polledVersion !== version) {
      await Promise.all([ask("/history", follower.history), ask("/standings", follower.standings)]);
      polledVersion = version;
    }
    if (Date.now() - commentsPolledAt > COMMENTS_MS) {
      commentsPolledAt = Date.now();
      follower.comments();
    }
    if (!document.hidden && !signal.aborted) connect();
  }

  tabs.onmessage = ({ data }) => {
    if (data < turnTakenAt) return;
    turnTakenAt = 0;
    disconnect();
  };
  document.addEventListener("visibilitychange", takeTurn, { signal });
  addEventListener("focus", takeTurn, { signal });
  addEventListener("offline", () => (disconnect(), refresh()), { signal });
  signal.addEventListener("abort", () => (disconnect(), tabs.close()));
  takeTurn();
  const refresh = keepFresh(POLL_S, signal, poll);
}
