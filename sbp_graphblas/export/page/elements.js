// The parts that the panels are made of. Ids and labels only ever become text nodes, never markup.
const MORE_ROWS = 200;
const byId = (id) => document.getElementById(id);

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  children.forEach((child) => made.append(child));
  return made;
}

// The first click of a double click may have put something else under the pointer.
const isRepeat = (click) => click.detail > 1;

const link = (address, className, ...children) => Object.assign(element("a", className, ...children), { href: address });
const button = (text, className, onclick) => Object.assign(element("button", className, text), { onclick });
const heading = (title, unit) => element("h3", "", element("span", "", title), element("span", "unit", unit));

function fill(id, parts) {
  const fragment = document.createDocumentFragment();
  parts.forEach((part) => fragment.append(part));
  byId(id).replaceChildren(fragment);
}

function row(label, value, { address, tag, note, share } = {}) {
  const parts = [element("span", "label", label), element("span", "value", value)];
  if (tag || note) parts.push(element("span", "note", tag ? element("span", "tag", tag) : "", note ?? ""));
  if (share !== undefined) {
    parts.push(element("span", "bar"));
    parts.at(-1).style.width = `${100 * share}%`;
  }
  return address ? link(address, "row", ...parts) : element("div", "row", ...parts);
}

// The first few items, and a button that adds more. `describeRest` words it for those after the first n.
function foldedList(items, nFirst, rowOf, describeRest) {
  let n = Math.min(nFirst, items.length);
  const list = element("div", "", ...items.slice(0, n).map(rowOf));
  const more = button("", "more", () => {
    const added = items.slice(n, n + MORE_ROWS).map(rowOf);
    n += added.length;
    more.before(...added);
    if (!added[0].href) added[0].tabIndex = -1;
    added[0].focus();
    update();
  });
  const update = () => (n < items.length ? more.replaceChildren(describeRest(n)) : more.remove());
  list.append(more);
  update();
  return list;
}

function markCurrent(id, address) {
  for (const each of byId(id).querySelectorAll("a")) {
    each.ariaCurrent = each.getAttribute("href") === address ? "true" : null;
  }
}

// The up and down arrows, Home and End move the focus among the links.
function stepAmongLinks(id, event) {
  const links = [...byId(id).querySelectorAll("a")], at = links.indexOf(event.target);
  const next = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: links.length - 1 }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  links[next]?.focus();
}

// If `redraw` takes away what had the focus, the same link gets it, or else its panel's heading.
function keepingFocus(redraw) {
  const active = document.activeElement, panel = active.closest("section, nav"), address = active.getAttribute("href");
  redraw();
  if (active.isConnected || !panel) return;
  const same = [...panel.querySelectorAll("a")].find((each) => each.getAttribute("href") === address);
  (same ?? panel.querySelector("canvas") ?? panel.querySelector("h2") ?? panel).focus({ preventScroll: true });
}
