// Making elements. Text only ever becomes a text node, so nobody's name can be markup.

/** @typedef {Node | string | null | undefined | false} Child */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: any) => void)>} Props */

/**
 * @template {HTMLElement | SVGElement} E
 * @param {E} element
 * @param {Props} props Attributes, `on...` listeners, and `--custom` properties.
 * @param {Child[]} children
 */
function withProps(element, props, children) {
  for (const [name, value] of Object.entries(props)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (name.startsWith("--")) element.style.setProperty(name, String(value));
    else if (value === true) element.setAttribute(name, "");
    else if (value !== undefined && value !== false) element.setAttribute(name, String(value));
  }
  setChildren(element, ...children);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {Props} props
 * @param {Child[]} children
 */
export function h(tag, props = {}, ...children) {
  return withProps(document.createElement(tag), props, children);
}

/** @param {keyof SVGElementTagNameMap} tag @param {Props} props @param {Child[]} children */
export function svg(tag, props = {}, ...children) {
  return withProps(document.createElementNS("http://www.w3.org/2000/svg", tag), props, children);
}

/** @param {Element} element @param {Child[]} children */
export function setChildren(element, ...children) {
  element.replaceChildren(...children.filter((child) => child !== false && child != null));
}

/** @param {string} selector */
export function find(selector) {
  return /** @type {HTMLElement} */ (document.querySelector(selector));
}

/** @type {WeakMap<Element, string>} */
const painted = new WeakMap();

/**
 * Fill an element again only if its data has changed, and give the focus back to the same control.
 * @param {Element} element @param {unknown} data @param {() => Child[]} render
 */
export function paint(element, data, render) {
  const text = JSON.stringify(data);
  if (painted.get(element) === text) return;
  painted.set(element, text);
  /** @param {Element | null} control */
  const identity = (control) =>
    control?.getAttribute("href") ?? control?.ariaLabel ?? control?.textContent;
  const focused = element.contains(document.activeElement) && identity(document.activeElement);
  setChildren(element, ...render());
  const controls = /** @type {HTMLElement[]} */ ([...element.querySelectorAll("a, button")]);
  controls.find((each) => identity(each) === focused)?.focus({ preventScroll: true });
}

/** A name, kept from turning the text beside it right to left. @param {string | null} name */
export function person(name) {
  return name === null ? h("i", {}, "A former member") : h("bdi", {}, name);
}

/** @param {string} title @param {Child[]} children */
export function card(title, ...children) {
  return h("section", { class: "card", "aria-label": title }, h("h2", {}, title), ...children);
}

/** @param {Child} label @param {HTMLElement} control */
export function field(label, control) {
  return h("label", { class: "field" }, h("span", {}, label), control);
}

/**
 * @param {string[]} headings One that starts with # is of figures, and with ~ is for wide screens.
 * @param {{cells: Child[], mine?: boolean}[]} rows
 */
export function table(headings, rows) {
  const kinds = headings.map(
    (text) => `${text.includes("#") ? "figure" : ""} ${text.includes("~") ? "wide" : ""}`,
  );
  const head = headings.map((text, at) =>
    h("th", { class: kinds[at] }, text.replace(/^[#~]+/, "")),
  );
  const body = rows.map(({ cells, mine }) =>
    h(
      "tr",
      { class: mine ? "mine" : "" },
      ...cells.map((cell, at) => h("td", { class: kinds[at] }, cell)),
    ),
  );
  return h("table", {}, h("thead", {}, h("tr", {}, ...head)), h("tbody", {}, ...body));
}

/** @param {string} text */
export function hint(text) {
  return h("p", { class: "hint" }, text);
}

/**
 * Buttons of which one is pressed.
 * @template {string} K
 * @param {string} label @param {Record<K, string>} options @param {(key: K) => void} onPick
 */
export function switcher(label, options, onPick) {
  const keys = /** @type {K[]} */ (Object.keys(options));
  const buttons = keys.map((key) => h("button", { onclick: () => onPick(key) }, options[key]));
  /** @param {K} pressed */
  const show = (pressed) =>
    buttons.forEach((each, at) => each.setAttribute("aria-pressed", String(keys[at] === pressed)));
  return {
    element: h("div", { class: "switcher", role: "group", "aria-label": label }, ...buttons),
    show,
  };
}
