// Making elements. Text only ever becomes a text node, so nobody's name can be markup.

/** @typedef {Node | string | null | undefined | false} Child */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: any) => void)>} Props */

/** @type {WeakMap<Element, Props>} */
const listeners = new WeakMap();

/** @param {Element} element @param {Props} [more] */
function listen(element, more) {
  listeners.set(element, { ...listeners.get(element), ...more });
  Object.assign(element, more);
}

/**
 * @template {HTMLElement | SVGElement} E
 * @param {E} element
 * @param {Props} props Attributes, `on...` listeners, and `--custom` properties.
 * @param {Child[]} children
 */
function withProps(element, props, children) {
  for (const [name, value] of Object.entries(props)) {
    if (typeof value === "function") listen(element, { [name]: value });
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

/** What makes two nodes the same one. @param {Node} node */
function identity(node) {
  const key =
    node instanceof Element && (node.getAttribute("data-key") ?? node.getAttribute("href"));
  return `${node.nodeName} ${key}`;
}

/** Make one element like another, but leave it open if someone opened it. @param {Node} node @param {Node} model */
function imitate(node, model) {
  if (!(node instanceof Element && model instanceof Element)) {
    if (node.nodeValue !== model.nodeValue) node.nodeValue = model.nodeValue;
    return;
  }
  for (const name of new Set([...node.getAttributeNames(), ...model.getAttributeNames()])) {
    const value = model.getAttribute(name);
    if (name === "open" || name === "tabindex" || value === node.getAttribute(name)) continue;
    if (value === null) node.removeAttribute(name);
    else if (name === "style") /** @type {HTMLElement} */ (node).style.cssText = value;
    else node.setAttribute(name, value);
  }
  const old = Object.keys(listeners.get(node) ?? {}).map((name) => [name, undefined]);
  if (old.length || listeners.has(model))
    listen(node, { ...Object.fromEntries(old), ...listeners.get(model) });
  update(node, ...model.childNodes);
}

/**
 * As `setChildren`, but what is there already is changed in place, and so keeps its focus, its
 * selection and its scroll. Give new elements only, and a `data-key` to each row that has a control.
 * @param {Element} element @param {Child[]} children
 */
export function update(element, ...children) {
  const [focused, spare] = [document.activeElement, /** @type {Map<string, Node[]>} */ (new Map())];
  for (const node of [...element.childNodes].reverse()) {
    if (!spare.get(identity(node))?.push(node)) spare.set(identity(node), [node]);
  }
  const wanted = children.flatMap((child) => {
    if (!child) return [];
    const model = typeof child === "string" ? new Text(child) : child;
    const node = spare.get(identity(model))?.pop();
    if (node) imitate(node, model);
    return [node ?? model];
  });
  for (const node of [...spare.values()].flat()) element.removeChild(node);
  let next = /** @type {Node | null} */ (element.firstChild);
  for (const node of wanted) {
    if (node === next) next = node.nextSibling;
    else element.insertBefore(node, next);
  }
  if (focused instanceof HTMLElement && focused !== document.activeElement)
    focused.focus({ preventScroll: true });
}

/** @type {WeakMap<Element, string>} */
const painted = new WeakMap();

/** Update an element, if its data has changed. @param {Element} element @param {unknown} data @param {() => Child[]} render */
export function paint(element, data, render) {
  const text = JSON.stringify(data, (_, value) => (typeof value === "bigint" ? `${value}` : value));
  if (painted.get(element) === text) return;
  painted.set(element, text);
  update(element, ...render());
}

/** A name, kept from turning the text beside it right to left. @param {string | null} name */
export function person(name) {
  return name === null ? h("i", {}, "A former member") : h("bdi", {}, name);
}

/** @param {string} title @param {Child[]} children */
export function card(title, ...children) {
  return h("section", { class: "card", "aria-label": title }, h("h2", {}, title), ...children);
}

/** A list that scrolls, by keyboard too. @param {string} label */
export function scroller(label) {
  return h("div", { class: "scrolls", tabindex: 0, role: "group", "aria-label": label });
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

/** @param {(false | [string, Child])[]} rows */
export function facts(rows) {
  const parts = rows.flatMap((row) => (row ? [h("dt", {}, row[0]), h("dd", {}, row[1])] : []));
  return h("dl", {}, ...parts);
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
