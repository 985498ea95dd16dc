// The list of the groups in view, down to the matrix's rows and in their order.
const N_LEADERS = 3, LINE_LETTERS = 34;

// Each group is introduced by its best-connected nodes.
const leaders = new Map(levels.flat().map((group) => [group, []]));
nodePlaces.forEach((place, node) => {
  for (let group = blocks[place]; group && leaders.get(group).length < N_LEADERS; group = group.parent) {
    leaders.get(group).push(visible(nodes.ids[node]));
  }
});
const shortLeaders = shortForms([...leaders.values()].flat(), LINE_LETTERS - 4);

// As many as fit on a line, and at least one.
function leadersOf(group) {
  const ids = leaders.get(group).map((id) => shortLeaders.get(id));
  while (ids.length > 1 && ids.join(" · ").length > LINE_LETTERS) ids.pop();
  return ids.join(" · ");
}

function showList({ scope, depth, listed }) {
  const largest = listed.reduce((most, group) => Math.max(most, group.size), 0);
  const rowsOf = (group) => {
    const isRow = group.depth === depth;
    const made = row(titleOf(group), count(group.size, "node"), {
      address: group.address,
      tag: isRow && kindOf(group),
      note: isRow ? leadersOf(group) : "",
      share: isRow ? group.size / largest : undefined,
    });
    made.classList.add(isRow ? "leaf" : "branch");
    made.style.marginLeft = `${10 * (scope.depth - 1 - group.depth)}px`;
    return isRow ? [made] : [made, ...group.children.flatMap(rowsOf)];
  };
  byId("list-title").textContent = `${scope.name}: ${count(listed.length, nounAt(depth))}`;
  fill("children", scope.children.flatMap(rowsOf));
  byId("children").scrollTop = 0;
}

// Tab stops at one row only, so that it can get past thousands.
function setTabStop(stop) {
  for (const each of byId("children").children) each.tabIndex = each === stop ? 0 : -1;
}

// A reader who goes up finds the group that was open `before` in sight.
function markInList(group, before) {
  markCurrent("children", group.address);
  const list = byId("children"), rowOf = (wanted) => [...list.children].find((each) => each.hash === wanted?.address);
  const current = rowOf(group) ?? rowOf(before);
  setTabStop(current ?? list.firstChild);
  if (!current) return;
  // scrollIntoView would also move the whole page of a phone.
  const above = current.offsetTop - list.scrollTop;
  if (above < 0 || above + current.offsetHeight > list.clientHeight) list.scrollTop += above - list.clientHeight / 3;
}

byId("children").onkeydown = (event) => {
  stepAmongLinks("children", event);
  setTabStop(document.activeElement);
};
