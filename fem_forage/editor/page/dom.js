// Elements are only ever made here, from nodes and text, so that no user's text becomes markup.

export const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== false && value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

/** An attribute whose value is a function listens for the event of its name. */
export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS(byId("overlay").namespaceURI, tag), attributes, children);

export const button = (text, click, attributes = {}) =>
  html("button", { type: "button", click, ...attributes }, text);

const madeIn = new WeakMap();

/**
 * Show one child for each item. `make` gives `{node, show}` once for each key, so that a control
 * keeps its focus and what is being typed into it.
 */
export function showEach(parent, items, keyOf, make) {
  const before = madeIn.get(parent) ?? new Map();
  const now = new Map(items.map((item) => [keyOf(item), before.get(keyOf(item)) ?? make(item)]));
  madeIn.set(parent, now);
  for (const [key, { node }] of before) if (!now.has(key)) node.remove();
  [...now.values()].forEach(({ node }, place) => {
    if (parent.children[place] !== node) parent.insertBefore(node, parent.children[place] ?? null);
  });
  for (const item of items) now.get(keyOf(item)).show?.(item);
}

export function download(address, name) {
  html("a", { href: address, download: name }).click();
}
