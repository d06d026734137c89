// Builds elements, and brings the page in line with them. Strings only ever become text nodes, so users' text can't
// become markup.
//
// A view is a function from the state to new elements. `render` copies them onto those that are on the page, so focus,
// scrolling and a dragged slider stay as they are. A view must therefore not hold on to an element that it has built:
// a listener takes it from its event, and `draw` is handed it.
import { state, update, watch } from "nvpipe/store.js";

/** @typedef {HTMLElement & Record<string, any>} AnyElement */

const LIVE_PROPERTIES = ["value", "checked"];
const attributesOf = new WeakMap();
const slots = new WeakMap();
/** The controls that someone has changed and not yet handed over. */
const touched = new Set();

update({ handovers: 0 });

/** @type {(id: string) => AnyElement} */
export const byId = (id) => document.getElementById(id);

function dispatch(event) {
  return attributesOf.get(event.currentTarget)[`on${event.type}`]?.(event);
}

/** A child is known by its `key` or id, or else by its place, for which a child that is left out still counts. */
function nodesOf(children, path = "", nodes = []) {
  children.forEach((child, at) => {
    if (Array.isArray(child)) nodesOf(child, `${path}${at}.`, nodes);
    else if (child || child === 0) {
      const node = child instanceof Node ? child : new Text(child);
      const key = attributesOf.get(node)?.key ?? attributesOf.get(node)?.id;
      slots.set(node, `${node.nodeName} ${key === undefined || key === null ? path + at : `#${key}`}`);
      nodes.push(node);
    }
  });
  return nodes;
}

/**
 * `el("td.number", {title: "x"}, "12")`. The attributes are optional, and these are special:
 * - `on…` are listeners;
 * - `key` tells a list's rows apart;
 * - `value` and `checked` are what a control shows while nobody is changing it;
 * - `draw` is called with the element once it is on the page, and after each rendering. It alone fills the element.
 * @param {string} selector
 * @returns {AnyElement}
 */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.some(Boolean)) element.className = classes.filter(Boolean).join(" ");
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null || value === undefined || value === false || ["key", "draw"].includes(name) || name.startsWith("on")) continue;
    if (name === "style") element.style.cssText = value; // A strict security policy refuses the attribute.
    else element.setAttribute(name, value);
  }
  for (const node of nodesOf(children)) element.append(node);
  adopt(element, attributes);
  return element;
}

function adopt(element, attributes) {
  attributesOf.set(element, attributes);
  for (const name in attributes) if (name.startsWith("on")) element.addEventListener(name.slice(2), dispatch);
  for (const name of LIVE_PROPERTIES) {
    if (attributes[name] === undefined || !element.matches("input, select, textarea")) continue;
    const wanted = name === "value" ? String(attributes.value ?? "") : Boolean(attributes.checked);
    if (element[name] === wanted) continue;
    element[name] = wanted;
    if (element === document.activeElement && element.type === "text") element.select(); // or the next key would add a digit
  }
  if (attributes.draw) queueMicrotask(() => element.isConnected && attributes.draw(element));
}

const holdsTyping = (node) => [...touched].some((control) => node.contains(control));

function patch(node, fresh) {
  if (node instanceof Text) {
    if (node.data !== fresh.data) node.data = fresh.data;
    return;
  }
  // It keeps its listeners too, so that its save names the value that was there when the typing began.
  if (touched.has(node)) return;
  const attributes = attributesOf.get(fresh) ?? {};
  const isTheBrowsers = (name) => name === "open" || (attributes.draw && ["class", "style"].includes(name));
  for (const name of node.getAttributeNames()) if (!fresh.hasAttribute(name) && !isTheBrowsers(name)) node.removeAttribute(name);
  for (const { name, value } of fresh.attributes) {
    if (node.getAttribute(name) === value || isTheBrowsers(name)) continue;
    if (name === "style") node.style.cssText = value;
    else node.setAttribute(name, value);
  }
  if (!attributes.draw) patchChildren(node, [...fresh.childNodes]);
  adopt(node, attributes);
}

function patchChildren(parent, freshNodes) {
  const slotOf = (node, at) => slots.get(node) ?? `${node.nodeName} ${at}`;
  const old = new Map();
  parent.childNodes.forEach((node, at) => old.get(slotOf(node, at))?.push(node) ?? old.set(slotOf(node, at), [node]));
  const wanted = freshNodes.map((fresh, at) => {
    const node = old.get(slotOf(fresh, at))?.shift() ?? fresh;
    if (node !== fresh) patch(node, fresh);
    return node;
  });
  const staying = new Set(wanted);
  for (const node of [...parent.childNodes]) if (!staying.has(node) && !holdsTyping(node)) node.remove();
  let next = parent.firstChild;
  for (const node of wanted) {
    while (next && !staying.has(next)) next = next.nextSibling;
    // Moving an element takes the focus from it, so the others are moved round it.
    if (node === next || (node.parentNode === parent && node.contains(document.activeElement))) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/** Makes `parent` hold these children. @param {Element} parent */
export function render(parent, ...children) {
  void state.handovers; // When the typing is over, the box is to show the view's value again.
  patchChildren(parent, nodesOf(children));
}

/**
 * Keeps `parent` showing `view()`, whatever happens to the state. Returns the way to stop.
 * @param {Element} parent
 * @param {() => unknown} view
 */
export const mount = (parent, view) => watch(() => render(parent, view()));

/** Whether someone is in the middle of a value. */
export const isTyping = () => [...touched].some((control) => control.isConnected);

function handOver(isDone) {
  const done = [...touched].filter((control) => !control.isConnected || isDone(control));
  for (const control of done) touched.delete(control);
  if (done.length) update({ handovers: state.handovers + 1 });
}

// A control hands its value over by `onchange` if it has one, else at once by `oninput`, else with its form.
document.addEventListener(
  "input",
  ({ target }) => {
    const attributes = attributesOf.get(target);
    if (attributes && (attributes.onchange || (!attributes.oninput && target["form"]))) touched.add(target);
  },
  true,
);
for (const name of ["change", "focusout"]) {
  document.addEventListener(name, ({ target }) => handOver((control) => control === target && attributesOf.get(control).onchange));
}
for (const name of ["submit", "reset"]) document.addEventListener(name, ({ target }) => handOver((control) => control.form === target));
