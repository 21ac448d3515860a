// Keeping someone's place: the keyboard's focus when its control goes, and their scroll for Back.

import { find } from "./dom.js";

const SETTLED_MS = 200;

/** The focus goes to the nearest card that is left, and not back to the top of the page. */
export function keepFocus() {
  /** The focused element, and all that it was inside. @type {HTMLElement[]} */
  let path = [];
  addEventListener("focusin", (event) => {
    path = event.composedPath().filter((each) => each instanceof HTMLElement);
  });
  new MutationObserver(() => {
    const [focused, ...around] = path;
    if (!focused || focused.checkVisibility()) return;
    if (document.activeElement !== focused && document.activeElement !== document.body) return;
    const heir =
      around.find((each) => each.matches("section, .side") && each.checkVisibility()) ??
      find("main");
    heir.tabIndex = -1;
    heir.focus({ preventScroll: true });
  }).observe(document.body, { subtree: true, childList: true, attributeFilter: ["hidden"] });
}

/** Note something in this entry of the browser's history. @param {object} state @param {string} [address] */
export function remember(state, address) {
  history.replaceState({ ...history.state, ...state }, "", address);
}

/**
 * Go back to where this screen was left, once it has loaded that far, and note the place from then on.
 * @param {HTMLElement} root @param {AbortSignal} signal
 */
export function keepPlace(root, signal) {
  const { top = 0, link } = history.state ?? {};
  let [timer, isBack] = [0, false];
  const growth = new ResizeObserver(() => {
    if (document.documentElement.scrollHeight - innerHeight < top - 1) return;
    scrollTo(0, top);
    const left = [...root.querySelectorAll("a")].find((each) => each.hash === link);
    left?.focus({ preventScroll: true });
    if (left || !link) stop();
  });
  const stop = () => ((isBack = true), growth.disconnect());
  const note = () => isBack && remember({ top: scrollY });

  history.scrollRestoration = "manual";
  scrollTo(0, 0);
  growth.observe(root);
  for (const type of ["wheel", "pointerdown", "keydown"]) addEventListener(type, stop, { signal });
  addEventListener("scroll", () => (clearTimeout(timer), (timer = setTimeout(note, SETTLED_MS))), {
    signal,
  });
  addEventListener(
    "click",
    ({ target }) => {
      const followed = target instanceof Element && target.closest("a");
      if (followed)
        remember({ top: scrollY, link: root.contains(followed) ? followed.hash : null });
    },
    { signal },
  );
  signal.addEventListener("abort", () => (clearTimeout(timer), growth.disconnect()));
}
