// Describes elements, and patches the document to match. Strings only ever become text nodes, and
// elements that stay keep their focus, scroll position and open state across a refresh.

const SVG = "http://www.w3.org/2000/svg";
// Control characters, and those that reorder the text around them.
const INVISIBLE = /[\u0000-\u0008\u000b-\u001f\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g;

/** An element, as in h("td.number", { title }, "text"). One whose `key` differs is replaced, not reused. */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const all = { ...attributes };
  if (classes.length) all.class = [...classes, all.class].filter(Boolean).join(" ");
  return { tag, attributes: all, children };
}

/** Makes the children of `parent` match. `null` and `false` keep a place, so that siblings do not shift. */
export function patch(parent, ...children) {
  let node = parent.firstChild;
  for (const child of children.flat(Infinity)) {
    const next = node?.nextSibling;
    const made = child?.tag ? patchElement(parent, node, child) : patchText(node, child);
    if (!node) parent.append(made);
    else if (made !== node) node.replaceWith(made);
    node = next;
  }
  while (node) {
    const next = node.nextSibling;
    node.remove();
    node = next;
  }
}

/** Adds an element at the end of `parent`, and returns it. */
export function append(parent, description) {
  return parent.appendChild(patchElement(parent, null, description));
}

function patchText(node, value) {
  const escape = (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const text = value == null || value === false ? "" : String(value).replace(INVISIBLE, escape);
  if (node?.nodeType !== Node.TEXT_NODE) return document.createTextNode(text);
  if (node.textContent !== text) node.textContent = text;
  return node;
}

function patchElement(parent, node, { tag, attributes, children }) {
  if (node?.localName !== tag || node.described.key !== attributes.key) {
    const drawn = tag === "svg" || parent.namespaceURI === SVG;
    node = drawn ? document.createElementNS(SVG, tag) : document.createElement(tag);
    node.described = {};
  }
  for (const name in { ...node.described, ...attributes }) {
    const value = attributes[name];
    if (name === "key" || value === node.described[name]) continue;
    if (name.startsWith("on")) node[name] = value;
    else if (value == null || (value === false && !name.startsWith("aria-"))) node.removeAttribute(name);
    else node.setAttribute(name, value);
  }
  node.described = attributes;
  patch(node, children);
  return node;
}
