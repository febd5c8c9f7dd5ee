// Builds elements. A string child is always text, never markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return put(element, children);
}

/** Replace an element's children. Lists are flattened, and false and null are skipped. */
export function put(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child !== false && child != null));
  return element;
}

/** Give an element a child for each item. One whose key was there before is left as it is, with its focus and layout. */
export function patch(element, items, keyOf, build) {
  const [old, keys] = [[...element.children], items.map(keyOf)];
  let [first, last, end] = [0, old.length, items.length];
  // Keys may repeat, so those at both ends are matched by their places.
  while (first < Math.min(last, end) && old[first].key === keys[first]) first++;
  while (first < Math.min(last, end) && old[last - 1].key === keys[end - 1]) [last, end] = [last - 1, end - 1];
  const places = new Map(old.slice(first, last).map((child, at) => [child.key, first + at]));
  let next = first;
  for (let at = first; at < end; at++) {
    const place = places.get(keys[at]);
    if (place >= next) {
      for (const child of old.slice(next, place)) child.remove();
      next = place + 1;
    } else element.insertBefore(Object.assign(build(items[at]), { key: keys[at] }), old[next] ?? null);
  }
  for (const child of old.slice(next, last)) child.remove();
}

export const h = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const classes = (...names) => names.filter(Boolean).join(" ");
export const count = (value) => value?.toLocaleString("en") ?? "–";
export const fixed = (value, digits = 2) => value?.toFixed(digits) ?? "–";
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const hint = (...children) => h("p", { class: "hint" }, children);
export const empty = (text) => h("p", { class: "empty" }, text);
export const tag = (text, tone) => h("span", { class: classes("tag", tone) }, text);
export const card = (title, ...children) => h("section", { class: "card" }, h("h2", {}, title), children);
export const lines = (items) =>
  h(
    "ul",
    { class: "lines" },
    items.map((item) => h("li", {}, item)),
  );

export const button = (title, onclick, attributes = {}) => h("button", { ...attributes, onclick }, title);
/** For a click that puts something else under the pointer, which the rest of a double click was not meant for. */
export const singleClick = (action) => (event) => event.detail < 2 && action(event);
export const checkbox = (title, attributes) =>
  h("label", { class: "choice" }, h("input", { type: "checkbox", ...attributes }), h("span", {}, title));

const MODIFIER = /Mac|iP/.test(navigator.platform) ? "⌘" : "Ctrl";
/** A shortcut that is pressed with Ctrl, or on a Mac with ⌘. */
export const chord = (...names) => [MODIFIER, ...names].map((name, at) => [at > 0 && " ", h("kbd", {}, name)]);
export const isChord = (event, key) => event.key === key && (event.ctrlKey || event.metaKey) && !event.isComposing;

/** `actions` are by the key's name in lower case. Keys that are meant for a field or for the browser are left alone. */
export function shortcuts(actions, signal) {
  function pressed(event) {
    const typing = event.target.matches("input:not([type=checkbox]), select, textarea");
    const action = actions[event.key.toLowerCase()];
    if (!action || typing || event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
    event.preventDefault();
    action();
  }
  document.addEventListener("keydown", pressed, { signal });
}

/** `choices` are [value, text] pairs. */
export function select(label, choices, chosen, change) {
  const options = choices.map(([value, text]) => h("option", { value, selected: value === chosen }, text));
  return h("select", { "aria-label": label, onchange: (event) => change(event.target.value) }, options);
}

/** A column has a `title`, a function `cell` of a row, and perhaps `number` and `sort`. */
export function table(columns, rows) {
  const style = (column) => column.number && "number";
  const head = columns.map((column) => h("th", { class: style(column), "aria-sort": column.sort }, column.title));
  const cells = (row) => columns.map((column) => h("td", { class: style(column) }, column.cell(row)));
  const body = rows.map((row) => h("tr", {}, cells(row)));
  return h("div", { class: "scroll", tabindex: 0 }, h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)));
}

export function meter(share, style) {
  const bar = h("span");
  bar.style.width = `${100 * share}%`;
  return h("span", { class: classes("meter", style) }, bar);
}
