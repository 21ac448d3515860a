// Dragging across a chart, by mouse, pen or finger. A finger that goes up or down scrolls the page,
// unless the chart's `touch-action` says otherwise.

const SLACK_PX = 8;

/**
 * @typedef {object} Drag
 * @property {(x: number, y: number) => void} move Across the chart and up it, from 0 to 1. A tap moves once.
 * @property {() => void} undo
 */

/** From 0 to 1, rightward and upward. @param {HTMLElement} surface @param {PointerEvent} event @returns {[number, number]} */
export function placeOf(surface, { clientX, clientY }) {
  const { left, bottom, width, height } = surface.getBoundingClientRect();
  /** @param {number} part */
  const inside = (part) => Math.min(Math.max(part, 0), 1);
  return [inside((clientX - left) / width), inside((bottom - clientY) / height)];
}

/**
 * @param {HTMLElement} surface
 * @param {(start: [number, number], target: EventTarget | null) => Drag | null} begin It must change nothing yet.
 * @param {(isDragging: boolean) => void} onState
 */
export function draggable(surface, begin, onState) {
  surface.addEventListener("pointerdown", (down) => {
    const drag = down.isPrimary && !down.button && begin(placeOf(surface, down), down.target);
    if (!drag) return;
    const done = new AbortController();
    const mayScroll = getComputedStyle(surface).touchAction.includes("pan-y");
    let isMeant = false;
    /** @param {PointerEvent} event */
    const travel = (event) => [
      Math.abs(event.clientX - down.clientX),
      Math.abs(event.clientY - down.clientY),
    ];
    /** @param {"pointermove" | "pointerup" | "pointercancel"} type @param {(event: PointerEvent) => void} listener */
    const on = (type, listener) =>
      surface.addEventListener(type, (event) => event.isPrimary && listener(event), {
        signal: done.signal,
      });
    const end = () => (done.abort(), onState(false));

    surface.setPointerCapture(down.pointerId);
    onState(true);
    on("pointermove", (event) => {
      const [dx = 0, dy = 0] = travel(event);
      const isDrag = mayScroll ? dx > SLACK_PX && dx > dy : Math.max(dx, dy) > SLACK_PX;
      isMeant ||= down.pointerType !== "touch" || isDrag;
      if (isMeant) drag.move(...placeOf(surface, event));
    });
    on("pointerup", (event) => {
      if (!isMeant && Math.max(...travel(event)) <= SLACK_PX) drag.move(...placeOf(surface, event));
      end();
    });
    on("pointercancel", () => (isMeant && drag.undo(), end()));
  });
}
