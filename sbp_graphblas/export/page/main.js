// What is in view, and how a choice changes it. The address decides the place.
const MOST_ROWS_AT_FIRST = 40;
const isNarrow = matchMedia("(max-width: 860px)");
let place = {}; // the chosen group, and perhaps a node of it
let view = { layer: 0 }; // the groups `listed`, which are those at `depth` within `scope`, and the matrix's axes

// The finest level with few enough rows, of those that show the chosen group and more than one row.
function firstDepth(scope, group) {
  const nRows = (depth) => groupsAt(depth, scope).length, highest = Math.min(group.depth, scope.depth - 1);
  let depth = 0;
  while (depth < highest && nRows(depth) > MOST_ROWS_AT_FIRST && nRows(depth + 1) > 1) depth++;
  return depth;
}

function showRows(scope, depth) {
  const listed = groupsAt(depth, scope);
  view = { ...view, scope, depth, listed, ...axesOf(scope, depth, listed) };
  fill("depth", Array.from({ length: scope.depth }, (_, k) => new Option(k ? `level ${k}` : "blocks", k, false, k === depth)));
  byId("depth").parentNode.hidden = root.depth < 2;
  showList(view);
  drawMatrix(view);
}

function showChoice(before) {
  markInList(place.group, before);
  markInMatrix(view, place.group);
  showCursor();
}

function showPath(group) {
  const path = [];
  for (let each = group; each; each = each.parent) path.unshift(link(each.address, "", each.name));
  fill("path", path);
  markCurrent("path", group.address);
}

function showPlace() {
  if (place.address === location.hash) return;
  const before = place.group;
  place = { ...placeAt(location.hash), address: location.hash };
  const { group, node, problem } = place;
  let scope = group;
  while (scope.parent && nBlocksIn(scope) < 2) scope = scope.parent;
  byId("problem").textContent = problem ?? "";
  keepingFocus(() => {
    showPath(group);
    if (scope !== view.scope || view.depth > group.depth) showRows(scope, firstDepth(scope, group));
    showChoice(before);
    if (group !== before && blocks.length) showDetails(group, view.layer);
    showNode(node);
  });
  const name = node === undefined ? titleOf(group) : visible(nodes.ids[node]);
  document.title = group === root ? contents.title : `${name} · ${contents.title}`;
}

// On a narrow screen the panels stand below each other, under the path, which stays in view.
function reveal(panel) {
  if (isNarrow.matches) scrollBy(0, byId(panel).getBoundingClientRect().top - byId("place").offsetHeight);
}

function arrive() {
  showPlace();
  reveal(place.group === root ? "list" : "details");
}

function go(address) {
  if (address !== (location.hash || "#")) location.hash = address;
  arrive();
}

function showHeader() {
  const nLeftOut = linksAt(0, 0).leftOut.count;
  const isCut = contents.levels.some((level) => level.links.some((links) => links.leftOut.count));
  byId("title").textContent = contents.title;
  byId("facts").textContent = contents.facts.join(" · ");
  byId("limits").textContent = [
    isPartial && `This page lists only the ${count(nodes.quota, "best-connected node")} of each block, ` +
      `${written(nodes.ids.length)} of ${written(contents.nNodes)} in all. Save a table for every node.`,
    isCut && `The matrix leaves out ${nLeftOut ? count(nLeftOut, "light cell") : "some light cells of its layers"}. Totals include them.`,
  ].filter(Boolean).join(" ");
  fill("layer", layerNames.map((name, k) => new Option(name, k)));
  byId("layer").parentNode.hidden = layerNames.length === 1;
}

document.onclick = (event) => {
  const chosen = event.target.closest("a");
  if (!chosen || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (!isRepeat(event)) go(chosen.getAttribute("href"));
};
byId("depth").onchange = (event) => {
  showRows(view.scope, Number(event.target.value));
  showChoice();
};
byId("layer").onchange = (event) => {
  view.layer = Number(event.target.value);
  drawMatrix(view);
  showCursor();
  if (blocks.length) showLinks(place.group, view.layer);
};
for (const each of byId("panels").children) each.onclick = () => reveal(each.value);
window.onhashchange = () => {
  if (place.address !== location.hash) arrive();
};
history.scrollRestoration = "manual"; // The panels' heights change with the place.

showHeader();
showPlace();
new ResizeObserver(() => requestAnimationFrame(() => drawMatrix(view))).observe(byId("frame"));
if (place.group !== root) reveal("details");
