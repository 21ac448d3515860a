// Dragging across a chart, by mouse, pen or finger. A finger that goes up or down scrolls the page.

const SLACK_PX = 8;

/**
 * @typedef {object} Drag
 * @property {(x: number) => void} move Across the chart, from 0 to 1. A tap moves once.
 * @property {() => void} undo
 */

/**
 * @param {HTMLElement} surface
 * @param {(x: number, target: EventTarget | null) => Drag | null} begin It must change nothing yet.
 * @param {(isDragging: boolean) => void} onState
 */
export function draggable(surface, begin, onState) {
  /** @param {PointerEvent} event */
  const across = (event) => {
    const { left, width } = surface.getBoundingClientRect();
    return Math.min(Math.max((event.clientX - left) / width, 0), 1);
  };
  surface.addEventListener("pointerdown", (down) => {
    const drag = down.isPrimary && !down.button && begin(across(down), down.target);
    if (!drag) return;
    const done = new AbortController();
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
      isMeant ||= down.pointerType !== "touch" || (dx > SLACK_PX && dx > dy);
      if (isMeant) drag.move(across(event));
    });
    on("pointerup", (event) => {
      if (!isMeant && Math.max(...travel(event)) <= SLACK_PX) drag.move(across(event));
      end();
    });
    on("pointercancel", () => (isMeant && drag.undo(), end()));
  });
}
