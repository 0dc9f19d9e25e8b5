// Building the page. Every string becomes a text node: nothing here can turn data into markup.

/** @typedef {Node | string | number | false | null | undefined} Child */
/** @typedef {{ element: HTMLElement, refresh?: () => Promise<void> }} View */

/**
 * An element. A property that starts with "on" is a listener; the others are attributes.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Record<string, string | number | boolean | undefined | ((event: Event) => unknown)>} [properties]
 * @param {...(Child | Child[])} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function h(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), (event) => attempt(() => value(event)));
    else if (value !== undefined && (value !== false || name.startsWith("aria-"))) element.setAttribute(name, String(value));
  }
  fill(element, ...children);
  return element;
}

/**
 * Replaces an element's children. Focus stays on the control with the same data-key.
 * @param {HTMLElement} element
 * @param {...(Child | Child[])} children
 */
export function fill(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement?.getAttribute("data-key");
  const shown = children.flat().filter((child) => child !== false && child !== null && child !== undefined);
  element.replaceChildren(...shown.map((child) => (child instanceof Node ? child : String(child))));
  const again = focused && element.querySelector(`[data-key="${CSS.escape(focused)}"]`);
  if (again instanceof HTMLElement) again.focus({ preventScroll: true });
}

/**
 * A region that is drawn again only when its data changes, so that polling disturbs no selection.
 * @template T
 * @param {HTMLElement} element
 * @param {(data: T) => Child | Child[]} draw
 * @returns {(data: T) => void}
 */
export function region(element, draw) {
  let drawn = "";
  return (data) => {
    const text = JSON.stringify(data);
    if (text !== drawn) fill(element, draw(data));
    drawn = text;
  };
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @type {ReturnType<typeof setTimeout> | undefined} */
let toastTimer;

/** @param {string} message @param {boolean} [isProblem] */
export function toast(message, isProblem = false) {
  const element = byId("toast");
  element.textContent = message;
  element.className = isProblem ? "bad" : "";
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.textContent = ""), isProblem ? 10_000 : 3_000);
}

/** Runs an action, and shows what went wrong if it fails. @param {() => unknown} action */
export async function attempt(action) {
  try {
    await action();
  } catch (error) {
    toast(error instanceof Error ? error.message : String(error), true);
  }
}

/** @param {string} label @param {() => unknown} onclick @param {string} [style] @param {string} [key] */
export function button(label, onclick, style = "", key = label) {
  return h("button", { type: "button", class: `button ${style}`, "data-key": key, onclick }, label);
}

/** @param {string | number} text @param {"good" | "warn" | "bad" | "info" | "plain"} [tone] */
export function badge(text, tone = "plain") {
  return h("span", { class: `badge ${tone}` }, text);
}

/** @param {number} status */
export function statusBadge(status) {
  return badge(status, status < 400 ? "good" : status < 500 ? "warn" : "bad");
}

/** @param {string} title @param {...Child} advice */
export function empty(title, ...advice) {
  return h("div", { class: "empty" }, h("h3", {}, title), h("div", {}, ...advice));
}

/** @param {string} title @param {Child[]} tools @param {...(Child | Child[])} content */
export function card(title, tools, ...content) {
  return h("section", { class: "card" }, h("header", {}, h("h2", {}, title), h("div", { class: "tools" }, tools)), ...content);
}

/** @param {string[]} headings @param {Child[][]} rows */
export function table(headings, rows) {
  const head = h("tr", {}, headings.map((heading) => h("th", { scope: "col" }, heading)));
  const body = rows.map((cells) => h("tr", {}, cells.map((cell) => h("td", {}, cell))));
  return h("div", { class: "scroll" }, h("table", {}, h("thead", {}, head), h("tbody", {}, body)));
}

/**
 * One choice of a few, as real radio buttons. The first starts chosen.
 * @param {string} label
 * @param {[value: string, title: string][]} choices
 * @param {(value: string) => unknown} onchoose
 */
export function segmented(label, choices, onchoose) {
  const options = choices.map(([value, title], index) => {
    const input = h("input", { type: "radio", name: label, value, checked: index === 0, onchange: () => onchoose(value) });
    return h("label", {}, input, h("span", {}, title));
  });
  return h("div", { class: "segmented", role: "radiogroup", "aria-label": label }, options);
}

/** In a narrow window a detail is below its list, out of sight. @param {HTMLElement} detail */
export function reveal(detail) {
  if (detail.getBoundingClientRect().top > innerHeight * 0.6) detail.scrollIntoView({ block: "start" });
}
