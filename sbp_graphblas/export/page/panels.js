// The lists, and what a click does. Ids only ever become text nodes, never markup.
const MEMBERS_AT_ONCE = 30, MOST_FOUND = 40, SHORT_LIST = 30;
const nodes = contents.nodes, isPartial = nodes.ids.length < contents.nNodes;
let chosen = root, shown = root;

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function row(label, value, { note, share, onclick, isChosen } = {}) {
  const parts = [element("span", "label", label), element("span", "value", value)];
  if (note) parts.push(element("span", "note", note));
  if (share !== undefined) {
    parts.push(element("span", "bar"));
    parts.at(-1).style.width = `${100 * share}%`;
  }
  const made = element(onclick ? "button" : "div", isChosen ? "row chosen" : "row", ...parts);
  return Object.assign(made, { onclick, title: note ?? label });
}

function fill(id, rows) {
  const list = document.createDocumentFragment();
  rows.forEach((each) => list.append(each));
  byId(id).replaceChildren(list);
}

const heading = (title, unit) => element("h3", "", element("span", "", title), element("span", "", unit));
const leaders = (group) => group.leaders?.join(" · ");

// A group with one child has nothing of its own to show.
function choose(group, node) {
  while (group !== root && group.children.length === 1) group = group.children[0];
  chosen = group;
  for (shown = group; shown.parent && shown.children.length < 2;) shown = shown.parent;
  showPath();
  showChildren();
  showDetails();
  showMembers(MEMBERS_AT_ONCE, node);
  byId("matrix-title").textContent = `${shown.name}: the matrix of ${count(shown.end - shown.first, "block")}`;
  byId("cell").textContent = contents.directed ? "Rows are sources. Click a row to open it." : "Click a row to open it.";
  drawMatrix(shown, chosen);
}

function showPath() {
  const path = [];
  for (let group = chosen; group; group = group.parent) {
    if (group !== root && group.children.length === 1) continue;
    path.unshift(Object.assign(element("button", "", group.name), { onclick: () => choose(group) }));
  }
  fill("path", path);
}

// As many levels are listed as fit in a short list, and at least one.
function showChildren() {
  const { children } = shown, largest = children.reduce((most, child) => Math.max(most, child.size), 0);
  let depth = 1;
  for (let below = children, n = below.length; ; depth++) {
    below = below.flatMap((group) => group.children);
    if (below.length === 0 || (n += below.length) > SHORT_LIST) break;
  }
  const rows = (groups, indent) => [...groups].sort((a, b) => b.size - a.size).flatMap((group) => {
    const made = row(group.name, count(group.size, "node"), {
      note: leaders(group),
      share: group.size / largest,
      onclick: () => choose(group),
      isChosen: group.first === chosen.first && group.end === chosen.end,
    });
    made.style.paddingLeft = `${6 + 16 * indent}px`;
    return indent + 1 < depth && group.children.length > 1 ? [made, ...rows(group.children, indent + 1)] : [made];
  });
  byId("list-title").textContent = `${shown.name}: ${count(children.length, children[0]?.depth ? "group" : "block")}`;
  fill("children", rows(children, 0));
  byId("children").querySelector(".chosen")?.scrollIntoView({ block: "nearest" });
}

function showDetails() {
  const figures = [count(chosen.size, "node")];
  if (chosen.children.length) figures.push(count(chosen.end - chosen.first, "block"));
  if (chosen !== root) figures.push(`${percent(chosen.inside)} of its weight stays inside`);
  if (chosen.confidence !== undefined) figures.push(`mean confidence ${chosen.confidence.toFixed(2)}`);
  byId("name").textContent = chosen.name;
  byId("figures").textContent = figures.join(" · ");
  const rows = chosen.partners.map(([k, share]) => {
    const partner = levels[chosen.depth][k];
    return row(partner.name, percent(share), { share: share / chosen.partners[0][1], onclick: () => choose(partner) });
  });
  fill("partners", rows.length ? [heading("Partners", "share of its weight"), ...rows] : []);
}

function showMembers(most, sought) {
  const members = membersOf(chosen, most + 1), hasMore = members.length > most;
  if (hasMore) members.pop();
  if (sought !== undefined && !members.includes(sought)) members.unshift(sought);
  const rows = members.map((node) => {
    const block = blocks[nodePlaces[node]], sure = nodes.confidence ? ` · ${nodes.confidence[node].toFixed(2)}` : "";
    const onclick = block === chosen ? undefined : () => choose(block, node);
    return row(nodes.ids[node], nodes.degrees[node].toLocaleString("en") + sure, { onclick, isChosen: node === sought });
  });
  if (hasMore) {
    rows.push(Object.assign(element("button", "more", "Show more"), { onclick: () => showMembers(4 * most, sought) }));
  } else if (members.length < chosen.size) {
    rows.push(element("p", "note", `The other ${(chosen.size - members.length).toLocaleString("en")} are not in this page.`));
  }
  fill("members", [heading("Best-connected members", nodes.confidence ? "degree · confidence" : "degree"), ...rows]);
  byId("members").querySelector(".chosen")?.scrollIntoView({ block: "nearest" });
}

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
let foldedIds;

function search() {
  const query = folded(byId("search").value.trim()), exact = [], others = [];
  byId("found").hidden = !query;
  if (!query) return fill("found", []);
  (foldedIds ??= nodes.ids.map(folded)).forEach((id, node) => {
    if (id.includes(query)) (id === query ? exact : others).push(node);
  });
  const matches = exact.concat(others);
  const rows = matches.slice(0, MOST_FOUND).map((node) => row(nodes.ids[node], blocks[nodePlaces[node]].name, {
    onclick: () => {
      byId("found").hidden = true;
      choose(blocks[nodePlaces[node]], node);
    },
  }));
  const among = isPartial ? ` among the ${count(nodes.ids.length, "listed node")}` : "";
  fill("found", [...rows, element("p", "note", `${count(matches.length, "node")} found${among}`)]);
}

const limits = [];
if (isPartial) {
  limits.push(`This page lists only the top members: the ${count(nodes.quota, "best-connected node")} of each block, ` +
    `${nodes.ids.length.toLocaleString("en")} of ${contents.nNodes.toLocaleString("en")} in all. Save a table for every node.`);
}
if (contents.cells.nLeftOut) limits.push(`The matrix leaves out its ${count(contents.cells.nLeftOut, "lightest cell")}.`);
Object.assign(byId("limits"), { hidden: !limits.length, textContent: limits.join(" ") });
document.title = byId("title").textContent = contents.title;
byId("facts").textContent = contents.facts.join(" · ");

byId("search").oninput = byId("search").onfocus = search;
byId("search").onkeydown = (event) => {
  if (event.key === "Enter") byId("found").querySelector("button")?.click();
};
document.onclick = (event) => {
  if (!event.target.closest(".finder")) byId("found").hidden = true;
};
canvas.onmousemove = (event) => {
  if (blocks.length) byId("cell").textContent = describeCell(...placesAt(event, shown));
};
canvas.onclick = (event) => {
  const [place] = placesAt(event, shown), child = shown.children.find((each) => place < each.end);
  if (child) choose(child);
};
window.onresize = () => drawMatrix(shown, chosen);
choose(root);
