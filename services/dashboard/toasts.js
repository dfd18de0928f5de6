// Short messages at the foot of the window. Each has a subject, and replaces the last on it.

import { byId, element } from "./elements.js";

const FADE_MS = { good: 8000, bad: 15000 };
const shown = new Map();

// One without a mood tells of something unfinished, and stays until it is replaced.
export function toast(subject, text, mood = "") {
  const old = shown.get(subject);
  if (!mood && old?.textContent === text) return;
  old?.remove();
  shown.delete(subject);
  if (!text) return;
  const made = byId("toast").appendChild(element("p", { className: mood }, text));
  shown.set(subject, made);
  if (mood) setTimeout(() => shown.get(subject) === made && toast(subject, ""), FADE_MS[mood]);
}
