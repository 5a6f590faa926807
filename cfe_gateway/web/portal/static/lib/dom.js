// Building and updating the page. A string only ever becomes a text node or an attribute's value.

const SVG = "http://www.w3.org/2000/svg";
const handlersOf = new WeakMap();

/** h("a", {href, onclick}, "text", [more]). A false or null attribute or child is left out. */
export const h = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(SVG, tag), attributes, children);

/**
 * Make `parent` hold `children`, changing only what differs, so that focus, scrolling and selected text last.
 * Children are paired by their `data-key`, or else by position. Not for inputs, whose state is the person's.
 */
export function patch(parent, ...children) {
  const wanted = keyed(nodesOf(children));
  const present = keyed([...parent.childNodes]);
  for (const [key, node] of present) if (!wanted.has(key)) node.remove();
  let next = parent.firstChild;
  for (const [key, model] of wanted) {
    const node = present.has(key) ? update(present.get(key), model) : model;
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function fill(element, attributes, children) {
  const handlers = {};
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null || value === false) continue;
    if (name.startsWith("on")) handlers[name] = value;
    else if (name === "style")
      element.style.cssText = value; // the content policy forbids the attribute
    else element.setAttribute(name, value === true ? "" : value);
  }
  handlersOf.set(Object.assign(element, handlers), handlers);
  element.append(...nodesOf(children));
  return element;
}

function nodesOf(children) {
  return children
    .flat(Infinity)
    .filter((child) => child != null && child !== false && child !== "")
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}

function keyed(nodes) {
  const seen = new Map();
  const entries = nodes.map((node) => {
    const kind = `${node.nodeName} ${node.dataset?.key ?? ""}`;
    seen.set(kind, (seen.get(kind) ?? 0) + 1);
    return [`${seen.get(kind)} ${kind}`, node];
  });
  return new Map(entries);
}

function update(node, model) {
  if (node === model) return node;
  if (node instanceof Text) {
    if (node.data !== model.data) node.data = model.data;
    return node;
  }
  for (const name of node.getAttributeNames()) if (!model.hasAttribute(name)) node.removeAttribute(name);
  for (const { name, value } of model.attributes) {
    if (node.getAttribute(name) === value) continue;
    if (name === "style") node.style.cssText = value;
    else node.setAttribute(name, value);
  }
  for (const name of Object.keys(handlersOf.get(node))) node[name] = null;
  handlersOf.set(Object.assign(node, handlersOf.get(model)), handlersOf.get(model));
  patch(node, [...model.childNodes]);
  return node;
}
