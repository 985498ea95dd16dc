// The figures of the chosen group, and its links.
const FIRST_ROWS = 8;

function showFigures(group, layer) {
  const { inside, loops, to, from } = linksOf(group, layer), within = 2 * (inside + loops);
  const ends = within + to.total + (contents.directed ? from.total : 0);
  const sizes = [
    count(group.size, "node"),
    group.depth && count(nBlocksIn(group), "block"),
    group.kinds.length === 1 && kindOf(group),
    ...contents.scores.map((name, k) => `mean ${name} ${group.scores[k].toFixed(2)}`),
  ];
  const [only] = group.children;
  fill("figures", [
    sizes.filter(Boolean).join(" · "),
    `${group === root ? "Total" : "Inside"}${inLayer(layer)}: ${describeLink(group, group, layer)}.`,
    group !== root && within && Number.isFinite(ends) &&
      `${percent(within / ends)} of its members' ${contents.weighted ? "weight stays" : "edge ends stay"} inside.`,
    contents.signed && "A negative weight counts by its size.",
    group.children.length === 1 && element("span", "", "It holds only ", link(only.address, "", titleOf(only)), "."),
  ].filter(Boolean).map((part) => element("p", "", part)));
}

function section(id, title, unit, items, rowOf, describeRest = (n) => `${written(items.length - n)} more`) {
  fill(id, items.length ? [heading(title, unit), foldedList(items, FIRST_ROWS, rowOf, describeRest)] : []);
}

function showLabelsOf(group) {
  section("kinds", "Kinds", "nodes", group.kinds.length > 1 ? group.kinds : [], ([kind, n]) => row(kind, written(n)));
  const labelled = groupsAt(0, group).filter((block) => block.label !== undefined);
  section("fixed", labelled.length > 1 ? "Fixed labels" : "Fixed label", "fixed nodes", labelled, (block) =>
    row(group.depth ? titleOf(block) : block.label, written(block.fixed[0][1]), { address: group.depth && block.address }));
}

function showLayers(group) {
  const layers = layerNames.slice(1).map((name, k) => ({ name, weight: weightOf(group, k + 1) }));
  const present = layers.filter(({ weight }) => weight || group === root).sort((a, b) => b.weight - a.weight);
  const total = sum(present.map(({ weight }) => weight));
  section("layers", "Layers", `${WEIGHT_UNIT} · share`, present, ({ name, weight }) => row(name, weightAndShare(weight, total)));
}

const weightAndShare = (weight, total) =>
  (total > 0 && total < Number.MAX_VALUE ? `${amount(weight)} · ${percent(weight / total)}` : amount(weight));

function showPartners(id, title, { listed, unlisted, total }, depth) {
  if (!total) return fill(id, [heading(title, ""), element("p", "note", `No other ${nounAt(depth)}.`)]);
  const partnerRow = ({ group, weight }) =>
    row(titleOf(group), weightAndShare(weight, total), { address: group.address, share: weight / listed[0].weight });
  const others = (n, weight, remark = "") => row(count(n, `other ${nounAt(depth)}`) + remark, weightAndShare(weight, total));
  section(id, title, `${WEIGHT_UNIT} · share of ${amount(total)}`, listed, partnerRow, (n) =>
    others(listed.length - n, sum(listed.slice(n).map(({ weight }) => weight))));
  if (unlisted.count) byId(id).append(others(unlisted.count, unlisted.weight, ", not in this page"));
}

function showLinks(group, layer) {
  showFigures(group, layer);
  fill("links-to", []);
  fill("links-from", []);
  if (levels[group.depth].length < 2) return;
  const { to, from } = linksOf(group, layer);
  showPartners("links-to", (contents.directed ? "Links to" : "Linked with") + inLayer(layer), to, group.depth);
  if (contents.directed) showPartners("links-from", `Linked from${inLayer(layer)}`, from, group.depth);
}

function showDetails(group, layer) {
  byId("name").textContent = titleOf(group);
  showLabelsOf(group);
  showLayers(group);
  showLinks(group, layer);
  showMembers(group);
  byId("about").scrollTop = 0;
}
