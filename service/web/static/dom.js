// Builds elements. Text only ever becomes text nodes, so nothing from outside can be markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

export const small = (text) => element("p", { className: "small" }, text);

export const button = (label, onclick, properties = {}) =>
  element("button", { type: "button", onclick, ...properties }, label);

export const PRIMARY = { className: "primary" }; // a button's properties, if it is the next step

export const folded = (summary, ...children) =>
  element("details", {}, element("summary", {}, summary), ...children);

// Leaves equal text alone, or a screen reader would say it again.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

const drawnFrom = new WeakMap();

// Rebuilds a container only when its data changes, and keeps the keyboard's place in it.
export function render(container, data, build) {
  const key = JSON.stringify(data);
  if (drawnFrom.get(container) === key) return;
  drawnFrom.set(container, key);
  const controls = () => [...container.querySelectorAll("button, a, summary")];
  const place = controls().indexOf(document.activeElement);
  container.replaceChildren(...build().filter(Boolean));
  if (place >= 0) (controls()[place] ?? controls().at(-1))?.focus();
}

// On such a screen, the focus in a text field brings up a keyboard that covers half of it.
export const isTouched = () => matchMedia("(pointer: coarse)").matches;

// Browsers allow sound, speech and a wake lock only inside one of these events.
export function onGesture(react) {
  for (const type of ["click", "keydown"]) document.addEventListener(type, react, { capture: true });
}

export const announce = (text) => setText(byId("announcer"), text);

// `english` is the technical cause, which is folded away.
export function showError(message, english = "") {
  byId("error").hidden = !message;
  byId("error-text").textContent = message;
  byId("error-english").textContent = english;
  Object.assign(byId("error-more"), { hidden: !english, open: false });
  if (message) byId("error").scrollIntoView({ block: "nearest" });
}
