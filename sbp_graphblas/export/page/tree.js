// The hierarchy. Each group covers a run of the blocks, from `first` up to `end` in `blocks`.
const contents = JSON.parse(document.getElementById("contents").textContent);

const levels = contents.levels.map((level, depth) => level.numbers.map((number, k) => ({
  name: depth ? `Level ${depth} group ${number}` : `Block ${number}`,
  depth,
  size: level.sizes[k],
  inside: level.inside[k],
  confidence: level.confidence?.[k],
  partners: level.partners[k],
  children: [],
  first: Infinity,
  end: 0,
})));
contents.levels.forEach((level, depth) => level.parents?.forEach((parent, k) => {
  levels[depth][k].parent = levels[depth + 1][parent];
}));

const highest = levels.at(-1);
const hasTop = levels.length > 1 && highest.length === 1;
const root = hasTop ? highest[0] : { size: contents.nNodes, children: [], partners: [], first: 0, end: 0 };
root.name = "All nodes";
if (!hasTop) highest.forEach((group) => { group.parent = root; });

const blocks = contents.order.map((k) => levels[0][k]);
blocks.forEach((block, place) => {
  block.first = place;
  block.end = place + 1;
  for (let group = block; group.parent; group = group.parent) {
    if (group.first === place) group.parent.children.push(group);
    group.parent.first = Math.min(group.parent.first, place);
    group.parent.end = place + 1;
  }
});

const nodePlaces = Int32Array.from(contents.nodes.blocks, (k) => levels[0][k].first);

// The listed nodes of a group, best connected first.
function membersOf(group, most) {
  const members = [];
  for (let node = 0; node < nodePlaces.length && members.length < most; node++) {
    if (nodePlaces[node] >= group.first && nodePlaces[node] < group.end) members.push(node);
  }
  return members;
}

// Each group is introduced by its three best-connected nodes.
nodePlaces.forEach((place, node) => {
  for (let group = blocks[place]; group; group = group.parent) {
    if ((group.leaders ??= []).length < 3) group.leaders.push(contents.nodes.ids[node]);
  }
});

const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
const percent = (share) => `${(100 * share).toFixed(share < 0.1 ? 1 : 0)}%`;
const byId = (id) => document.getElementById(id);
