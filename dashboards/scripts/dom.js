// Builds elements. Strings only ever become text nodes, so users' text can't become markup.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `el("td.number", {title: "x"}, "12")`: the attributes are optional, and `on…` ones are listeners. */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.filter(Boolean).join(" ");
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") element.style.cssText = value; // A strict security policy refuses the attribute.
    else if (value !== null && value !== undefined && value !== false) element.setAttribute(name, value);
  }
  for (const child of present(children)) element.append(child);
  return element;
}

export function fill(parent, ...children) {
  const fragment = document.createDocumentFragment();
  for (const child of present(children)) fragment.append(child);
  parent.replaceChildren(fragment);
}

export function card({ id, title, explanation, actions, half = false }, ...body) {
  const head = [el("h2", title), explanation && el("p.explanation", explanation), actions && el("div.actions", actions)];
  return el(half ? "section.card.half" : "section.card", { id }, el("div.card-head", head), body);
}

/** Widens a half-width card that has no neighbour. */
export function paired(cards) {
  const shown = present(cards);
  let waiting = null;
  for (const one of [...shown, null]) {
    if (one?.classList.contains("half")) waiting = waiting ? null : one;
    else if (waiting) {
      waiting.classList.remove("half");
      waiting = null;
    }
  }
  return shown;
}

export const tile = (id, label, figure, detail) =>
  el("div.tile", { id }, el("dt", label), el("dd.figure", figure), el("dd.detail", detail));

export const numberColumn = (heading, cell) => ({ heading, cell, kind: "number" });
export const textColumn = (heading, cell) => ({ heading, cell, kind: "free-text" });
export const plainColumn = (heading, cell) => ({ heading, cell, kind: "" });

/** A long table shows its first rows and a button for more. */
export function table(label, rows, wantedColumns, { highlight = () => false, first = Infinity } = {}) {
  const columns = present(wantedColumns);
  const body = el("tbody");
  const head = el("thead", el("tr", columns.map(({ heading, kind }) => el(`th.${kind}`, { scope: "col" }, heading))));
  const tableRow = (row) => el(highlight(row) ? "tr.ours" : "tr", columns.map(({ cell, kind }) => el(`td.${kind}`, cell(row))));
  const scroller = el("div.scroller", { tabindex: 0, role: "group", "aria-label": label }, el("table", head, body));
  return [scroller, showGradually(body, rows, tableRow, first)];
}

/** Adds the first rows to `parent`, and returns the control that adds more, if there are more. */
export function showGradually(parent, rows, render, first) {
  const STEP = 50;
  const button = el("button.link", { type: "button", onclick: () => show(STEP) });
  const control = el("div.more", button);
  function show(more) {
    for (const row of rows.slice(parent.children.length, parent.children.length + more)) parent.append(render(row));
    const left = rows.length - parent.children.length;
    button.textContent = left > STEP ? `Show ${STEP} more of ${left.toLocaleString("en")}` : `Show ${left} more`;
    control.hidden = left === 0;
  }
  show(first);
  return rows.length > first && control;
}
