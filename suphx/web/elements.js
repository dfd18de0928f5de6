"use strict";
// Making elements. A string only ever becomes a text node.

const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  const given = typeof attributes === "string" ? { class: attributes } : attributes;
  for (const [name, value] of Object.entries(given)) {
    if (name === "click") node.addEventListener(name, value);
    else if (name === "style") Object.assign(node.style, value);
    else node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) node.append(child);
  return node;
}

// `attributes` may be just the classes.
const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function show(id, ...children) {
  byId(id).replaceChildren();
  fill(byId(id), {}, children);
}

const data = JSON.parse(byId("data").textContent);

const listing = (headings, rows) => [
  html("thead", {}, html("tr", {}, headings.map((heading) => html("th", {}, heading)))),
  html("tbody", {}, rows),
];

// What the viewer has chosen, kept in the browser. A sandboxed frame may keep nothing.
function stored(name, value) {
  try {
    if (value !== undefined) localStorage.setItem(`suphx ${name}`, value);
    return localStorage.getItem(`suphx ${name}`);
  } catch {
    return null;
  }
}
