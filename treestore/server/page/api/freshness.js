// Keeping figures current, and saying so when they are not.

import { find } from "../dom.js";
import { moment } from "../format.js";
import { problemIn } from "./requests.js";

const RETRY_S = 3;

/** Whatever has stopped getting news. @type {Set<unknown>} */
const failing = new Set();

/** @param {unknown} source @param {boolean} isFresh */
export function setFresh(source, isFresh) {
  const wasStale = failing.size > 0;
  if (isFresh) failing.delete(source);
  else failing.add(source);
  if (wasStale === failing.size > 0) return;
  document.body.classList.toggle("stale", !wasStale);
  const since = moment(new Date().toISOString());
  find("#stale").textContent = wasStale
    ? ""
    : `No news from the server since ${since}, so these figures may be out of date. Still trying…`;
}

/**
 * Run `load` now and every so often, but only while the tab can be seen. Gives a function that runs
 * it again at once, as a "mine" event does: something of the member's may have changed. No two runs
 * overlap, so an old answer never replaces a newer one.
 * @param {number} seconds @param {AbortSignal} signal @param {() => Promise<void>} load
 */
export function keepFresh(seconds, signal, load) {
  let timer = 0;
  let isRunning = false;
  let isWanted = false;

  async function run() {
    clearTimeout(timer);
    isWanted = true;
    if (isRunning || signal.aborted) return;
    isRunning = true;
    let isFresh = true;
    while (isWanted && !signal.aborted) {
      isWanted = false;
      try {
        await load();
        isFresh = true;
      } catch (error) {
        isFresh = problemIn(error)?.status === 401;
      }
      setFresh(run, isFresh || signal.aborted);
    }
    isRunning = false;
    timer = setTimeout(runIfSeen, 1000 * (isFresh ? seconds : Math.min(seconds, RETRY_S)));
  }
  const runIfSeen = () => document.hidden || run();

  document.addEventListener("visibilitychange", runIfSeen, { signal });
  for (const news of ["online", "mine"]) addEventListener(news, run, { signal });
  signal.addEventListener("abort", () => setFresh(run, true));
  run();
  return run;
}

/** Gives a function that runs it at once, and then at most once in so long. @param {number} seconds @param {() => void} run */
export function sparingly(seconds, run) {
  let [isResting, isWanted] = [false, false];
  return function ask() {
    isWanted = isResting;
    if (isResting) return;
    isResting = true;
    run();
    setTimeout(() => ((isResting = false), isWanted && ask()), 1000 * seconds);
  };
}
