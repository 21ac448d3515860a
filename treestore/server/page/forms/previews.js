// Asking the server what a form would do, as it is typed.

import { problemIn, request } from "../api/requests.js";
import { explain } from "./controls.js";

const TYPING_MS = 250;
const RETRY_MS = 3000;

/** @template T */
export class Preview {
  /** Of just what the form now says. @type {T | null} */
  answer = null;
  /** @type {Problem | undefined} */
  problem = undefined;
  trouble = "";
  #asked = "";
  #version = "";
  #timer = 0;
  #turn = 0;

  /** @param {() => void} onAnswer @param {AbortSignal} signal */
  constructor(onAnswer, signal) {
    this.onAnswer = onAnswer;
    this.signal = signal;
  }

  /** With a new `version` it asks again, and keeps the old answer meanwhile. @param {string} path @param {object | null} body */
  ask(path, body, version = "") {
    const asked = body ? JSON.stringify([path, body]) : "";
    const isSame = asked === this.#asked;
    if (isSame && (version === this.#version || this.#timer)) return;
    [this.#asked, this.#version] = [asked, version];
    if (!isSame) [this.answer, this.problem, this.trouble] = [null, undefined, ""];
    clearTimeout(this.#timer);
    const turn = ++this.#turn;

    const send = async () => {
      let [answer, failure] = [null, /** @type {unknown} */ (null)];
      if (this.signal.aborted) return;
      try {
        answer = await request("POST", `${path}?preview=true`, body);
      } catch (error) {
        failure = error;
      }
      if (turn !== this.#turn || this.signal.aborted) return;
      this.problem = failure ? problemIn(failure) : undefined;
      this.answer = answer;
      this.trouble = failure ? explain(failure) : "";
      const status = this.problem?.status ?? 500;
      this.#timer = failure && (status >= 500 || status === 429) ? setTimeout(send, RETRY_MS) : 0;
      this.onAnswer();
    };
    this.#timer = body ? setTimeout(send, isSame ? 4 * TYPING_MS : TYPING_MS) : 0;
  }
}
