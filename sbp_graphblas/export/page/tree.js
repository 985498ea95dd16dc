// The hierarchy. Each group covers a run of the blocks, from `first` up to `end` in `blocks`.
const contents = JSON.parse(byId("contents").textContent);
const nodes = contents.nodes, isPartial = nodes.ids.length < contents.nNodes;

// A tally of labels as [name, number of nodes], the commonest first.
const named = (tally = {}, names) =>
  Object.entries(tally).map(([code, n]) => [visible(names[code]), n]).sort((a, b) => b[1] - a[1]);

const levels = contents.levels.map((level, depth) => level.numbers.map((number, index) => ({
  name: depth ? `Level ${depth} group ${number}` : `Block ${number}`,
  address: depth ? `#level=${depth}&group=${number}` : `#block=${number}`,
  number,
  index,
  depth,
  size: level.sizes[index],
  sides: level.sides ? [0, 1].map((side) => level.sides[index][side] ?? 0) : [level.sizes[index], 0],
  kinds: named(level.kinds?.[index], contents.kinds),
  fixed: named(level.fixed?.[index], contents.fixed),
  scores: level.scores.map((means) => means[index]),
  children: [],
  first: Infinity,
  end: 0,
})));
contents.levels.forEach((level, depth) => level.parents.forEach((parent, k) => {
  levels[depth][k].parent = levels[depth + 1][parent];
}));

const root = Object.assign(levels.at(-1)[0] ?? { depth: 1, size: 0, sides: [0, 0], kinds: [], fixed: [], children: [] }, {
  name: "All nodes",
  address: "#",
  first: 0,
  end: 0,
});

const blocks = contents.order.map((k) => levels[0][k]);
blocks.forEach((block, place) => {
  block.first = place;
  block.end = place + 1;
  block.label = block.fixed[0]?.[0];
  for (let group = block; group.parent; group = group.parent) {
    if (group.first === place) group.parent.children.push(group);
    group.parent.first = Math.min(group.parent.first, place);
    group.parent.end = place + 1;
  }
});

const nodePlaces = Int32Array.from(nodes.blocks, (k) => levels[0][k].first);
const blockOf = (node) => blocks[nodePlaces[node]];
const nBlocksIn = (group) => group.end - group.first;
const titleOf = (group) => (group.label === undefined ? group.name : `${group.name}: ${group.label}`);
const nounAt = (depth) => (depth ? "group" : "block");
const groupsAt = (depth, group) => (group.depth === depth ? [group] : group.children.flatMap((child) => groupsAt(depth, child)));

function kindOf(group) {
  return group.kinds.length > 1 ? "mixed" : group.kinds[0]?.[0];
}

// The listed nodes of a group, best connected first.
function membersOf(group) {
  const members = [];
  nodePlaces.forEach((place, node) => {
    if (place >= group.first && place < group.end) members.push(node);
  });
  return members;
}
