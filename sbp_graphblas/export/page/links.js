// Weights between groups. A `layer` is 0 for the whole graph, and counts the layers from 1.
const layerNames = ["all layers", ...contents.layers.map(visible)];
const NOTHING = { count: 0, weight: 0 };
const WEIGHT_UNIT = contents.weighted ? "weight" : "edges";

const inLayer = (layer) => (layer ? `, in ${layerNames[layer]}` : "");
const linksAt = (depth, layer) => contents.levels[depth].links[layer];
const describeWeight = (weight) => (contents.weighted ? `weight ${amount(weight)}` : count(weight, "edge"));

// The pairs of different nodes that an edge could join, from one set of nodes to another or to itself.
function pairsBetween(source, target) {
  let ordered = 0;
  for (const [from, to] of contents.linkedSides) {
    ordered += source.sides[from] * (target.sides[to] - (source === target && from === to ? 1 : 0));
  }
  return source === target && !contents.directed ? ordered / 2 : ordered;
}

// The weight inside a group, that of its loops, and its links `to` and `from` the others of its level.
function linksOf(group, layer) {
  const { rows, columns, weights, loops, leftOut } = linksAt(group.depth, layer);
  const partners = { to: [], from: [] }, others = levels[group.depth];
  let inside = 0;
  weights.forEach((weight, k) => {
    if (rows[k] === group.index && columns[k] === group.index) inside = weight;
    else if (rows[k] === group.index) partners.to.push({ group: others[columns[k]], weight });
    else if (columns[k] === group.index) partners.from.push({ group: others[rows[k]], weight });
  });
  const [to, from] = ["to", "from"].map((way) => {
    const unlisted = leftOut[way][group.index] ?? NOTHING, listed = partners[way].sort((a, b) => b.weight - a.weight);
    return { listed, unlisted, total: sum(listed.map((each) => each.weight)) + unlisted.weight };
  });
  return { inside, loops: (loops[group.index] ?? NOTHING).weight, to, from };
}

// The weight of all edges that have an end in the group.
function weightOf(group, layer) {
  const { inside, loops, to, from } = linksOf(group, layer);
  return inside + loops + to.total + (contents.directed ? from.total : 0);
}

function describeDensity(weight, source, target) {
  if (weight >= Number.MAX_VALUE) return describeWeight(weight);
  const pairs = pairsBetween(source, target);
  return `${describeWeight(weight)} among ${count(pairs, "pair")}, ${amount(weight / pairs, 3)} per pair`;
}

function describeLink(source, target, layer) {
  const { inside, loops, to } = linksOf(source, layer), { leftOut } = linksAt(source.depth, layer);
  const weight = source === target ? inside : to.listed.find((each) => each.group === target)?.weight;
  if (source === target && loops) {
    const looped = contents.weighted ? `loops of weight ${amount(loops)}` : count(loops, "loop");
    return weight ? `${describeDensity(weight, source, target)}, and ${looped}` : `only ${looped}`;
  }
  if (weight) return describeDensity(weight, source, target);
  const mayBeLeftOut = source !== target && leftOut.to[source.index] && leftOut.from[target.index];
  return mayBeLeftOut ? `at most ${describeWeight(leftOut.heaviest)}; the page leaves this cell out` : "no edge";
}
