// Building the page. Whatever comes from a run is set as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

const shown = new WeakMap();

// Rebuilds a list only if its data has changed, and keeps the keyboard's place in it.
export function fill(holder, data, build) {
  const text = JSON.stringify(data);
  if (shown.get(holder) === text) return;
  shown.set(holder, text);
  const focused = holder.contains(document.activeElement) && document.activeElement.id;
  holder.replaceChildren(...build(data).filter(Boolean));
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

const whenLeft = new WeakMap();

// Changes a card at once, or when the pointer leaves it, so that no button moves as it is aimed at.
export function whenNotAimedAt(card, change) {
  if (!whenLeft.has(card)) card.onpointerleave = () => whenLeft.get(card)();
  whenLeft.set(card, change);
  const isAimedAt = card.matches(":hover") && matchMedia("(hover: hover)").matches;
  if (!isAimedAt || !card.querySelector("a")) change();
}

export function say(holder, text) {
  if (holder.textContent !== text) holder.textContent = text;
  holder.hidden = !text;
}

export const whole = (value) => (value == null ? "–" : Math.round(value).toLocaleString("en-US"));
export const percent = (share) => `${Math.round(100 * share)}%`;
export const count = (value, noun) => `${whole(value)} ${noun}${value === 1 ? "" : "s"}`;

export function figure(value) {
  if (value == null) return "–";
  if (Math.abs(value) >= 100) return whole(value);
  const rounded = Number(value.toPrecision(3));
  return rounded && Math.abs(rounded) < 1e-3 ? rounded.toExponential() : String(rounded);
}

// A browser may refuse storage, which then only means that choices are not remembered.
export function remembered(key, value) {
  try {
    if (value !== undefined) localStorage.setItem(key, value);
    return localStorage.getItem(key);
  } catch {
    return null;
  }
}
